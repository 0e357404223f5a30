"""Robust losses, as SciPy defines them: the cost is half the sum of scale^2 rho((r / scale)^2)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._arguments import reals
from ._library import Array

EPSILON = float(np.finfo(float).eps)


def _huber(z: Array) -> list[Array]:
    root = np.sqrt(np.maximum(z, 1))
    return [np.where(z <= 1, z, 2 * root - 1), 1 / root, np.where(z <= 1, 0, -0.5 / root**3)]


def _soft_l1(z: Array) -> list[Array]:
    root = np.sqrt(1 + z)
    return [2 * z / (root + 1), 1 / root, -0.5 / root**3]


def _cauchy(z: Array) -> list[Array]:
    return [np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2]


def _arctan(z: Array) -> list[Array]:
    slope = 1 / (1 + z**2)
    return [np.arctan(z), slope, -2 * z * slope**2]


# Each gives rho and its first two derivatives. The library has the same losses, so these serve only for the result.
NAMED = {"huber": _huber, "soft_l1": _soft_l1, "cauchy": _cauchy, "arctan": _arctan}


class Loss:
    """The function rho, with the size of residual at which it departs from squares."""

    def __init__(self, rho: Callable[[Array], Any], scale: float) -> None:
        self._rho, self.scale = rho, scale

    def rho(self, z: Array) -> Array:
        with np.errstate(all="ignore"):
            # It is copied, because the loss may fill the same array at its next call.
            table = reals(self._rho(z.copy()), "the value of `loss`").copy()
        if table.shape != (3, z.size):
            raise ValueError(f"`loss` returned the shape {table.shape}, but must return {(3, z.size)}")
        return table

    def cost(self, residual: Array) -> float:
        return 0.5 * self.scale**2 * float(self.rho((residual / self.scale) ** 2)[0].sum())

    def weights(self, residual: Array) -> tuple[Array, Array]:
        """The factor of each residual in the gradient, and of each row of J in the Gauss-Newton Hessian."""
        z = (residual / self.scale) ** 2
        _, slope, bend = self.rho(z)
        # Beyond its inflection a loss curves downwards, which no real factor can express.
        return slope, np.sqrt(np.maximum(slope + 2 * z * bend, EPSILON))


class CustomLoss(Loss):
    """The caller's own loss. The library minimizes the squares of sign(r) scale sqrt(rho(z) - rho(0))."""

    def __init__(self, rho: Callable[[Array], Any], scale: float) -> None:
        super().__init__(rho, scale)
        self._origin: Array | None = None

    def _rise(self, residual: Array) -> tuple[Array, Array]:
        """rho(z) - rho(0), and rho'(z)."""
        if self._origin is None:
            self._origin = self.rho(np.zeros(residual.size))
            if not np.isfinite(self._origin[0]).all():
                raise ValueError("`loss` must be finite at z = 0")
        base, base_slope, base_bend = self._origin
        with np.errstate(all="ignore"):
            z = (residual / self.scale) ** 2
            value, slope, bend = self.rho(z)
            # A formula such as sqrt(1 + z) - 1 loses its digits as z vanishes, and the square root would magnify that.
            # Hermite's quadrature of rho' keeps them, and is taken wherever the two agree to rounding.
            integral = z * (base_slope + slope) / 2 + z**2 * (base_bend - bend) / 12
            agree = np.abs(integral - (value - base)) <= 4 * EPSILON * (np.abs(base) + np.abs(base_slope))
            rise = np.where(agree & np.isfinite(integral), integral, value - base)
        if (rise < 0).any():
            raise ValueError(f"`loss` must be least at z = 0, but is lower at z = {z[rise < 0][0]}")
        return rise, slope

    def folded(self, residual: Array) -> Array:
        """The residuals that the library is given."""
        # A bounded loss would hide an infinite residual, which is a failed evaluation.
        if not np.isfinite(residual).all():
            return residual
        return np.asarray(np.copysign(self.scale * np.sqrt(self._rise(residual)[0]), residual))

    def fold_slope(self, residual: Array) -> Array:
        """The derivative of each folded residual by its raw one."""
        rise, slope = self._rise(residual)
        with np.errstate(all="ignore"):
            return np.where(rise > 0, slope * np.abs(residual) / (self.scale * np.sqrt(rise)), np.sqrt(slope))

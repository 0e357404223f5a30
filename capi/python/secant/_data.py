"""The data of a curve fit: their checks, the removal of NaN, and their weights."""

from typing import Any

import numpy as np

from ._arguments import reals
from ._library import Array
from ._pattern import is_sparse
from ._residuals import is_operator


def _refuse(values: Array, bad: Any, what: str, rule: str) -> None:
    if bad.any():
        place = tuple(np.argwhere(np.atleast_1d(bad))[0])
        raise ValueError(f"`{what}` {rule}, but {what}[{', '.join(map(str, place))}] is {np.atleast_1d(values)[place]}")


class Data:
    """`x` goes to the model as it is, unless it is a list, a tuple or an array: then it is converted to doubles."""

    def __init__(self, xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None) -> None:
        if nan_policy not in (None, "raise", "omit"):
            raise ValueError(f"`nan_policy` must be None, 'raise' or 'omit', not {nan_policy!r}")
        self.y = reals(ydata, "`ydata`")
        self.x = reals(xdata, "`xdata`") if isinstance(xdata, (list, tuple, np.ndarray)) else xdata
        arrays = {"ydata": self.y} | ({"xdata": self.x} if isinstance(self.x, np.ndarray) else {})
        for name, values in arrays.items():
            if check_finite or (check_finite is None and nan_policy is None):
                _refuse(values, ~np.isfinite(values), name, "must not contain infs or NaNs")
            elif nan_policy == "raise":
                _refuse(values, np.isnan(values), name, "must not contain NaN")
        if self.y.size == 0:
            raise ValueError("`ydata` must not be empty!")
        errors = None if sigma is None else self._shaped(reals(sigma, "`sigma`"))
        kept = self._omit_nan() if nan_policy == "omit" else np.ones(self.y.size, bool)
        self._deviations: Array | None = None
        self._whitener: Array | None = None
        if errors is not None and errors.ndim == 2:
            self._whitener = self._inverse_factor(errors[np.ix_(kept, kept)])
        elif errors is not None:
            _refuse(errors, kept & ~(errors > 0), "sigma", "must be positive")
            self._deviations = errors[kept]

    def _shaped(self, sigma: Array) -> Array:
        m = self.y.size
        if sigma.shape in ((m,), (m, m)):
            return sigma
        if sigma.size == 1:
            return np.full(m, sigma.item())
        raise ValueError(f"`sigma` has incorrect shape: {sigma.shape}, and not a scalar, {(m,)} or {(m, m)}")

    def _omit_nan(self) -> Any:
        """Drops each point that has a NaN in y or in any predictor, and tells which remain."""
        x = reals(self.x, "with nan_policy='omit', `xdata`")
        if self.y.ndim != 1 or x.shape[-1:] != self.y.shape:
            raise ValueError(f"nan_policy='omit' needs `xdata` whose last axis runs along a 1-d `ydata`, but their "
                             f"shapes are {x.shape} and {self.y.shape}")
        kept = ~(np.isnan(self.y) | np.isnan(x).reshape(-1, self.y.size).any(axis=0))
        if not kept.any():
            raise ValueError("every point has a NaN in `xdata` or `ydata`, so none is left to fit")
        if not kept.all():
            self.x, self.y = x[..., kept], self.y[kept]
        return kept

    @staticmethod
    def _inverse_factor(covariance: Array) -> Array:
        _refuse(covariance, ~np.isfinite(covariance), "sigma", "must be finite")
        try:
            return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)))
        except np.linalg.LinAlgError:
            raise ValueError("`sigma` must be positive definite.") from None

    def weighted(self, values: Any) -> Any:
        """Residuals or their Jacobian, transformed so that the errors are independent and of equal size."""
        if self._deviations is None and self._whitener is None:
            return values
        if is_operator(values):
            values = values @ np.eye(values.shape[1])
        if not is_sparse(values):
            values = np.atleast_1d(values)
        if self.y.size == 1 and self._deviations is not None:
            return values / self._deviations[0]
        if values.shape[0] != self.y.size:
            # The fit itself reports a Jacobian of the wrong shape.
            return values
        if self._deviations is None:
            return self._whitener @ values
        if is_sparse(values):
            return values.multiply(1 / self._deviations[:, np.newaxis])
        return (values.T / self._deviations).T

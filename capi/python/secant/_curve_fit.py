"""`curve_fit`, with the arguments and results of scipy.optimize."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _leastsq
from ._arguments import as_array, reals
from ._data import Data
from ._driver import Function
from ._least_squares import bound_arrays, least_squares
from ._library import Array
from ._loss import EPSILON
from ._pattern import is_sparse
from ._residuals import is_operator
from ._result import Result
from ._warnings import warn


def _warn(reason: str) -> None:
    warn(f"Covariance of the parameters could not be estimated: {reason}")


@dataclass
class _Misfit:
    """The weighted residuals. Unlike a closure, this can be sent to a pool of processes."""

    model: Function
    data: Data

    def __call__(self, parameters: Array) -> Any:
        values, y = as_array(self.model(self.data.x, *parameters)), self.data.y
        if values.shape != y.shape and values.size != 1 and y.size != 1:
            raise ValueError(f"the model returned the shape {values.shape}, but `ydata` has {y.shape}")
        # A complex step needs its imaginary part kept, and `reals` would refuse it.
        return self.data.weighted((values if parameters.dtype.kind == "c" else reals(values, "the model's value")) - y)


def _parameter_count(model: Function) -> int:
    try:
        parameters = list(inspect.signature(model).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    count = sum(each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD) for each in parameters) - 1
    if count < 1:
        raise ValueError("Unable to determine number of fit parameters from the model's signature; give `p0`.")
    return count


def _feasible_start(lower: Array, upper: Array) -> Array:
    """Midway between two bounds, one unit inside a single bound, and otherwise 1."""
    below, above = np.isfinite(lower), np.isfinite(upper)
    start = np.where(below, lower + 1, np.where(above, upper - 1, 1.0))
    between = below & above
    start[between] = lower[between] / 2 + upper[between] / 2
    return start


def _pseudo_inverse(jacobian: Any, free: Any, rank: int) -> Array:
    """That of J'J over the free parameters, from the `rank` largest singular values."""
    columns = (jacobian.toarray() if is_sparse(jacobian) else jacobian)[:, free]
    inverse = np.zeros((free.size, free.size))
    if rank > 0:
        # At full rank, scaling the columns changes nothing but the rounding, which it lessens.
        lengths = np.linalg.norm(columns, axis=0)
        scale = lengths if rank == lengths.size and lengths.all() else np.ones(lengths.size)
        _, singular, directions = np.linalg.svd(columns / scale, full_matrices=False)
        kept = min(rank, np.count_nonzero(singular > EPSILON * singular[0]))
        factor = directions[:kept] / singular[:kept, np.newaxis] / scale
        inverse[np.ix_(free, free)] = factor.T @ factor
    return inverse


def _covariance(result: Result, free: Any, method: str, robust: bool, absolute: bool) -> Array:
    n, count = free.size, int(free.sum())
    spare = result.fun.size - count
    if not absolute and spare <= 0:
        _warn(f"{result.fun.size} points leave no degrees of freedom for {count} parameters")
        return np.where(np.outer(free, free), np.inf, 0)
    if result.rank < count:
        lost = ", ".join(f"p[{j}]" for j in np.flatnonzero(np.isinf(result.standard_errors)))
        _warn(f"the data do not determine {lost}" + ("" if method == "lm" else ", which the pseudo-inverse hides"))
        if method == "lm":
            return np.full((n, n), np.inf)
    # Under a robust loss, SciPy's covariance is that of its modified Jacobian.
    inverse = _pseudo_inverse(result.jac, free, result.rank) if robust or result.rank < count else result.covariance
    return np.asarray(inverse if absolute else inverse * (2 * result.cost / spare))


def curve_fit(f: Function, xdata: Any, ydata: npt.ArrayLike, p0: npt.ArrayLike | None = None,
              sigma: npt.ArrayLike | None = None, absolute_sigma: bool = False, check_finite: bool | None = None,
              bounds: Any = (-np.inf, np.inf), method: str | None = None, jac: Any = None, *, full_output: bool = False,
              nan_policy: str | None = None, **kwargs: Any) -> tuple[Any, ...]:
    """Fits the model f(xdata, *parameters) to ydata, as scipy.optimize.curve_fit does.

    It returns (popt, pcov), and with `full_output` also infodict, mesg and ier. `sigma` is one standard deviation, one
    for each point, or the covariance matrix of ydata. Other keywords go to `leastsq` for the method "lm", which is the
    default without bounds, and otherwise to `least_squares`. Equal bounds fix a parameter, whose variance is then 0.

    It raises ValueError for bad data and RuntimeError if the fit fails. An OptimizeWarning names any parameter that the
    data do not determine; pcov is then infinite for "lm", and a pseudo-inverse for the other methods.
    """
    if "args" in kwargs:
        raise ValueError("'args' is not a supported keyword argument: the model takes only xdata and the parameters")
    n = _parameter_count(f) if p0 is None else np.size(p0)
    lower, upper = bound_arrays(bounds, n)
    start = _feasible_start(lower, upper) if p0 is None else reals(p0, "`p0`")
    bounded = bool((lower > -np.inf).any() or (upper < np.inf).any())
    if method is None:
        method = "trf" if bounded else "lm"
    if method == "lm" and bounded:
        raise ValueError("Method 'lm' only works for unconstrained problems. Use 'trf' or 'dogbox' instead.")
    if not (jac is None or callable(jac) or (isinstance(jac, str) and jac in ("2-point", "3-point", "cs"))):
        raise ValueError(f"`jac` must be None, '2-point', '3-point', 'cs' or a function, not {jac!r}")
    data = Data(xdata, ydata, sigma, check_finite, nan_policy)
    by_columns = method == "lm" and kwargs.pop("col_deriv", False)

    def weighted_jacobian(parameters: Array) -> Any:
        matrix = jac(data.x, *parameters)
        if not (is_sparse(matrix) or is_operator(matrix)):
            matrix = reals(matrix, "the Jacobian")
        return data.weighted(np.transpose(matrix) if by_columns else matrix)

    derivative = weighted_jacobian if callable(jac) else jac or "2-point"
    if method == "lm":
        result = _leastsq.solve(_Misfit(f, data), start, derivative, True, **kwargs)
    else:
        kwargs.setdefault("max_nfev", kwargs.pop("maxfev", None) or None)
        kwargs["options"] = {**(kwargs.get("options") or {}), "final_covariance": True, "sigma_kind": "absolute"}
        result = least_squares(_Misfit(f, data), start, derivative, (lower, upper), method, **kwargs)
    if not result.success:
        error = RuntimeError(f"Optimal parameters not found: {result.message}")
        setattr(error, "secant_result", result)
        raise error

    covariance = _covariance(result, lower < upper, method, kwargs.get("loss", "linear") != "linear", absolute_sigma)
    if not full_output:
        return result.x, covariance
    if method == "lm":
        return result.x, covariance, _leastsq.information(result), result.message, result.ier
    return result.x, covariance, {"nfev": result.nfev, "fvec": result.fun}, result.message, result.status

"""`least_squares`, with the arguments and results of scipy.optimize."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import integer, reals
from ._bounds import read_fit_sides
from ._budget import UNLIMITED
from ._driver import Function, wants_result
from ._fit import Default, Fit, Tolerances
from ._library import Array
from ._loss import EPSILON, NAMED, CustomLoss, Loss
from ._pattern import is_sparse
from ._residuals import Call, Residuals, is_operator
from ._settings import by_name
from ._result import Result

TOLERANCE = Default(1e-8)
# Options that would change the problem or the requests behind the back of the result, and what to use for each.
RESERVED = {
    "lower": "`bounds`", "upper": "`bounds`", "loss": "`loss`", "loss_scale": "`f_scale`", "derivatives": "`jac`",
    "sigma": "residuals that are divided by it", "batch": "`workers`", "events": "`callback`",
}


def bound_arrays(bounds: Any, n: int) -> tuple[Array, Array]:
    """Takes scipy.optimize.Bounds, or the pair (lower, upper) of scalars or arrays."""
    lower, upper = (_per_unknown(side, n, "`bounds`") for side in read_fit_sides(bounds, n))
    crossed = np.flatnonzero(~(lower <= upper))
    if crossed.size > 0:
        j = crossed[0]
        raise ValueError(f"no lower bound may exceed its upper one or be NaN, but x[{j}] has {lower[j]} and {upper[j]}")
    return lower, upper


def _per_unknown(values: Any, n: int, what: str) -> Array:
    array = reals(values, what)
    if array.shape not in ((), (n,)):
        raise ValueError(f"Inconsistent shapes between {what}, {array.shape}, and `x0`, {(n,)}")
    return np.broadcast_to(array, n)


def _choice(value: Any, what: str, *choices: Any) -> None:
    if np.ndim(value) != 0 or value not in choices:
        raise ValueError(f"{what} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_start(x0: Array) -> None:
    bad = np.flatnonzero(~np.isfinite(x0))
    if bad.size > 0:
        raise ValueError(f"the start must be finite, but its entry {bad[0]} is {x0[bad[0]]}")


def _start(x0: npt.ArrayLike) -> Array:
    if np.iscomplexobj(x0):
        raise ValueError("`x0` must be real")
    start = np.array(reals(x0, "`x0`"), ndmin=1)
    if start.ndim > 1:
        raise ValueError(f"`x0` must have at most 1 dimension, but its shape is {start.shape}")
    if start.size == 0:
        raise ValueError("`x0` is empty, but there must be at least one unknown")
    check_start(start)
    return start


def _bound_settings(bounds: Any, x0: Array, method: str) -> dict[str, Any]:
    lower, upper = bound_arrays(bounds, x0.size)
    if (lower == -np.inf).all() and (upper == np.inf).all():
        return {}
    if method == "lm":
        raise ValueError("method='lm' does not support bounds; use 'trf'")
    outside = np.flatnonzero((x0 < lower) | (x0 > upper))
    if outside.size > 0:
        j = outside[0]
        raise ValueError(f"`x0` is infeasible: x0[{j}] = {x0[j]} is outside the bounds {lower[j]} and {upper[j]}")
    return {"lower": lower, "upper": upper}


def _scale_settings(x_scale: Any, n: int) -> dict[str, Any]:
    if x_scale is None or (isinstance(x_scale, str) and x_scale == "jac"):
        return {}
    try:
        scale = reals(x_scale, "`x_scale`")
    except (TypeError, ValueError):
        scale = np.array(np.nan)
    if not (np.isfinite(scale) & (scale > 0)).all():
        raise ValueError(f"`x_scale` must be 'jac' or positive numbers, not {x_scale!r}")
    # The scalar 1 is the default of most versions of SciPy, and says nothing about the unknowns.
    return {} if scale.shape == () and scale == 1 else {"unknown_scale": _per_unknown(scale, n, "`x_scale`")}


def _loss(loss: Any, f_scale: float, method: str) -> tuple[Loss | None, dict[str, Any]]:
    if not callable(loss):
        _choice(loss, "`loss`, unless it is a function,", "linear", *NAMED)
        if loss == "linear":
            return None, {}
    if method == "lm":
        raise ValueError("method='lm' supports only the 'linear' loss; use 'trf'")
    if not 0 < f_scale < np.inf:
        raise ValueError(f"`f_scale` must be positive and finite, not {f_scale}")
    if callable(loss):
        return CustomLoss(loss, float(f_scale)), {}
    return Loss(NAMED[loss], float(f_scale)), {"loss": loss, "loss_scale": float(f_scale)}


def _tolerances(method: str, **given: float | None) -> Tolerances:
    for name, value in given.items():
        if value is None or not value >= EPSILON:
            if method == "lm":
                raise ValueError(f"for method='lm', `{name}` must be at least the machine epsilon, {EPSILON:.2e}")
            if value is not None:
                warnings.warn(f"`{name}` is below the machine epsilon, {EPSILON:.2e}, which switches its test off",
                              stacklevel=3)
            given[name] = None
    if all(value is None for value in given.values()):
        raise ValueError(f"at least one of the tolerances must be at least the machine epsilon, {EPSILON:.2e}")
    # For 'lm', gtol bounds a cosine, which is not what the library's gradient_tolerance bounds.
    return Tolerances(given["ftol"], given["xtol"], None if method == "lm" else given["gtol"])


def _option_settings(options: Mapping[str, Any] | None) -> dict[str, Any]:
    settings = by_name((options or {}).items())
    for name in settings:
        if name in RESERVED:
            raise ValueError(f"least_squares does not take the option {name!r}; use {RESERVED[name]}")
    return settings


def _choose_storage(residuals: Residuals, jac_sparsity: Any, method: str, tr_solver: str | None, x_scale: Any) -> None:
    """Gives the residuals a pattern if the Jacobian is sparse, and refuses the combinations that SciPy does."""
    first = residuals.first_jacobian() if callable(residuals.jac) else None
    if isinstance(first, np.ndarray) or (first is None and jac_sparsity is None):
        return
    if method == "lm" or tr_solver == "exact":
        choice = "method='lm'" if method == "lm" else "tr_solver='exact'"
        raise ValueError(f"{choice} works only with dense Jacobians, and not with `jac_sparsity`")
    if is_operator(first) and isinstance(x_scale, str):
        raise ValueError("x_scale='jac' cannot be used when `jac` returns a LinearOperator")
    if jac_sparsity is not None:
        residuals.widen_pattern(jac_sparsity, "`jac_sparsity`")
    if is_sparse(first):
        residuals.widen_pattern(first, "the Jacobian")


@contextlib.contextmanager
def _mapper(workers: Any) -> Iterator[Any]:
    if callable(workers):
        yield workers
    elif workers is None or integer(workers, "`workers`, unless it is a function like map,") == 1:
        yield map
    elif workers == -1 or workers > 1:
        import multiprocessing
        with multiprocessing.Pool(None if workers == -1 else workers) as pool:
            yield pool.map
    else:
        raise ValueError(f"`workers` must be -1, a positive integer or a function like map, not {workers}")


class _Observer:
    """Shows each iterate to the callback, and with verbose=2 prints it."""

    def __init__(self, callback: Function | None, verbose: int, x0: Array, cost: float) -> None:
        self._callback, self._prints, self._x, self._cost = callback, verbose == 2, x0, cost
        self._wants_result = callback is not None and wants_result(callback)
        if self._prints:
            print(f"{'Iteration':>10}{'Total nfev':>12}{'Cost':>14}{'Cost reduction':>16}{'Step norm':>12}")
            print(f"{0:10}{1:12}{cost:14.4e}")

    def __call__(self, point: Result) -> bool:
        if self._prints:
            fall, step = self._cost - point.cost, np.linalg.norm(point.x - self._x)
            print(f"{point.nit:10}{point.nfev:12}{point.cost:14.4e}{fall:16.2e}{step:12.2e}")
            self._x, self._cost = point.x.copy(), point.cost
        if self._callback is None:
            return False
        try:
            answer = self._callback(intermediate_result=point) if self._wants_result else self._callback(point.x)
        except StopIteration:
            return True
        return answer is True or answer is np.True_


def least_squares(fun: Function, x0: npt.ArrayLike, jac: Any = "2-point", bounds: Any = (-np.inf, np.inf),
                  method: str = "trf", ftol: float | None = TOLERANCE, xtol: float | None = TOLERANCE,
                  gtol: float | None = TOLERANCE, x_scale: Any = None, loss: Any = "linear", f_scale: float = 1.0,
                  diff_step: npt.ArrayLike | None = None, tr_solver: str | None = None,
                  tr_options: Mapping[str, Any] | None = None, jac_sparsity: Any = None, max_nfev: float | None = None,
                  verbose: int = 0, args: Any = (), kwargs: Mapping[str, Any] | None = None,
                  callback: Function | None = None, workers: Any = None, *,
                  options: Mapping[str, Any] | None = None) -> Result:
    """Minimizes half the sum of loss(r**2) over the residuals r = fun(x, *args, **kwargs), within the bounds.

    The arguments and the result are those of scipy.optimize.least_squares, with these differences:

    - Tolerances that are not given leave the library to its own tests, which give more digits. Any one that is given
      and met ends the fit.
    - `method`, `tr_solver` and `tr_options` tune SciPy's algorithms and do not change the library's. The combinations
      that SciPy refuses are refused.
    - Equal bounds fix an unknown.
    - `diff_step` counts only if the function is rough near x0. It then tells the library how noisy the function is,
      from which that chooses its own steps and its accuracy.
    - `options` takes the library's options. With {"final_covariance": True}, a successful result also has `covariance`,
      `standard_errors`, `rank` and `degrees_of_freedom`. "max_evaluations" limits every call of `fun`, and if it leaves
      none for a last Jacobian, `jac` is the library's latest, or NaN if there is none.
    - `status` is -1 for a failure that SciPy has no number for. The result also has the library's `outcome`, `nit`, and
      `evaluations`, which counts every call of `fun`.

    If a function raises, or on Ctrl-C, the exception gains the attribute `secant_result`, with the best point.
    """
    _choice(method, "`method`", "trf", "dogbox", "lm")
    _choice(tr_solver, "`tr_solver`", None, "exact", "lsmr")
    _choice(verbose, "`verbose`", 0, 1, 2)
    if not callable(jac):
        _choice(jac, "`jac`, unless it is a function,", "2-point", "3-point", "cs")
    if max_nfev is not None and not max_nfev >= 1:
        raise ValueError(f"`max_nfev` must be None or a positive integer, not {max_nfev}")
    start = _start(x0)
    robust, settings = _loss(loss, f_scale, method)
    settings |= _bound_settings(bounds, start, method) | _scale_settings(x_scale, start.size)
    assumed_noise = 0.0
    if diff_step is not None and jac in ("2-point", "3-point"):
        step = float(np.abs(_per_unknown(diff_step, start.size, "`diff_step`")).max())
        assumed_noise = step ** (2 if jac == "2-point" else 3)
    settings |= _option_settings(options)
    tolerances = _tolerances(method, ftol=ftol, xtol=xtol, gtol=gtol)

    extra = tuple(args), kwargs or {}
    with _mapper(workers) as mapper:
        residuals = Residuals(Call(fun, *extra), Call(jac, *extra) if callable(jac) else jac, start, mapper=mapper)
        residuals.check_start()
        if method == "lm" and residuals.m < residuals.n:
            raise ValueError(f"method='lm' does not work with fewer residuals, {residuals.m}, than unknowns, "
                             f"{residuals.n}; use 'trf'")
        _choose_storage(residuals, jac_sparsity, method, tr_solver, x_scale)
        budget = None if max_nfev is None else int(min(max_nfev, UNLIMITED))
        fit = Fit(residuals, settings, tolerances, robust, budget, method == "lm", assumed_noise)
        first_cost = fit.cost(residuals.first)
        watched = callback is not None or verbose == 2
        result = fit.run(_Observer(callback, verbose, start, first_cost) if watched else None)

    result["status"] = result.pop("ending").status
    if method == "lm" and not callable(jac):
        result["njev"] = None
    if verbose >= 1:
        print(result.message)
        print(f"Function evaluations {result.nfev}, initial cost {first_cost:.4e}, final cost {result.cost:.4e}, "
              f"first-order optimality {result.optimality:.2e}.")
    return result

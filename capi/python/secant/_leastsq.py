"""`leastsq`, with the arguments and results of scipy.optimize, which are MINPACK's."""

from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import reals
from ._budget import UNLIMITED
from ._driver import Function
from ._fit import Default, Ending, Fit, Tolerances
from ._least_squares import check_start
from ._library import Array, Status
from ._residuals import Call, Residuals
from ._result import Result
from ._warnings import warn

TOLERANCE = Default(1.49012e-8)
FACTOR = Default(100)


def _pivoted_qr(jacobian: Array, residual: Array) -> tuple[Array, npt.NDArray[np.int32], Array]:
    """R, the order of the columns and Q'r, for J P = Q R with a diagonal that does not grow in size."""
    n = jacobian.shape[1]
    order = np.arange(n, dtype=np.int32)
    if not np.isfinite(jacobian).all():
        return np.full((n, n), np.nan), order, np.full(n, np.nan)
    # NumPy's QR does not pivot. It takes the m rows down to n, which keeps the lengths and angles of the columns.
    work = np.array(np.linalg.qr(np.column_stack([jacobian, residual]), mode="r"))[:n]
    for k in range(n):
        lengths = np.hypot.reduce(np.abs(work[k:, k:n]), axis=0)
        pivot = k + int(lengths.argmax())
        if lengths.max() == 0:
            break
        work[:, [k, pivot]], order[[k, pivot]] = work[:, [pivot, k]], order[[pivot, k]]
        reflector = work[k:, k] / np.copysign(lengths.max(), work[k, k])
        reflector[0] += 1
        work[k:, k:] -= np.outer(reflector, reflector @ work[k:, k:] / reflector[0])
    return np.triu(work[:, :n]), order, work[:, n].copy()


def information(result: Result) -> dict[str, Any]:
    """SciPy's infodict. As in Fortran, fjac is stored by columns and ipvt counts from 1."""
    triangle, order, projection = _pivoted_qr(result.jac, result.fun)
    fjac = np.zeros(result.jac.shape[::-1])
    fjac[:, :order.size] = triangle.T
    counts = {"nfev": result.nfev} | ({} if result.njev is None else {"njev": result.njev})
    return {"fvec": result.fun, **counts, "fjac": fjac, "ipvt": order + 1, "qtf": projection}


def _largest_cosine(result: Result) -> float:
    lengths = np.linalg.norm(result.jac, axis=0) * np.linalg.norm(result.fun)
    return float((np.abs(result.grad) / np.where(lengths > 0, lengths, 1)).max())


def solve(func: Function, x0: npt.ArrayLike, Dfun: Function | str, full_output: bool, ftol: float = TOLERANCE,
          xtol: float = TOLERANCE, gtol: float = 0.0, maxfev: float = 0, epsfcn: float | None = None,
          factor: float = FACTOR, diag: npt.ArrayLike | None = None, *, options: dict[str, Any] | None = None,
          observer: Callable[[Result], bool] | None = None) -> Result:
    """The fit, with `ier` and `calls_left`. With `full_output`, a success has the inverse of J'J as `covariance`."""
    start = reals(x0, "`x0`").flatten()
    if start.size == 0:
        raise TypeError("Improper input: `x0` is empty, but there must be at least one unknown")
    check_start(start)
    for name, value in {"ftol": ftol, "xtol": xtol, "gtol": gtol, "maxfev": maxfev}.items():
        if not value >= 0:
            raise TypeError(f"Improper input: `{name}` is {value}, but must be at least 0")
    if not factor > 0:
        raise TypeError(f"Improper input: `factor` is {factor}, but must be positive")
    settings: dict[str, Any] = {"final_covariance": True, "sigma_kind": "absolute"} if full_output else {}
    if not isinstance(factor, Default):
        settings["initial_radius"] = float(factor)
    if diag is not None:
        weights = reals(diag, "`diag`").ravel()
        if weights.size != start.size or not (np.isfinite(weights) & (weights > 0)).all():
            raise TypeError(f"Improper input: `diag` must be {start.size} positive numbers, not {diag!r}")
        settings["unknown_scale"] = 1 / weights

    residuals = Residuals(func, Dfun, start, shape_error=TypeError)
    if residuals.m < residuals.n:
        raise TypeError(f"Improper input: the number of unknowns, N={residuals.n}, must not exceed the number of "
                        f"residuals, M={residuals.m}")
    residuals.check_start()
    budget = int(min(np.ceil(maxfev), UNLIMITED)) or None
    fit = Fit(residuals, settings | (options or {}), Tolerances(ftol, xtol, None), budget=budget,
              assumed_noise=float(epsfcn or 0))
    result = fit.run(observer, full_output or gtol > 0)
    ending = result.pop("ending")
    if gtol > 0 and result.outcome in (Status.CONVERGED, Status.AT_PRECISION) and _largest_cosine(result) <= gtol:
        ending = Ending.GTOL
    if ending == Ending.BUDGET and budget is not None and residuals.most_calls == budget:
        result["message"] = f"Number of calls to function has reached maxfev = {budget}."
    result.update(ier=ending.ier, success=ending.status > 0, njev=result.njev if callable(Dfun) else None,
                  calls_left=residuals.calls_left)
    return result


def leastsq(func: Function, x0: npt.ArrayLike, args: Any = (), Dfun: Function | None = None, full_output: Any = False,
            col_deriv: Any = False, ftol: float = TOLERANCE, xtol: float = TOLERANCE, gtol: float = 0.0,
            maxfev: float = 0, epsfcn: float | None = None, factor: float = FACTOR,
            diag: npt.ArrayLike | None = None) -> tuple[Any, ...]:
    """Minimizes the sum of squares of func(x, *args), as scipy.optimize.leastsq does.

    It returns (x, ier), or with `full_output` (x, cov_x, infodict, mesg, ier). An `ier` from 1 to 4 is a success, 5 a
    spent budget, and 6 any other failure; without `full_output`, a failure also gives a RuntimeWarning. `cov_x` is the
    inverse of J'J for a fresh Jacobian, or None after a failure or if the data do not determine every unknown.

    Tolerances that are not given leave the library to its own tests, which give more digits. `gtol` never ends a fit
    early: `ier` is 4 if it holds at the minimum. `maxfev` is never exceeded.
    """
    extra = args if isinstance(args, tuple) else (args,)
    jac: Function | str = "2-point"
    if Dfun is not None:
        supplied = Call(Dfun, extra, {})
        jac = (lambda x: np.transpose(supplied(x))) if col_deriv else supplied
    result = solve(Call(func, extra, {}), x0, jac, bool(full_output), ftol, xtol, gtol, maxfev, epsfcn, factor, diag)
    if full_output:
        determined = result.success and result.rank == result.x.size
        return result.x, result.covariance if determined else None, information(result), result.message, result.ier
    if not result.success:
        warn(result.message, RuntimeWarning)
    return result.x, result.ier

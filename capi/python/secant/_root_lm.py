"""`root` with method="lm": a least-squares fit, which may have more equations than unknowns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _leastsq
from ._arguments import reals
from ._driver import Function
from ._library import Array
from ._residuals import Call
from ._result import Result
from ._scipy_options import drop_unknown, gather
from ._shared_jacobian import SharedJacobian

# SciPy's maxiter counts evaluations here.
NAMES = {"maxiter": "maxfev", "eps": "epsfcn"}
LEASTSQ_ARGUMENTS = ("ftol", "xtol", "gtol", "maxfev", "epsfcn", "factor", "diag")


def _within_bounds(x0: Array, settings: dict[str, Any]) -> Array:
    """A fit evaluates its start before the library sees it. Bounds that make no sense are the library's to refuse."""
    lower = reals(settings.get("lower", -np.inf), "lower").ravel()
    upper = reals(settings.get("upper", np.inf), "upper").ravel()
    if not {lower.size, upper.size} <= {1, x0.size}:
        return x0
    return np.where(x0 < lower, lower, np.where(x0 > upper, upper, x0))


def root_by_fit(root: Function, fun: Function, x0: Array, args: Any, jac: Any, tol: float | None,
                callback: Function | None, options: Mapping[str, Any] | None, bounds: Any) -> Result:
    """`root` is the solver for square systems, which judges whether the least sum of squares of one is a root."""
    settings = gather(options, NAMES, None, bounds, x0.size)
    given = {name: settings.pop(name) for name in LEASTSQ_ARGUMENTS if name in settings}
    if tol is not None:
        given.setdefault("xtol", tol)
    by_columns = settings.pop("col_deriv", False)
    drop_unknown(settings)

    extra = args if isinstance(args, tuple) else (args,)
    function = Call(fun, extra, {})

    def by_rows(matrix: Any) -> Any:
        return np.transpose(matrix) if by_columns else matrix

    def both(x: Array) -> tuple[Any, Any]:
        value, matrix = function(x)
        return value, by_rows(matrix)

    residual: Function = function
    jacobian: Any = jac or "2-point"
    if jac is True:
        jacobian = SharedJacobian(both)
        residual = jacobian.residual
    elif callable(jac):
        def jacobian(x: Array) -> Any:
            return by_rows(jac(x.copy(), *extra))

    def observer(point: Result) -> bool:
        try:
            if callback is not None:
                callback(point.x, point.fun)
        except StopIteration:
            return True
        return False

    start = _within_bounds(x0, settings)
    fit = _leastsq.solve(residual, start, jacobian, True, **given, options=settings, observer=observer)
    result = Result(x=fit.x, status=fit.outcome, message=fit.message, success=fit.success, nit=fit.nit, method="lm",
                    cov_x=fit.covariance if fit.success and fit.rank == x0.size else None, njev=0)
    result.update(_leastsq.information(fit))
    result["fun"] = result.pop("fvec")
    if fit.success and fit.fun.size == x0.size:
        rest = {"fallback": False, "max_evaluations": fit.calls_left, "lower": settings.get("lower"),
                "upper": settings.get("upper"), "xtol": given.get("xtol") if tol is None else None}
        if jac is True:
            verdict = root(both, fit.x, jac=True, tol=tol, options=rest)
        else:
            verdict = root(residual, fit.x, jac=jacobian if callable(jacobian) else None, tol=tol, options=rest)
        result.update({name: verdict[name] for name in ("status", "message", "success")})
        if verdict.success:
            result.update(x=verdict.x, fun=verdict.fun)
        result["nfev"] += verdict.nfev
        result["njev"] += verdict.njev
    return result

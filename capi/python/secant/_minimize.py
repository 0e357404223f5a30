"""`minimize`, with the arguments and results of scipy.optimize."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import reals, word
from ._driver import Driver, Function, derivative_kind, wants_result
from ._inverse_hessian import InverseHessianArray, InverseHessianProduct
from ._library import Array, Problem, SecantError, Status
from ._residuals import complex_steps
from ._result import Result
from ._scipy_options import MINIMUM_NAMES, drop_unknown, gather, name_differences
from ._warnings import warn

OTHER_METHODS = ("nelder-mead", "powell", "cg", "newton-cg", "tnc", "cobyla", "cobyqa", "slsqp", "trust-constr",
                 "dogleg", "trust-ncg", "trust-exact", "trust-krylov")
# These only tune SciPy's own line searches and differences.
TUNING = ("maxls", "c1", "c2", "workers")
# Beyond this order, L-BFGS's hess_inv is an operator and no array.
LARGEST_FORMED = 500


class MinimumDriver(Driver):
    problem = Problem.MINIMUM
    tolerances = ("gradient_tolerance", "step_tolerance", "value_tolerance")

    hess: Function | None = None
    callback: Function | None = None
    callback_wants_result = False
    iterates: list[Array] | None = None
    prints_summary = False
    has_ftol = False
    wants_operator = False
    """Whether SciPy would run L-BFGS-B, whose hess_inv is an operator."""

    def differentiate_by_complex_step(self) -> None:
        function = self.fun

        def gradient(x: Array, *args: Any) -> Array:
            slopes = np.empty(x.size)
            for j, step in enumerate(complex_steps(x)):
                point = x.astype(complex)
                point[j] += 1j * step
                value = function(point, *args)
                if not np.iscomplexobj(value):
                    raise ValueError("jac='cs' needs a function that returns a complex f for a complex x")
                slopes[j] = np.imag(value).item() / step
            return slopes

        self.jac, self.calls_per_evaluation = gradient, self.n + 1

    def answer(self, request: Status) -> None:
        solve = self.solve
        if request is Status.NEED_HESSIAN and self.hess is not None:
            self.give_matrix(self.hess(solve.point(), *self.args), "the Hessian")
        elif request is Status.ITERATION:
            if self.iterates is not None:
                self.iterates.append(solve.point())
            try:
                if self.callback is not None and self.callback_wants_result:
                    self.callback(intermediate_result=Result(x=solve.point(), fun=solve.real("f")))
                elif self.callback is not None:
                    self.callback(solve.point())
            except StopIteration:
                solve.stop()
        else:
            super().answer(request)

    def succeeded(self, outcome: Status) -> bool:
        # At a minimum to rounding, no step lowers f any more, which is all that SciPy's ftol asks.
        return super().succeeded(outcome) or (outcome is Status.AT_PRECISION and self.has_ftol)

    def square(self, name: str) -> Array | None:
        values = self.optional(name, self.n**2)
        return None if values is None else values.reshape(self.n, self.n).T

    def inverse_hessian(self, method: str) -> Any:
        """The quasi-Newton approximation, or None if there is none."""
        n = self.n
        if method != "lbfgs" or (n <= LARGEST_FORMED and not self.wants_operator):
            matrix = self.square("inverse_matrix")
            # A solve that ends at its start has learnt nothing, and then SciPy too returns the identity.
            return np.eye(n) if matrix is None and self.solve.integer("iterations") == 0 else matrix
        try:
            pairs = self.solve.integer("pairs")
            steps, changes = (self.solve.vector(name, pairs * n).reshape(pairs, n) for name in ("steps", "changes"))
        except SecantError:
            steps = changes = np.empty((0, n))
        matrix = self.square("inverse_matrix") if n <= LARGEST_FORMED else None
        if matrix is None:
            return InverseHessianProduct(steps, changes)
        return InverseHessianArray.of(matrix, steps, changes)

    def result(self, outcome: Status) -> Result:
        solve = self.solve
        evaluations, method = solve.integer("evaluations"), solve.text("method_used")
        result = Result(
            x=solve.point(), status=outcome, message=solve.message, success=self.succeeded(outcome),
            nfev=self.calls(), nit=solve.integer("iterations"),
            method=method, fun=solve.real("f"), jac=self.optional("gradient", self.n),
            nhev=solve.integer("matrix_evaluations"), njev=0 if self.jac is None else evaluations,
        )
        if solve.text("final_hessian") == "on":
            result.update(hess=self.square("hessian"), hess_inv=self.square("inverse_hessian"))
        elif self.pattern is None and (self.n <= LARGEST_FORMED or (method in ("bfgs", "lbfgs")
                                                                    and not self.interrupted)):
            result["hess_inv"] = self.inverse_hessian(method)
        if self.iterates is not None:
            result["allvecs"] = self.iterates
        return result


def _translate_printing(driver: MinimumDriver, settings: dict[str, Any]) -> None:
    """As in SciPy, disp overrides iprint, which is negative for silence and 0 for the outcome alone."""
    disp, iprint = settings.pop("disp", None), settings.pop("iprint", -1)
    if disp is not None:
        iprint = 1 if disp > 0 else -1
    driver.prints_summary = iprint == 0
    if iprint > 0:
        settings.setdefault("log", "stdout")


def _translate(driver: MinimumDriver, method: str, jac: Any, settings: dict[str, Any]) -> None:
    for name in (*TUNING, "derivatives", "events"):
        settings.pop(name, None)
    _translate_printing(driver, settings)
    if settings.pop("return_all", False):
        driver.iterates = [np.clip(driver.x0, settings.get("lower", -np.inf), settings.get("upper", np.inf))]

    # The p-norm of the gradient is at most n^(1/p) times its largest entry.
    order = settings.pop("norm", np.inf)
    if order > 0 and order != np.inf and "gradient_tolerance" in settings:
        settings["gradient_tolerance"] = float(settings["gradient_tolerance"]) / driver.n ** (1 / order)

    # The library's step is the root of the noise, times the size of the unknown. Only SciPy's eps is absolute.
    absolute, relative = settings.pop("eps", None), settings.pop("finite_diff_rel_step", None)
    if driver.jac is None and isinstance(jac, str) and relative is not None:
        driver.assumed_noise = float(np.abs(reals(relative, "finite_diff_rel_step")).max()) ** 2
    elif jac is None and absolute is not None:
        steps = np.abs(reals(absolute, "eps")).ravel() / np.maximum(np.abs(driver.x0), 1)
        driver.assumed_noise = float(steps.max()) ** 2

    if "hess_inv0" in settings and method != "lbfgs":
        settings.setdefault("initial_matrix", np.linalg.inv(reals(settings.pop("hess_inv0"), "hess_inv0")))
    if method == "bfgs" and settings.pop("memory", None) is not None:
        warn("Unknown solver options: maxcor")
    drop_unknown(settings)
    driver.take_budget(settings)
    driver.allow_for_noise(settings)


def _takes_hessian(driver: MinimumDriver, hess: Any, method: str, settings: dict[str, Any]) -> bool:
    """The quasi-Newton methods ask for it only as their first matrix, or for final_hessian."""
    if not callable(hess) or driver.jac is None:
        return False
    quasi_newton = method not in ("auto", "newton", "sparse_psb") or "memory" in settings
    return not quasi_newton or any(name in settings for name in ("final_hessian", "initial", "check_derivatives"))


def summary(result: Result) -> str:
    return (f"{result.message}\n  f: {result.fun:.15g}\n  iterations: {result.nit}\n"
            f"  evaluations of f: {result.nfev}\n  evaluations of the gradient: {result.njev}")


def minimize(fun: Function, x0: npt.ArrayLike, args: Any = (), method: str | None = None, jac: Any = None,
             hess: Any = None, hessp: Any = None, bounds: Any = None, constraints: Any = (),
             tol: float | None = None, callback: Function | None = None, options: Mapping[str, Any] | None = None,
             **more_options: Any) -> Result:
    """Minimizes fun(x, *args), as scipy.optimize.minimize does. It can also be given to that as its `method`.

    `method` is BFGS, L-BFGS-B or one of the library's. `tol` bounds the projected max|gradient|, and the option "ftol"
    the last and the predicted decrease in f, relative to |f|. Otherwise it is as `root`.
    """
    if constraints:
        raise ValueError("libsecant takes bounds, but no other constraints")
    if method is not None and word(method, "the method") in OTHER_METHODS:
        raise SecantError(Status.ERROR_VALUE, f"libsecant does not have SciPy's method {method}. For a smooth function "
                          "with at most bounds, leave the method out; with hess, that gives Newton's.".encode())
    jac = derivative_kind(jac)
    driver = MinimumDriver(fun, x0, args)
    options = {**(options or {}), **more_options}
    settings = gather(options, MINIMUM_NAMES, method, bounds, driver.n)
    name = driver.library_method(settings)
    driver.wants_operator = name == "lbfgs" or (name == "auto" and bounds is not None)

    if not isinstance(jac, str):
        driver.jac = jac
    elif word(jac, "jac") == "cs":
        driver.differentiate_by_complex_step()
    else:
        name_differences(settings, jac)
    if tol is not None:
        settings.setdefault("gradient_tolerance", tol)
    if options:
        driver.has_ftol = bool(options.get("ftol"))
        _translate(driver, name, jac, settings)
    if hess is not None and _takes_hessian(driver, hess, name, settings):
        driver.hess, settings["derivatives"] = hess, "second"
    elif driver.jac is None:
        settings["derivatives"] = "none"
    for what, unused in (("hess", None if driver.hess else hess), ("hessp", hessp)):
        if unused is not None:
            warn(f"Method {method or 'auto'} does not use Hessian information ({what}).", RuntimeWarning)
    if callback is not None or driver.iterates is not None:
        driver.callback, settings["events"] = callback, True
        driver.callback_wants_result = callback is not None and wants_result(callback)

    driver.configure(settings)
    result = driver.run()
    if driver.prints_summary:
        print(summary(result))
    return result

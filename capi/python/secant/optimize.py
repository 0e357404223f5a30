"""`root` and `minimize`, with the arguments and results of scipy.optimize."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from ._library import Array, Indices, Problem, SecantError, Status, flat, triplets
from .solver import Request, Solver

Function = Callable[..., Any]

METHODS = {"hybr": "auto", "l-bfgs-b": "lbfgs", "broyden1": "limited_broyden", "broyden2": "limited_bad_broyden"}
OPTIONS = {
    "maxiter": "max_iterations", "maxfev": "max_evaluations", "maxfun": "max_evaluations", "maxcor": "memory",
    "gtol": "gradient_tolerance", "fatol": "residual_tolerance", "factor": "initial_radius",
}
# SciPy switches these tests off with a zero. Its ftol for a root means something else, and is not taken.
ROOT_TESTS = {"xtol": "step_tolerance", "xrtol": "step_tolerance"}
MINIMUM_TESTS = ROOT_TESTS | {"ftol": "value_tolerance"}
DIFFERENCES = {"2-point": "auto", "3-point": "central"}


class Result(dict[str, Any]):
    """A dictionary whose keys are also attributes, like SciPy's OptimizeResult."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def _bound_options(bounds: Any, n: int) -> dict[str, Array]:
    """Takes scipy.optimize.Bounds, or a (min, max) pair for each unknown with None for no bound."""
    if hasattr(bounds, "lb"):
        return {"lower": np.broadcast_to(bounds.lb, n), "upper": np.broadcast_to(bounds.ub, n)}
    pairs = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in bounds]
    lower, upper = np.broadcast_to(np.array(pairs, dtype=np.float64), (n, 2)).T
    return {"lower": lower, "upper": upper}


class _Driver:
    """Answers a solver's requests from the user's functions."""

    def __init__(self, problem: Problem, fun: Function, x0: npt.ArrayLike, args: Any, jac: Any, hess: Any) -> None:
        self.is_root = problem == Problem.ROOT
        self.x0 = flat(np.ravel(x0), what="x0")
        self.shape = np.shape(x0) if self.is_root and np.ndim(x0) > 1 else self.x0.shape
        self.fun, self.jac, self.hess = fun, jac, hess
        self.args = args if isinstance(args, tuple) else (args,)
        self.pattern: tuple[Indices, Indices] | None = None
        self.last: tuple[Array, Any] | None = None
        self.solver = Solver(problem, self.x0.size)

    def configure(self, method: str | None, tol: float | None, bounds: Any, options: Mapping[str, Any]) -> None:
        tests = ROOT_TESTS if self.is_root else MINIMUM_TESTS
        names = OPTIONS | tests
        settings = {names.get(name, name): value for name, value in options.items()
                    if value is not None and not (name in tests and value == 0)}
        main_tolerance = "residual_tolerance" if self.is_root else "gradient_tolerance"
        self.tolerances = {main_tolerance, *tests.values()}
        settings.setdefault(main_tolerance, tol)
        if method is not None:
            settings["method"] = METHODS.get(method.lower(), method)
        if settings.pop("disp", False):
            settings["log"] = "stdout"
        if bounds is not None:
            settings |= _bound_options(bounds, self.x0.size)
        if isinstance(self.jac, str):
            settings["differences"] = DIFFERENCES.get(self.jac, self.jac)
        first = self.jac is True or callable(self.jac)
        if callable(self.hess) and not first:
            raise ValueError("hess needs jac as well")
        settings["derivatives"] = "second" if callable(self.hess) else "first" if first else "none"
        if "sparsity" in settings:
            sparsity = settings.pop("sparsity")
            self.pattern = triplets(*(sparsity if isinstance(sparsity, tuple) else sparsity.nonzero()))
            self.solver.set_pattern(*self.pattern)
        self.solver.set(**settings)

    def call(self, function: Function, x: Array) -> Any:
        return function(x.reshape(self.shape).copy(), *self.args)

    def value(self, x: Array) -> Any:
        if self.jac is not True:
            return self.call(self.fun, x)
        value, derivative = self.call(self.fun, x)
        self.last = (x, derivative)
        return value

    def derivative(self, x: Array) -> Any:
        if self.jac is not True:
            return self.call(self.jac, x)
        if self.last is not None and np.array_equal(self.last[0], x):
            return self.last[1]
        return self.call(self.fun, x)[1]

    def entries(self, matrix: Any) -> Any:
        sparse = hasattr(matrix, "tocsr")
        if self.pattern is None:
            return matrix.toarray() if sparse else matrix
        return np.ravel((matrix.tocsr() if sparse else np.asarray(matrix))[self.pattern])

    def answer(self, request: Request) -> None:
        if request.kind == Status.NEED_GRADIENT:
            self.solver.tell(self.value(request.x), self.derivative(request.x))
        elif request.kind in (Status.NEED_RESIDUAL, Status.NEED_VALUE):
            self.solver.tell(np.ravel(self.value(request.x)))
        elif request.kind == Status.NEED_JACOBIAN:
            self.solver.tell(self.entries(self.derivative(request.x)))
        elif request.kind == Status.NEED_HESSIAN:
            self.solver.tell(self.entries(self.call(self.hess, request.x)))
        else:
            raise ValueError(f"these options lead to {request.kind.name}; use secant.Solver to answer that")

    def report(self, callback: Function, x: Array) -> None:
        try:
            if self.is_root:
                callback(x, self.solver.vector("residual"))
            elif _wants_result(callback):
                callback(intermediate_result=Result(x=x, fun=self.solver.real("f")))
            else:
                callback(x)
        except StopIteration:
            self.solver.stop()

    def optional(self, name: str, *shape: int) -> Array | None:
        try:
            return self.solver.vector(name, *shape)
        except SecantError:
            return None

    def result(self) -> Result:
        solver, n = self.solver, self.x0.size
        status = solver.status
        no_tolerance = all(np.isnan(solver.real(name)) for name in self.tolerances)
        result = Result(
            x=solver.x.reshape(self.shape), status=status, message=solver.message,
            success=bool(status == Status.CONVERGED or (status == Status.AT_PRECISION and no_tolerance)),
            nfev=solver.integer("evaluations"), nit=solver.integer("iterations"), method=solver.text("method_used"),
        )
        if self.is_root:
            result.update(fun=self.optional("residual"), njev=solver.integer("matrix_evaluations"))
            return result
        result.update(fun=solver.real("f"), jac=self.optional("gradient"), nhev=solver.integer("matrix_evaluations"),
                      njev=0 if solver.text("derivatives") == "none" else result.nfev)
        if solver.text("final_hessian") == "on":
            result.update(hess=self.optional("hessian", n, n), hess_inv=self.optional("inverse_hessian", n, n))
        elif self.pattern is None and n <= 500:
            result.update(hess_inv=self.optional("inverse_matrix", n, n))
        return result

    def solve(self, callback: Function | None) -> Result:
        self.solver.set(events=callback is not None)
        self.solver.start(self.x0)
        try:
            for request in self.solver:
                if callback is not None and request.kind == Status.ITERATION:
                    self.report(callback, request.x)
                else:
                    self.answer(request)
        except BaseException as error:
            self.solver.stop()
            self.solver.ask()
            setattr(error, "secant_result", self.result())
            raise
        return self.result()


def _wants_result(callback: Function) -> bool:
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):
        return False


def root(fun: Function, x0: npt.ArrayLike, args: Any = (), method: str | None = None, jac: Any = None,
         tol: float | None = None, callback: Function | None = None, options: Mapping[str, Any] | None = None,
         bounds: Any = None) -> Result:
    """Solves fun(x, *args) = 0.

    `tol` bounds max|F|. `options` takes the library's options, SciPy's names for them, and "sparsity"; "xtol"
    and "xrtol" bound the estimated relative error in x. Any one tolerance that is met ends the solve. If a
    function raises, or on Ctrl-C, the exception gains the attribute `secant_result`, with the best point.
    """
    driver = _Driver(Problem.ROOT, fun, x0, args, jac, None)
    with driver.solver:
        driver.configure(method, tol, bounds, options or {})
        return driver.solve(callback)


def minimize(fun: Function, x0: npt.ArrayLike, args: Any = (), method: str | None = None, jac: Any = None,
             hess: Any = None, hessp: Any = None, bounds: Any = None, constraints: Any = (),
             tol: float | None = None, callback: Function | None = None, options: Mapping[str, Any] | None = None,
             **more_options: Any) -> Result:
    """Minimizes fun(x, *args). It can also be given to scipy.optimize.minimize as its `method`.

    `tol` bounds the projected max|gradient|, and the option "ftol" the last and the predicted decrease in f,
    relative to |f|. Otherwise it is as `root`.
    """
    if constraints or hessp is not None:
        raise ValueError("libsecant takes bounds, but neither other constraints nor hessp")
    if hess is not None and not callable(hess):
        raise ValueError("hess must be a function; for a differenced Hessian, use method='newton'")
    driver = _Driver(Problem.MINIMUM, fun, x0, args, jac, hess)
    with driver.solver:
        driver.configure(method, tol, bounds, {**(options or {}), **more_options})
        return driver.solve(callback)

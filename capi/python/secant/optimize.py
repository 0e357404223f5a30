"""`root` and `minimize`, with the arguments and results of scipy.optimize."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import reals, word
from ._library import Array, Problem, SecantError, Status
from ._pattern import Pattern, entries, is_sparse
from ._settings import by_name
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
# Arguments that set an option, as a message about a conflict names them.
ARGUMENTS = {
    "the argument method": "method", "the argument bounds (min)": "lower", "the argument bounds (max)": "upper",
}
PER_UNKNOWN = ("lower", "upper", "unknown_scale", "equation_scale", "initial_diagonal")


class Result(dict[str, Any]):
    """A dictionary whose keys are also attributes, like SciPy's OptimizeResult."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def _bounds(bounds: Any, n: int) -> list[Array]:
    """Takes scipy.optimize.Bounds, or a (min, max) pair for each unknown with None for no bound."""
    if hasattr(bounds, "lb"):
        sides = [bounds.lb, bounds.ub]
    else:
        try:
            pairs = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in bounds]
        except (TypeError, ValueError) as error:
            raise ValueError(f"bounds must have a (min, max) pair for each unknown: {error}") from None
        sides = [[low for low, _ in pairs], [high for _, high in pairs]]
    arrays = [reals(side, "a bound").ravel() for side in sides]
    for array in arrays:
        if array.size not in (1, n):
            raise ValueError(f"there are bounds for {array.size} unknowns, but x0 has {n}")
    return [np.broadcast_to(array, n) for array in arrays]


def _listed(sparsity: Any, n: int, symmetric: bool) -> Pattern:
    if isinstance(sparsity, tuple) and len(sparsity) == 2:
        rows, columns = sparsity
    elif hasattr(sparsity, "nonzero") and len(sparsity.shape) == 2:
        rows, columns = sparsity.nonzero()
    else:
        raise TypeError("sparsity must be a tuple (rows, columns), a sparse matrix or a two-dimensional array")
    return Pattern(rows, columns, (n, n), symmetric)


def _completed(listed: Pattern, sparsity: Any) -> Pattern:
    """The listed triplets, and after them those that are only implied."""
    parts = [np.array([listed.rows, listed.columns])]
    if is_sparse(sparsity):
        # A Jacobian that serves as its own pattern stores zeros where it happens to vanish at that point.
        stored = sparsity.tocoo()
        parts.append(np.array([stored.row, stored.col])[:, stored.data == 0])
    if listed.symmetric:
        # The library implies a Hessian's diagonal, but takes values only for the triplets that it was given.
        missing = np.setdiff1d(np.arange(listed.n), listed.rows[listed.rows == listed.columns])
        parts.append(np.array([missing, missing]))
    rows, columns = np.hstack(parts)
    return Pattern(rows, columns, listed.shape, listed.symmetric)


class _Driver:
    """Answers a solver's requests from the user's functions."""

    def __init__(self, problem: Problem, fun: Function, x0: npt.ArrayLike, args: Any, jac: Any, hess: Any) -> None:
        self.is_root = problem == Problem.ROOT
        start = reals(x0, "x0")
        self.x0, self.given_shape = start.ravel(), start.shape
        self.shape = start.shape if self.is_root and start.ndim > 1 else self.x0.shape
        if isinstance(jac, (int, np.bool_)):
            jac = bool(jac)
        elif not (jac is None or isinstance(jac, str) or callable(jac)):
            raise TypeError(f"jac must be a function, a bool or the name of a difference formula, not {type(jac)}")
        self.fun, self.jac, self.hess = fun, jac, hess
        self.args = args if isinstance(args, tuple) else (args,)
        self.pattern: Pattern | None = None
        self.warned = False
        self.last: tuple[Array, Any] | None = None
        self.solver = Solver(problem, self.x0.size)

    def configure(self, method: str | None, tol: float | None, bounds: Any, options: Mapping[str, Any]) -> None:
        tests = ROOT_TESTS if self.is_root else MINIMUM_TESTS
        given = [(name, value) for name, value in options.items()
                 if value is not None and not (word(name, "an option's name") in tests and np.array_equal(value, 0))]
        if method is not None:
            given.append(("the argument method", METHODS.get(word(method, "the method"), method)))
        if bounds is not None:
            given += zip(("the argument bounds (min)", "the argument bounds (max)"), _bounds(bounds, self.x0.size))
        settings = by_name(given, OPTIONS | tests | ARGUMENTS)

        # As in SciPy, an option that is named goes before an argument that only implies it.
        main_tolerance = "residual_tolerance" if self.is_root else "gradient_tolerance"
        self.tolerances = {main_tolerance, *tests.values()}
        settings.setdefault(main_tolerance, tol)
        if settings.pop("disp", False):
            settings.setdefault("log", "stdout")
        if isinstance(self.jac, str):
            settings.setdefault("differences", DIFFERENCES.get(word(self.jac, "jac"), self.jac))
        first = self.jac is True or callable(self.jac)
        if callable(self.hess) and not first:
            raise ValueError("hess needs jac as well")
        settings["derivatives"] = "second" if callable(self.hess) else "first" if first else "none"
        self.configure_arrays(settings)
        self.solver.set(**settings)

    def configure_arrays(self, settings: dict[str, Any]) -> None:
        n, listed = self.x0.size, None
        for name in PER_UNKNOWN:
            if name in settings:
                settings[name] = self.like_x0(settings[name], name)
        if "sparsity" in settings:
            sparsity = settings.pop("sparsity")
            listed = _listed(sparsity, n, not self.is_root)
            self.pattern = _completed(listed, sparsity)
            self.solver.set_pattern(self.pattern.rows, self.pattern.columns)
        if "initial_matrix" in settings:
            initial = settings["initial_matrix"]
            whole = np.shape(initial) == (n, n)
            values = entries(initial, (n, n), self.pattern if whole else listed, "initial_matrix")
            if self.pattern is not None and listed is not None and values.size == listed.rows.size:
                values = np.pad(values, (0, self.pattern.rows.size - values.size))
            settings["initial_matrix"] = values

    def like_x0(self, values: Any, what: str) -> Array:
        """x0 is read by rows, so an array of its shape must be too."""
        array = reals(values, what)
        return array.ravel() if array.shape == self.given_shape else array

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

    def matrix(self, matrix: Any, what: str) -> Array:
        if self.pattern is None:
            return entries(matrix, (self.x0.size, self.x0.size), None, what)
        values, complaint = self.pattern.pick(matrix, what)
        # It is no error: a solve can succeed on a part of the matrix, and check_derivatives reports by its outcome.
        if complaint is not None and not self.warned:
            self.warned = True
            warnings.warn(f"{complaint} and is ignored", RuntimeWarning, stacklevel=5)
        return values

    def answer(self, request: Request) -> None:
        if request.kind == Status.NEED_GRADIENT:
            self.solver.tell(self.value(request.x), self.like_x0(self.derivative(request.x), "the gradient"))
        elif request.kind in (Status.NEED_RESIDUAL, Status.NEED_VALUE):
            self.solver.tell(reals(self.value(request.x), "F" if self.is_root else "f").ravel())
        elif request.kind == Status.NEED_JACOBIAN:
            self.solver.tell(self.matrix(self.derivative(request.x), "the Jacobian"))
        elif request.kind == Status.NEED_HESSIAN:
            self.solver.tell(self.matrix(self.call(self.hess, request.x), "the Hessian"))
        else:
            raise ValueError(f"these options lead to {request.kind.name}; use secant.Solver to answer that")

    def report(self, callback: Function, x: Array) -> None:
        try:
            if self.is_root:
                callback(x, self.solver.vector("residual"))
            elif wants_result(callback):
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


def wants_result(callback: Function) -> bool:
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

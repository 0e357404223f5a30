"""Runs a root search or a minimization on the caller's functions."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import DOUBLE, flat, reals
from ._budget import Spent, pop_budget
from ._library import Array, Problem, SecantError, Status
from ._noise import PROBES, declare_noise
from ._pattern import Pattern, completed_pattern, entries, listed_pattern
from ._result import Result
from ._settings import encoded
from ._solve import redirect_log, solve_type
from ._warnings import warn

Function = Callable[..., Any]

PER_UNKNOWN = frozenset(("lower", "upper", "unknown_scale", "equation_scale", "initial_diagonal"))
# Status(number) and Status.NAME are slow beside a solve in two unknowns.
STATUSES = {int(status): status for status in Status}
CONVERGED, AT_PRECISION = Status.CONVERGED, Status.AT_PRECISION


class Driver:
    """What root and minimize share. A subclass answers the requests that the loop leaves, and builds the result."""

    problem: Problem
    tolerances: tuple[str, ...]

    # `fun` and `jac` are as Solve.advance takes them.
    jac: Any = None
    pattern: Pattern | None = None
    write: Callable[[str], None] | None = None
    has_tolerance = False
    assumed_noise = 0.0
    """The relative error for which the caller's finite-difference step would be right."""
    budget: int | None = None
    calls_per_evaluation = 1
    extra_calls = 0
    started = False
    warned = False
    interrupted = False

    def __init__(self, fun: Function, x0: npt.ArrayLike, args: Any) -> None:
        start = reals(x0, "x0")
        self.x0, self.given_shape, self.n = start.flatten(), start.shape, start.size
        if self.n == 0:
            raise SecantError(Status.ERROR_SIZE, b"x0 is empty, but there must be at least one unknown")
        self.fun = fun
        self.args = args if isinstance(args, tuple) else (args,)
        self.solve = solve_type()(self.problem, self.n)

    def configure(self, settings: dict[str, Any]) -> None:
        """Sets the library's options, and "sparsity"."""
        if "sparsity" in settings or "initial_matrix" in settings:
            self._configure_matrix(settings)
        for name, value in settings.items():
            self.solve.put(name, encoded(name, self.like_x0(value, name) if name in PER_UNKNOWN else value, self.n))
            if name in self.tolerances:
                self.has_tolerance |= isinstance(value, float) or not np.isnan(self.solve.real(name))
        if "log" in settings:
            self.write = redirect_log(self.solve)

    def library_method(self, settings: dict[str, Any]) -> str:
        """The library's own word for the method, which it takes in several spellings."""
        self.solve.put("method", encoded("method", settings.get("method"), self.n))
        return self.solve.text("method")

    def take_budget(self, settings: dict[str, Any]) -> None:
        self.budget = pop_budget(self.solve, settings)
        self._pass_on_budget()

    def _pass_on_budget(self) -> None:
        if self.budget is not None:
            self.solve.put("max_evaluations", b"%d" % ((self.budget - self.extra_calls) // self.calls_per_evaluation))

    def calls(self) -> int:
        return (self.solve.integer("evaluations") if self.started else 0) * self.calls_per_evaluation + self.extra_calls

    def count_extra_call(self) -> None:
        """Comes before each call of the function that the library has not asked for."""
        if self.budget is not None and self.calls() >= self.budget:
            raise Spent(self.budget)
        self.extra_calls += 1
        self._pass_on_budget()

    def allow_for_noise(self, settings: dict[str, Any]) -> None:
        def evaluate(x: Array) -> Array:
            self.count_extra_call()
            value = self.fun(x, *self.args)
            return self.convert(value, self.n, "F") if self.problem == Problem.ROOT else self.convert(value, 1, "f")

        if self.budget is None or self.budget > PROBES + 1:
            declare_noise(settings, self.assumed_noise, evaluate, self.x0)

    def _configure_matrix(self, settings: dict[str, Any]) -> None:
        n, listed = self.n, None
        if "sparsity" in settings:
            sparsity = settings.pop("sparsity")
            listed = listed_pattern(sparsity, n, self.problem == Problem.MINIMUM)
            self.pattern = completed_pattern(listed, sparsity)
            self.solve.set_pattern(self.pattern.rows, self.pattern.columns)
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

    def convert(self, value: Any, length: int, what: str) -> Array:
        array = reals(value, what).ravel() if what == "F" else self.like_x0(value, what)
        return flat(array, length, what)

    def give_matrix(self, matrix: Any, what: str) -> None:
        if self.pattern is None:
            plain = type(matrix) is np.ndarray and matrix.dtype is DOUBLE and matrix.shape == (self.n, self.n)
            self.solve.give(matrix.flatten("F") if plain else
                            flat(entries(matrix, (self.n, self.n), None, what), self.n**2, what))
            return
        values, complaint = self.pattern.pick(matrix, what)
        # It is no error: a solve can succeed on a part of the matrix, and check_derivatives reports by its outcome.
        if complaint is not None and not self.warned:
            self.warned = True
            warn(f"{complaint} and is ignored", RuntimeWarning)
        self.solve.give(values)

    def optional(self, name: str, length: int) -> Array | None:
        try:
            return self.solve.vector(name, length)
        except SecantError:
            return None

    def succeeded(self, outcome: Status) -> bool:
        return outcome is CONVERGED or (outcome is AT_PRECISION and not self.has_tolerance)

    def answer(self, request: Status) -> None:
        raise ValueError(f"these options lead to {request.name}; use secant.Solver to answer that")

    def result(self, outcome: Status) -> Result:
        raise NotImplementedError

    def release(self) -> None:
        self.solve.close()

    def _stop(self, write: Callable[[str], None] | None) -> Status:
        self.solve.stop()
        return STATUSES[self.solve.advance(self.fun, self.jac, self.args, self.convert, write)]

    def run(self) -> Result:
        solve = self.solve
        try:
            solve.start(self.x0)
            self.started = True
            try:
                while (status := solve.advance(self.fun, self.jac, self.args, self.convert, self.write)) > 0:
                    self.answer(STATUSES[status])
            except Spent as spent:
                self._stop(self.write)
                result = self.result(Status.LIMIT)
                result["message"] = str(spent)
                return result
            except BaseException as error:
                self.interrupted = True
                attach_result(error, self.result(self._stop(None)))
                raise
            return self.result(STATUSES[status])
        finally:
            # A traceback or a cycle may keep this object for long, and the solver's arrays can be large.
            self.release()


def attach_result(error: BaseException, result: Result) -> None:
    # Unlike setattr, this also works on a frozen exception.
    vars(error)["secant_result"] = result


def wants_result(callback: Function) -> bool:
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):
        return False


def derivative_kind(jac: Any) -> Any:
    """`jac` as a function, True, the name of a difference formula, or None."""
    if jac is None or callable(jac) or isinstance(jac, str):
        return jac
    if isinstance(jac, (int, np.bool_)):
        return True if jac else None
    raise TypeError(f"jac must be a function, a bool or the name of a difference formula, not {type(jac)}")

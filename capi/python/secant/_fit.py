"""Runs the library's least-squares solver on the caller's residuals, for all three of SciPy's interfaces."""

import contextlib
import enum
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arguments import flat
from ._budget import UNLIMITED, Spent, pop_budget
from ._driver import attach_result
from ._jacobian import Jacobian
from ._library import Array, Problem, SecantError, Status
from ._loss import EPSILON, CustomLoss, Loss
from ._noise import PROBES, declare_noise
from ._residuals import Residuals
from ._result import Result
from ._settings import by_name, encoded
from ._solve import redirect_log, solve_type

# The entries in the reply to one batch. Workers need many points at once; without them, this only limits memory.
SERIAL_BATCH_ENTRIES = 2**17
PARALLEL_BATCH_ENTRIES = 2**24


class Default(float):
    """SciPy's default for an argument, which can be told from the same number given by the caller."""


class Ending(enum.Enum):
    """Why a fit ended, in SciPy's terms. Each value is the `status` of least_squares and the `ier` of leastsq."""

    GTOL = (1, 4)
    FTOL = (2, 1)
    XTOL = (3, 2)
    FTOL_AND_XTOL = (4, 3)
    BUDGET = (0, 5)
    FAILURE = (-1, 6)
    CALLBACK = (-2, 0)

    def __init__(self, status: int, ier: int) -> None:
        self.status, self.ier = status, ier


class Tolerances:
    """SciPy's three tolerances. None switches a test off, and a `Default` leaves it to the library."""

    def __init__(self, ftol: float | None, xtol: float | None, gtol: float | None) -> None:
        self._given = {"value_tolerance": ftol, "step_tolerance": xtol, "gradient_tolerance": gtol}
        self._ftol, self._xtol = (value is not None and value >= EPSILON for value in (ftol, xtol))

    def settings(self) -> dict[str, Any]:
        return {name: float(value) for name, value in self._given.items()
                if value is not None and not isinstance(value, Default)}

    def ending(self, outcome: Status, message: str) -> Ending:
        if outcome == Status.CONVERGED:
            for name, ending in zip(self._given, (Ending.FTOL, Ending.XTOL, Ending.GTOL)):
                if name in message:
                    return ending
        elif outcome != Status.AT_PRECISION:
            return {Status.LIMIT: Ending.BUDGET, Status.STOPPED: Ending.CALLBACK}.get(outcome, Ending.FAILURE)
        # At a minimum to rounding, no step changes x or the cost any more, which is all that SciPy's ftol and xtol ask.
        if self._ftol or self._xtol:
            return Ending.FTOL_AND_XTOL if self._ftol and self._xtol else Ending.FTOL if self._ftol else Ending.XTOL
        return Ending.GTOL if outcome == Status.CONVERGED or not self.settings() else Ending.FAILURE


def _least(*limits: int | None) -> int | None:
    return min((limit for limit in limits if limit is not None), default=None)


class Fit:
    """One fit. `budget` limits the calls of the function: all of them, or only those at trial points.

    The setting max_evaluations limits all of them as well.
    """

    def __init__(self, residuals: Residuals, settings: dict[str, Any], tolerances: Tolerances, loss: Loss | None = None,
                 budget: int | None = None, probes_count: bool = True, assumed_noise: float = 0.0) -> None:
        self.residuals, self._tolerances, self._loss = residuals, tolerances, loss
        self._probes_count = probes_count
        n, m = residuals.n, residuals.m
        self._solver = solve_type()(Problem.LEAST_SQUARES, n, m)
        residuals.most_calls = _least(pop_budget(self._solver, settings), budget if probes_count else None)
        residuals.most_points = budget
        tightest = _least(residuals.most_calls, budget)
        self._lower, self._upper = settings.get("lower", -np.inf), settings.get("upper", np.inf)
        own: dict[str, Any] = {"derivatives": "first" if residuals.supplied else "none", "events": True}
        if not residuals.supplied:
            # Batches tell difference probes from trial points, which SciPy counts apart.
            entries = SERIAL_BATCH_ENTRIES if residuals.mapper is map else PARALLEL_BATCH_ENTRIES
            own["batch"] = max(2, min(2 * n, entries // m))
            if residuals.jac == "3-point":
                own["differences"] = "central"
            if tightest is None or tightest > PROBES + 1:
                declare_noise(settings, assumed_noise, self._probe, residuals.x0)
        if residuals.most_calls is not None and not residuals.supplied:
            # The library then cuts its last batch to fit. In all other cases, the residuals keep to the limits.
            own["max_evaluations"] = residuals.most_calls - residuals.probes
        elif tightest is not None:
            own["max_evaluations"] = UNLIMITED
        settings = by_name((own | tolerances.settings() | settings).items())
        for name, value in settings.items():
            self._solver.put(name, encoded(name, value, n))
        self._write_log = redirect_log(self._solver) if "log" in settings else None
        self._iterations = 0
        self._spent: str | None = None
        """The message, once a budget has ended the fit."""

    @property
    def nfev(self) -> int:
        return self.residuals.points + (self.residuals.probes if self._probes_count else 0)

    def _probe(self, x: Array) -> Array:
        known = self.residuals.known(x)
        return self.residuals.probe(x[np.newaxis])[0] if known is None else known

    def cost(self, residual: Array) -> float:
        return 0.5 * float(residual @ residual) if self._loss is None else self._loss.cost(residual)

    def _folded(self, residual: Array) -> Array:
        return self._loss.folded(residual) if isinstance(self._loss, CustomLoss) else residual

    def _start(self, x: Array) -> None:
        self._pattern = self.residuals.pattern
        if self._pattern is not None:
            self._solver.set_pattern(self._pattern.rows, self._pattern.columns)
        self._solver.start(flat(x, None, "x0"))

    def _trial(self, x: Array) -> Array:
        return self._folded(self.residuals.at(x))

    def _advance(self) -> int:
        """Answers the requests for residuals at trial points, and returns the first other status."""
        return self._solver.advance(self._trial, None, (), flat, self._write_log)

    def _stop(self) -> int:
        self._solver.stop()
        return self._advance()

    def _give_probes(self) -> None:
        points = self._solver.vector("operand", self._solver.integer("operand_length")).reshape(-1, self.residuals.n)
        self._solver.give(np.concatenate([self._folded(residual) for residual in self.residuals.probe(points)]))

    def _give_jacobian(self, x: Array) -> None:
        jacobian = self.residuals.jacobian(x)
        if jacobian.pattern is not self._pattern:
            # A sparse Jacobian may leave out entries that vanish at one point. A solve keeps its pattern, so a new one
            # goes on from here. The pattern only grows, so this cannot recur for ever.
            self._start(x)
        else:
            self._solver.give(flat(jacobian.scaled(self._fold_slope(x)).values, None, "the Jacobian"))

    def _fold_slope(self, x: Array) -> Array | None:
        return self._loss.fold_slope(self.residuals.at(x)) if isinstance(self._loss, CustomLoss) else None

    def _residual(self, x: Array) -> Array:
        """The raw residuals at the solver's point. Under a custom loss, the library holds only the folded ones."""
        if isinstance(self._loss, CustomLoss) or self.residuals.known(x) is not None:
            return self.residuals.at(x).copy()
        return self._solver.vector("residual", self.residuals.m)

    def _point(self, x: Array, residual: Array) -> Result:
        return Result(x=x, cost=self.cost(residual), fun=residual, nfev=self.nfev, nit=self._iterations)

    def run(self, observer: Callable[[Result], bool] | None = None, with_jacobian: bool = True) -> Result:
        """Solves, and frees the handle. The observer sees each iterate, and returns True to stop."""
        solver = self._solver
        with contextlib.closing(solver):
            self._start(self.residuals.x0)
            try:
                while (status := self._advance()) > 0:
                    if status == Status.NEED_BATCH:
                        self._give_probes()
                    elif status == Status.NEED_JACOBIAN:
                        self._give_jacobian(solver.point())
                    else:
                        self._observe(solver.point(), observer)
            except Spent as spent:
                self._spent, status = str(spent), self._stop()
            except BaseException as error:
                self._stop()
                attach_result(error, Result(x=solver.point(), nfev=self.nfev, nit=self._iterations, success=False))
                raise
            return self._result(Status(status), with_jacobian)

    def _observe(self, x: Array, observer: Callable[[Result], bool] | None) -> None:
        self._iterations += 1
        self.residuals.keep(x)
        if observer is not None and observer(self._point(x, self._residual(x))):
            self._solver.stop()

    def _result(self, outcome: Status, with_jacobian: bool) -> Result:
        solver, message, n = self._solver, self._solver.message, self.residuals.n
        if outcome == Status.BAD_START:
            raise ValueError(message)
        if outcome == Status.LIMIT and self.residuals.most_calls is not None and "max_evaluations" in message:
            self._spent = str(Spent(self.residuals.most_calls))
        x = solver.point()
        try:
            residual = self._residual(x)
        except Spent as spent:
            self._spent, (x, residual) = str(spent), self.residuals.kept()
        if self._spent is not None:
            outcome, message = Status.LIMIT, self._spent
        ending = self._tolerances.ending(outcome, message)
        result = self._point(x, residual)
        result.update(ending=ending, outcome=outcome, message=message, success=ending.status > 0)
        if outcome in (Status.CONVERGED, Status.AT_PRECISION) and solver.text("final_covariance") == "on":
            result.update(covariance=solver.vector("covariance", n * n).reshape(n, n).T,
                          standard_errors=solver.vector("standard_errors", n), rank=solver.integer("rank"),
                          degrees_of_freedom=solver.integer("degrees_of_freedom"))
        if with_jacobian:
            result.update(self._derivatives(x, result.fun, self._jacobian(x, result.fun, outcome)))
        residuals = self.residuals
        result.update(nfev=self.nfev, evaluations=residuals.points + residuals.probes,
                      njev=residuals.jacobians + (0 if residuals.supplied else solver.integer("refreshes")))
        return result

    def _held_jacobian(self, x: Array) -> Jacobian | None:
        try:
            values = self._solver.vector("jacobian", self._solver.integer("jacobian_length"))
        except SecantError as error:
            if error.status != Status.ERROR_UNAVAILABLE:
                raise
            return None
        jacobian = Jacobian(values.reshape(x.size, -1).T if self._pattern is None else values, self._pattern)
        slope = self._fold_slope(x)
        return jacobian if slope is None else jacobian.scaled(np.divide(1, slope, 0 * slope, where=slope != 0))

    def _jacobian(self, x: Array, residual: Array, outcome: Status) -> Jacobian:
        """The Jacobian at x. After a failure the library's may be older, and serves only if no calls are left."""
        residuals = self.residuals
        unmoved = self._iterations == 0 and np.array_equal(x, residuals.x0)
        if unmoved or outcome in (Status.CONVERGED, Status.AT_PRECISION):
            held = self._held_jacobian(x)
            if held is not None:
                return held
        with contextlib.suppress(Spent):
            if residuals.supplied:
                return residuals.jacobian(x)
            return residuals.differences(x, residual, self._lower, self._upper)
        shape = (residuals.m, residuals.n) if self._pattern is None else self._pattern.rows.shape
        return self._held_jacobian(x) or Jacobian(np.full(shape, np.nan), self._pattern)

    def _derivatives(self, x: Array, residual: Array, jacobian: Jacobian) -> dict[str, Any]:
        slope, row_factors = (None, None) if self._loss is None else self._loss.weights(residual)
        gradient = jacobian.transpose_times(residual if slope is None else slope * residual)
        at_lower, at_upper = x <= self._lower, x >= self._upper
        held = (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
        return {"jac": jacobian.scaled(row_factors).matrix(), "grad": gradient,
                "optimality": float(np.abs(np.where(held, 0, gradient)).max()),
                "active_mask": np.where(at_lower, -1, at_upper.astype(int))}

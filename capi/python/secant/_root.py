"""`root`, with the arguments and results of scipy.optimize."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import reals, word
from ._driver import Driver, Function, derivative_kind
from ._library import Array, Problem, Status
from ._result import Deferred, Result, defer
from ._root_lm import root_by_fit
from ._root_options import Norms, translate_hybr, translate_jac_options, translate_nonlin
from ._scipy_options import ROOT_NAMES, drop_unknown, gather, name_differences
from ._shared_jacobian import SharedJacobian, costs_a_call
from ._warnings import warn

METHODS = {
    "hybr": "auto", "broyden1": "limited_broyden", "broyden2": "limited_bad_broyden", "krylov": "newton_krylov",
}
# The methods of SciPy's nonlin_solve, which have options of their own.
NONLIN = frozenset(("broyden1", "broyden2", "anderson", "krylov"))
MATRIX_FREE = ("limited_broyden", "limited_bad_broyden", "anderson")
SHAPE_ERRORS = (IndexError, TypeError, ValueError)
# Up to this order, the result copies the Jacobian at once. Beyond it, forming the matrix can take as long as the
# solve, so the result keeps the handle until it is asked for the factors. Past the last, there are none.
LARGEST_COPIED = 16
LARGEST_FACTORED = 5000


class RootDriver(Driver):
    problem = Problem.ROOT
    tolerances = ("residual_tolerance", "step_tolerance")

    jacobian: Function | None = None
    by_columns = False
    callback: Function | None = None
    preconditioner: Any = None
    shape: tuple[int, ...] | None = None
    """The shape in which the caller's functions take x, unless that is a vector."""
    may_flatten = False
    has_factors = True
    keeps_handle = False

    def keep_shape(self, or_flatten: bool) -> None:
        """Hands x to the function in the shape of x0. With `or_flatten`, one that fails on that gets a vector."""
        function, self.shape = self.fun, self.given_shape
        undecided = self.may_flatten = or_flatten

        def residual(x: Array, *args: Any) -> Any:
            nonlocal undecided
            if not undecided:
                return function(self.shaped(x), *args)
            undecided = False
            with contextlib.suppress(*SHAPE_ERRORS):
                return self.convert(function(self.shaped(x.copy()), *args), self.n, "F")
            self.count_extra_call()
            self.shape = None
            return function(x, *args)

        self.fun = residual

    def jacobian_at(self, jacobian: Function, x: Array) -> Any:
        if self.may_flatten and self.shape is not None:
            self.may_flatten = False
            with contextlib.suppress(*SHAPE_ERRORS):
                matrix = self._call_jacobian(jacobian, self.shaped(x.copy()))
                if self.pattern is not None or np.prod(np.shape(matrix)) == self.n**2:
                    return matrix
            self.shape = None
        return self._call_jacobian(jacobian, self.shaped(x))

    def _call_jacobian(self, jacobian: Function, x: Array) -> Any:
        if costs_a_call(jacobian, x):
            self.count_extra_call()
        return jacobian(x, *self.args)

    def shaped(self, x: Array) -> Array:
        return x if self.shape is None else x.reshape(self.shape)

    def test_in(self, norms: Norms) -> None:
        """Restates the tolerances in the library's terms at each evaluation."""
        function = self.fun
        self.has_tolerance = True

        def residual(x: Array, *args: Any) -> Array:
            size = float(np.abs(x).max())
            value = self.convert(function(x, *args), self.n, "F")
            self.configure(norms.tolerances(size, value))
            return value

        self.fun = residual

    def answer(self, request: Status) -> None:
        solve = self.solve
        if request is Status.NEED_JACOBIAN and self.jacobian is not None:
            matrix = self.jacobian_at(self.jacobian, solve.point())
            self.give_matrix(np.transpose(matrix) if self.by_columns else matrix, "the Jacobian")
        elif request is Status.NEED_SOLVE and self.preconditioner is not None:
            operand, inverse = solve.vector("operand", self.n), self.preconditioner
            product = inverse.matvec(operand) if hasattr(inverse, "matvec") else inverse @ operand
            solve.give(self.convert(product, self.n, "the product with inner_M"))
        elif request is Status.ITERATION:
            if hasattr(self.preconditioner, "update"):
                self.preconditioner.update(solve.point(), solve.vector("residual", self.n))
            try:
                if self.callback is not None:
                    self.callback(solve.point(), solve.vector("residual", self.n))
            except StopIteration:
                solve.stop()
        else:
            super().answer(request)

    def result(self, outcome: Status) -> Result:
        solve, n = self.solve, self.n
        has_factors = self.has_factors and n <= LARGEST_FACTORED and not self.interrupted
        result: Result = (Deferred if has_factors else Result)(
            message=solve.message, x=self.shaped(solve.point()), status=outcome, success=self.succeeded(outcome),
            nfev=self.calls(), nit=solve.integer("iterations"),
            method=solve.text("method_used"), fun=(residual := self.optional("residual", n)),
            njev=0 if self.jacobian is None else solve.integer("matrix_evaluations"),
        )
        # The caller may change `fun` in place before reading the factors.
        kept = None if residual is None else residual.tobytes()
        if has_factors and n <= LARGEST_COPIED:
            columns = self.matrix()
            defer(result, lambda: _factors(columns, kept, n))
        elif has_factors:
            self.keeps_handle = True
            defer(result, lambda: _factors(self.matrix(), kept, n))
        return result

    def matrix(self) -> Array | None:
        """The approximate Jacobian, by columns."""
        if self.pattern is None:
            return self.optional("matrix", self.n**2)
        values = self.optional("matrix", self.pattern.rows.size)
        places = self.pattern.columns * self.n + self.pattern.rows
        return None if values is None else np.asarray(np.bincount(places, values, self.n**2), np.float64)

    def release(self) -> None:
        if self.keeps_handle:
            # The caller's data should not live as long as the result does.
            self.__dict__.update(fun=None, jacobian=None, args=(), callback=None)
        else:
            self.solve.close()


def _factors(columns: Array | None, residual: bytes | None, n: int) -> dict[str, Any]:
    """MINPACK's results for B = QR: Q by columns, R packed by rows, and Q'F. NaN if the solve never formed B."""
    if columns is None or residual is None or not np.isfinite(columns).all():
        return {"fjac": np.full((n, n), np.nan), "r": np.full(n * (n + 1) // 2, np.nan), "qtf": np.full(n, np.nan)}
    q, r = np.linalg.qr(columns.reshape(n, n).T)
    return {"fjac": q.T, "r": r[np.triu_indices(n)], "qtf": q.T @ np.frombuffer(residual)}


def _translate(driver: RootDriver, method: str, settings: dict[str, Any]) -> None:
    if settings.pop("disp", False):
        settings.setdefault("log", "stdout")
    settings.pop("derivatives", None)
    settings.pop("events", None)
    if method not in NONLIN:
        driver.by_columns = bool(settings.pop("col_deriv", False))
        driver.assumed_noise = translate_hybr(settings, driver.x0, driver.jacobian is None)
    norms = None
    if method != "hybr":
        given = dict(settings.pop("jac_options", {}))
        driver.assumed_noise += float(given.pop("rdiff", None) or 0) ** 2
        driver.preconditioner = translate_jac_options(given, settings)
        norms = translate_nonlin(settings, method in NONLIN)
    drop_unknown(settings)
    driver.take_budget(settings)
    driver.allow_for_noise(settings)
    if norms is not None:
        driver.test_in(norms)


def root(fun: Function, x0: npt.ArrayLike, args: Any = (), method: str | None = None, jac: Any = None,
         tol: float | None = None, callback: Function | None = None, options: Mapping[str, Any] | None = None,
         bounds: Any = None) -> Result:
    """Solves fun(x, *args) = 0, as scipy.optimize.root does.

    `method` is hybr, lm, broyden1, broyden2, anderson, krylov or one of the library's. `tol` bounds max|F|. `options`
    takes SciPy's options, the library's own, and "sparsity". Any one tolerance that is met ends the solve. `status` is
    a `Status`. If a function raises, or on Ctrl-C, the exception gains the attribute `secant_result`, with the best
    point.
    """
    name = "hybr" if method is None else word(method, "the method")
    jac = None if jac is None else derivative_kind(jac)
    if name == "lm":
        return root_by_fit(root, fun, reals(x0, "x0").flatten(), args, jac, tol, callback, options, bounds)
    driver = RootDriver(fun, x0, args)
    if jac is True:
        shared = SharedJacobian(fun)
        driver.fun, driver.jacobian = shared.residual, shared
    elif callable(jac):
        driver.jacobian = jac
    driver.has_factors = name not in NONLIN
    if len(driver.given_shape) > 1 or (name == "krylov" and not driver.given_shape):
        driver.keep_shape(or_flatten=name == "hybr")

    settings = gather(options, ROOT_NAMES, None if method is None else METHODS.get(name, method), bounds, driver.n)
    if driver.jacobian is not None and "method" in settings:
        own = driver.library_method(settings)
        if own in MATRIX_FREE or (own == "newton_krylov" and "sparsity" not in settings):
            warn(f"Method {method or own} does not use the jacobian (jac).", RuntimeWarning)
            driver.jacobian = None
    if tol is not None:
        settings.setdefault("residual_tolerance", tol)
    if options:
        _translate(driver, name, settings)
    if driver.jacobian is not None:
        settings["derivatives"] = "first"
    elif isinstance(jac, str):
        name_differences(settings, jac)
    if callback is not None or driver.preconditioner is not None:
        driver.callback, settings["events"] = callback, True
    if settings:
        driver.configure(settings)
    return driver.run()

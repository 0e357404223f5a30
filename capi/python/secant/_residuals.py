"""The caller's residual function and its Jacobian: called, checked and counted."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arguments import reals
from ._budget import Spent
from ._driver import Function
from ._jacobian import Jacobian, assemble, colours, moved_groups, pattern_of
from ._library import Array, Indices
from ._loss import EPSILON
from ._pattern import Pattern, is_sparse
from ._probes import Probe, consumes_probes
from ._shared_jacobian import costs_a_call

# The complex step suffers no cancellation, so it can be far too short for its truncation error to show.
COMPLEX_STEP = 1e-20


def complex_steps(x: Array) -> Array:
    return COMPLEX_STEP * np.where(x == 0, 1, np.maximum(np.abs(x), COMPLEX_STEP))


@dataclass
class Call:
    """A function with its extra arguments. Unlike a closure, it can be sent to a pool of processes."""

    function: Function
    args: tuple[Any, ...]
    kwargs: Mapping[str, Any]

    def __call__(self, x: Any) -> Any:
        return self.function(x.copy(), *self.args, **self.kwargs)


def is_operator(matrix: object) -> bool:
    return hasattr(matrix, "matvec") and not is_sparse(matrix)


def _vector(value: Any) -> Array:
    # It is copied, because the function may fill the same array at its next call.
    residual = np.array(reals(value, "the residual"), ndmin=1)
    if residual.ndim > 1:
        raise ValueError(f"the function must return at most a 1-d array, but its shape is {residual.shape}")
    return residual


def _imaginary_part(value: Any) -> Array:
    if not np.iscomplexobj(value):
        raise ValueError("jac='cs' needs a function that returns complex residuals for a complex x")
    return _vector(np.imag(value))


class Residuals:
    """Evaluates the function once when it is made, which tells m. `jac` is a function or a difference formula.

    A Jacobian of the wrong shape raises `shape_error`, since SciPy's functions differ in that.
    """

    def __init__(self, fun: Function, jac: Function | str, x0: Array, shape_error: type[Exception] = ValueError,
                 mapper: Callable[[Function, Iterable[Any]], Iterable[Any]] = map) -> None:
        self._fun, self.jac, self._shape_error, self.mapper = fun, jac, shape_error, mapper
        self.x0, self.n = x0, x0.size
        self.first = _vector(fun(x0))
        self.m = self.first.size
        self.pattern: Pattern | None = None
        self.points, self.probes, self.jacobians = 1, 0, 0
        """The calls at trial points, the calls for derivatives, and the Jacobians made here."""
        self.most_points: int | None = None
        self.most_calls: int | None = None
        """The limits on the calls at trial points, and on all calls. One that would exceed them raises Spent."""
        # A point is kept as bytes, which compare much faster than arrays.
        self._last = self._kept = (x0.tobytes(), self.first)
        self._waiting: tuple[Array, Any] | None = None

    @property
    def supplied(self) -> bool:
        """Whether the Jacobian comes from here, and not from the library's differences."""
        return callable(self.jac) or self.jac == "cs"

    @property
    def calls_left(self) -> int | None:
        return None if self.most_calls is None else max(0, self.most_calls - self.points - self.probes)

    def _afford(self, calls: int) -> None:
        if self.most_calls is not None and self.points + self.probes + calls > self.most_calls:
            raise Spent(self.most_calls)

    def _checked(self, residual: Array) -> Array:
        if residual.size != self.m:
            raise ValueError(f"the function returned {self.m} residuals at first, but now {residual.size}")
        return residual

    def check_start(self) -> None:
        if self.m == 0:
            raise ValueError("the function returned no residuals")
        bad = np.flatnonzero(~np.isfinite(self.first))
        if bad.size > 0:
            raise ValueError(f"Residuals are not finite in the initial point: residual {bad[0]} is "
                             f"{self.first[bad[0]]}. Look for NaN in the data, or start elsewhere.")

    def known(self, x: Array) -> Array | None:
        point = x.tobytes()
        return self._last[1] if point == self._last[0] else self._kept[1] if point == self._kept[0] else None

    def at(self, x: Array) -> Array:
        residual = self.known(x)
        if residual is None:
            if self.most_points is not None and self.points >= self.most_points:
                raise Spent(self.most_points)
            self._afford(1)
            self.points += 1
            residual = self._checked(_vector(self._fun(x)))
            self._last = (x.tobytes(), residual)
        return residual

    def keep(self, x: Array) -> None:
        """Holds on to the residuals at an iterate, so that later trials do not displace them."""
        residual = self.known(x)
        if residual is not None:
            self._kept = (x.tobytes(), residual)

    def kept(self) -> tuple[Array, Array]:
        """The last iterate whose residuals are known, and those residuals."""
        return np.frombuffer(self._kept[0]).copy(), self._kept[1].copy()

    def _each(self, points: Iterable[Any], read: Callable[[Any], Array] = _vector) -> Iterator[Array]:
        for value in self.mapper(Probe(self._fun, read), points):
            self.probes += 1
            yield self._checked(value)

    @consumes_probes
    def probe(self, points: Array) -> list[Array]:
        """The residuals at each row."""
        self._afford(len(points))
        return list(self._each(points))

    def _call_jac(self, x: Array) -> Any:
        assert callable(self.jac)
        waiting, self._waiting = self._waiting, None
        if waiting is not None and np.array_equal(waiting[0], x):
            return waiting[1]
        if costs_a_call(self.jac, x):
            self._afford(1)
            self.probes += 1
        self.jacobians += 1
        matrix = self.jac(x)
        if not (is_sparse(matrix) or is_operator(matrix)):
            # A result may keep it, so it is copied, and by columns, which is how the library takes it.
            matrix = np.array(reals(matrix, "the Jacobian"), order="F")
            if matrix.ndim < 2 and min(self.m, self.n) == 1 and matrix.size == self.m * self.n:
                matrix = matrix.reshape(self.m, self.n)
        if tuple(matrix.shape) != (self.m, self.n):
            raise self._shape_error(f"the Jacobian has the wrong shape: {matrix.shape}, for {self.m} residuals and "
                                    f"{self.n} unknowns")
        return matrix

    def first_jacobian(self) -> Any:
        """What `jac` returns at the start. It serves again when the library asks for it."""
        matrix = self._call_jac(self.x0)
        self._waiting = (self.x0, matrix)
        return matrix

    def widen_pattern(self, matrix: Any, what: str) -> None:
        self.pattern = pattern_of(matrix, (self.m, self.n), what, self.pattern)
        self.__dict__.pop("_groups", None)

    @functools.cached_property
    def _groups(self) -> Indices:
        return np.arange(self.n) if self.pattern is None else colours(self.pattern)

    @consumes_probes
    def jacobian(self, x: Array) -> Jacobian:
        """The supplied Jacobian. The pattern grows if there is a nonzero outside it."""
        if not callable(self.jac):
            return self._complex_step(x)
        matrix = self._call_jac(x)
        if is_operator(matrix):
            product = Probe(matrix.matvec, _vector)
            return assemble(lambda vectors: (self._checked(product(v)) for v in vectors), np.ones(self.n), self.m,
                            self.pattern, self._groups)
        if self.pattern is None:
            return Jacobian(reals(matrix.toarray(), "the Jacobian") if is_sparse(matrix) else matrix, None)
        values, complaint = self.pattern.pick(matrix, "the Jacobian")
        if complaint is not None:
            self.widen_pattern(matrix, "the Jacobian")
            values = self.pattern.pick(matrix, "the Jacobian")[0]
            self._waiting = (x, matrix)
        return Jacobian(values, self.pattern)

    def _complex_step(self, x: Array) -> Jacobian:
        def products(vectors: Iterator[Array]) -> Iterator[Array]:
            return self._each((x + 1j * v for v in vectors), _imaginary_part)

        return self._probed_jacobian(products, complex_steps(x))

    def _probed_jacobian(self, products: Callable[[Iterator[Array]], Iterator[Array]], steps: Array) -> Jacobian:
        self._afford(moved_groups(self._groups, steps).size)
        self.jacobians += 1
        return assemble(products, steps, self.m, self.pattern, self._groups)

    @consumes_probes
    def differences(self, x: Array, residual: Array, lower: Array, upper: Array) -> Jacobian:
        """Forward differences within the bounds, for a result where the library holds no Jacobian at x."""
        size = np.sqrt(EPSILON) * np.maximum(np.abs(x), np.where(self.x0 == 0, 1, np.minimum(np.abs(self.x0), 1)))
        upwards = (x + size <= upper) | (upper - x >= x - lower)
        steps = np.clip(np.where(upwards, x + size, x - size), lower, upper) - x

        def products(vectors: Iterator[Array]) -> Iterator[Array]:
            return (value - residual for value in self._each(np.clip(x + v, lower, upper) for v in vectors))

        return self._probed_jacobian(products, steps)

"""The ask-and-tell loop."""

import ctypes
import functools
import weakref
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from ._library import Array, Problem, SecantError, Status, Type, as_text, flat, library, triplets


class Option(NamedTuple):
    name: str
    type: Type
    rule: str
    default: str
    help: str


def options() -> list[Option]:
    """The library's table of options."""
    c = library()
    return [
        Option(c.secant_option_name(k).decode(), Type(c.secant_option_type(k)), c.secant_option_rule(k).decode(),
               c.secant_option_default(k).decode(), c.secant_option_help(k).decode())
        for k in range(c.secant_option_count())
    ]


@functools.cache
def _vector_options() -> frozenset[str]:
    return frozenset(option.name for option in options() if option.type == Type.VECTOR)


class Request(NamedTuple):
    """What the solver wants. For NEED_BATCH the operand has one point in each row."""

    kind: Status
    x: Array
    operand: Array | None = None


class Solver:
    """One solver handle. Keyword arguments are options.

    `part=(first, total)` makes it one process's slice of a distributed problem.
    """

    def __init__(self, problem: Problem, n: int, part: tuple[int, int] | None = None, **settings: Any) -> None:
        self._c = library()
        self._handle = ctypes.c_void_p()
        self.n = n
        self.status: Status | None = None
        """The last request or outcome."""
        if part is None:
            self._check(self._c.secant_create(ctypes.byref(self._handle), problem, n))
        else:
            self._check(self._c.secant_create_slice(ctypes.byref(self._handle), problem, part[0], n, part[1]))
        self._destroy = weakref.finalize(self, self._c.secant_destroy, self._handle.value)
        self._x = np.zeros(n)
        self.set(**settings)

    def close(self) -> None:
        """Frees the handle now. Otherwise it goes with this object."""
        self._handle = ctypes.c_void_p()
        self._destroy()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("a Solver cannot be copied or pickled; use save() and restore()")

    def _check(self, status: int) -> int:
        if status <= Status.ERROR_NULL:
            raise SecantError(status, self._c.secant_message(self._handle))
        return status

    def set(self, **settings: Any) -> None:
        """Sets options. None undoes a setting."""
        for name, value in settings.items():
            if name.lower() not in _vector_options():
                self._check(self._c.secant_set_text(self._handle, name.encode(), as_text(value)))
                continue
            values = flat([] if value is None else value)
            address = None if value is None else values.ctypes.data
            self._check(self._c.secant_set_vector(self._handle, name.encode(), address, values.size))

    def set_pattern(self, rows: npt.ArrayLike, columns: npt.ArrayLike) -> None:
        """Where the Jacobian or Hessian may be nonzero, counted from 0."""
        i, j = triplets(rows, columns)
        self._check(self._c.secant_set_pattern(self._handle, i.size, i.ctypes.data, j.ctypes.data, 0))

    def start(self, x0: npt.ArrayLike) -> None:
        start = flat(x0, self.n, "x0")
        self._check(self._c.secant_start(self._handle, start.ctypes.data))
        self.status = None

    def ask(self) -> Request | None:
        """The next request, or None once `status` is an outcome."""
        self.status = Status(self._check(self._c.secant_next(self._handle, self._x.ctypes.data)))
        if self.status <= 0:
            return None
        if not Status.NEED_ADJOINT <= self.status <= Status.NEED_BATCH:
            return Request(self.status, self._x.copy())
        operand = self.vector("operand", self.integer("operand_length"))
        batch = self.status == Status.NEED_BATCH
        return Request(self.status, self._x.copy(), operand.reshape(-1, self.n) if batch else operand)

    def __iter__(self) -> Iterator[Request]:
        return iter(self.ask, None)

    def tell(self, values: npt.ArrayLike, gradient: npt.ArrayLike | None = None) -> None:
        """Answers the request: F, f, f and the gradient, a matrix, a vector, or a row for each point of a batch."""
        if self.status == Status.NEED_GRADIENT:
            if gradient is None:
                raise ValueError("NEED_GRADIENT takes both f and the gradient")
            reply = flat(gradient, self.n, "the gradient")
            self._check(self._c.secant_give_gradient(self._handle, flat(values, 1, "f")[0], reply.ctypes.data))
        elif self.status == Status.NEED_VALUE:
            self._check(self._c.secant_give_value(self._handle, flat(values, 1, "f")[0]))
        elif self.status == Status.NEED_RESIDUAL:
            reply = flat(values, self.n, "F")
            self._check(self._c.secant_give_residual(self._handle, reply.ctypes.data))
        elif self.status in (Status.NEED_JACOBIAN, Status.NEED_HESSIAN):
            reply = flat(values, self.integer("reply_length"), "the matrix")
            self._check(self._c.secant_give_matrix(self._handle, reply.ctypes.data))
        else:
            reply = flat(np.ravel(values))
            self._check(self._c.secant_give_vector(self._handle, reply.ctypes.data, reply.size))

    def fail(self) -> None:
        """Answers any request with "I cannot evaluate here"."""
        self._check(self._c.secant_give_failure(self._handle))

    def stop(self) -> None:
        """Ends the solve with STOPPED. A pending request needs no answer."""
        self._check(self._c.secant_stop(self._handle))

    @property
    def x(self) -> Array:
        """The best point so far."""
        return self.vector("x", self.n)

    @property
    def message(self) -> str:
        return str(self._c.secant_message(self._handle).decode())

    def integer(self, name: str) -> int:
        value = ctypes.c_int64()
        self._check(self._c.secant_get_int(self._handle, name.encode(), ctypes.byref(value)))
        return value.value

    def real(self, name: str) -> float:
        value = ctypes.c_double()
        self._check(self._c.secant_get_real(self._handle, name.encode(), ctypes.byref(value)))
        return value.value

    def text(self, name: str) -> str:
        word = ctypes.create_string_buffer(64)
        self._check(self._c.secant_get_text(self._handle, name.encode(), word, len(word)))
        return word.value.decode()

    def vector(self, name: str, *shape: int) -> Array:
        """An option or result of this shape, such as vector("matrix", n, n)."""
        values = np.empty(shape or self.n, order="F")
        self._check(self._c.secant_get_vector(self._handle, name.encode(), values.ctypes.data, values.size))
        return values

    def save(self) -> bytes:
        """A checkpoint of the solve in progress."""
        size = ctypes.c_int64()
        self._check(self._c.secant_save(self._handle, None, 0, ctypes.byref(size)))
        buffer = ctypes.create_string_buffer(size.value)
        self._check(self._c.secant_save(self._handle, buffer, size.value, ctypes.byref(size)))
        return buffer.raw

    def restore(self, checkpoint: bytes) -> None:
        """Takes the place of the options and of start()."""
        self._check(self._c.secant_restore(self._handle, bytes(checkpoint), len(checkpoint)))
        self.status = None

"""One call's solver handle, with its evaluation loop: compiled in _loop.c, or interpreted where that is not built."""

import functools
import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arguments import DOUBLE, address
from ._library import Array, Problem, SecantError, Status, library
from ._log import log_writer
from .solver import Solver


class Solve(Solver):
    """The calls that root, minimize and the fits make. A source tree that pip has not built runs on this class.

    The compiled type has these methods, and Solver's set_pattern, start, stop, integer, real, text, vector, message
    and close. It takes only contiguous vectors.
    """

    def __init__(self, problem: Problem, n: int, m: int | None = None) -> None:
        super().__init__(problem, n, m=m)

    def put(self, name: str, value: bytes | Array | None) -> None:
        """Sets an option to a value that has been encoded."""
        self._set(self._handle, name, value)

    def advance(self, fun: Callable[..., Any], jac: Any, args: tuple[Any, ...],
                convert: Callable[[Any, int, str], Array], write: Callable[[str], None] | None) -> int:
        """Answers requests for F, f and the gradient, and returns the first other status.

        `jac` is a function for the gradient, True if `fun` returns that beside f, or None. `convert(value, length,
        what)` makes a vector of a reply, and `write` receives the log.
        """
        while True:
            self.status = Status(self._handle.call(self._c.secant_next, address(self._x)))
            if write is not None:
                write(self.take_log())
            if not Status.NEED_RESIDUAL <= self.status <= Status.NEED_VALUE:
                return self.status
            value = fun(self.point(), *args)
            if self.status == Status.NEED_RESIDUAL:
                self.tell(convert(value, self.m, "F"))
            elif self.status == Status.NEED_VALUE:
                self.tell(convert(value, 1, "f"))
            elif jac is True:
                f, gradient = value
                self.tell(convert(f, 1, "f"), convert(gradient, self.n, "the gradient"))
            else:
                # f is read first, because `jac` may fill the array that holds it.
                f = convert(value, 1, "f")[0]
                self.tell(f, convert(jac(self.point(), *args), self.n, "the gradient"))

    def point(self) -> Array:
        """The x of the last request or outcome."""
        return self._x.copy()

    def give(self, values: Array) -> None:
        """Answers a request for a matrix, or one with an operand."""
        self.tell(values)


def redirect_log(solve: Solve) -> Callable[[str], None] | None:
    """Takes over a log that the options send to stdout or stderr, and returns what writes it there."""
    write = log_writer(solve.text("log"))
    if write is not None:
        solve.put("log", b"host")
    return write


@functools.cache
def solve_type() -> type[Solve]:
    try:
        loop = importlib.import_module("._loop", __package__)
    except ModuleNotFoundError:
        return Solve
    loop.bind(library()._handle, np.empty, DOUBLE, SecantError)
    compiled: type[Solve] = loop.Solve
    return compiled

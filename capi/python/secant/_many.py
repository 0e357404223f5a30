"""`root_many`: many small systems of one shape, solved in lockstep."""

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import address, as_array, reals, text
from ._bounds import read_member_sides
from ._driver import Function
from ._handle import Handle
from ._library import Array, Indices, Problem, Status, library
from ._log import log_writer
from ._result import Result
from ._scipy_options import ROOT_NAMES
from ._settings import as_text, by_name

# A batch costs the interpreter some tens of microseconds, so it gets longer ones than a compiled caller.
BATCH = 4096
LARGEST_LANE_ORDER = 8
BY_MEMBER = ("lower", "upper", "unknown_scale", "equation_scale")


class _Members:
    """A handle for `count` systems of `n` unknowns."""

    def __init__(self, count: int, n: int) -> None:
        self.c, self.count, self.n = library(), count, n
        self.handle = Handle(self.c.secant_destroy, self.c.secant_message)
        self.handle.create(self.c.secant_create_many, Problem.ROOT, count, n)

    def set(self, name: str, value: Any) -> None:
        if value is None:
            return
        if name not in BY_MEMBER:
            self.handle.call(self.c.secant_set_text, text(name, "an option's name"), as_text(name, value))
            return
        array = reals(value, name)
        try:
            array = np.broadcast_to(array, (self.count, self.n) if array.ndim > 1 else self.n).copy()
        except ValueError:
            raise ValueError(f"{name} has the shape {array.shape}, which fits neither one member nor all") from None
        self.handle.call(self.c.secant_set_vector, name.encode(), address(array), array.size)

    def redirect_log(self) -> None:
        destination = ctypes.create_string_buffer(64)
        self.handle.call(self.c.secant_get_text, b"log", destination, len(destination))
        self.write_log = log_writer(destination.value.decode())
        if self.write_log is not None:
            self.set("log", "host")

    def next(self, x: Array) -> int:
        request = self.handle.call(self.c.secant_next, address(x))
        if self.write_log is not None:
            self.write_log(self.handle.read(self.c.secant_take_log).decode())
        return request

    def integer(self, name: bytes) -> int:
        value = ctypes.c_int64()
        self.handle.call(self.c.secant_get_int, name, ctypes.byref(value))
        return value.value

    def indices(self, name: bytes, length: int) -> Indices:
        values = np.empty(length, dtype=np.int64)
        self.handle.call(self.c.secant_get_indices, name, address(values), length)
        return values

    def rows(self, name: bytes, count: int) -> Array:
        values = np.empty((count, self.n))
        self.handle.call(self.c.secant_get_vector, name, address(values), values.size)
        return values

    def give(self, values: Any, shape: tuple[int, ...], what: str) -> None:
        array = reals(values, what)
        if array.shape != shape and not (self.n == 1 and array.shape == shape[:1]):
            raise ValueError(f"{what} has the shape {array.shape}, but must have {shape}: a row for each row of x")
        # The library takes each Jacobian by columns.
        reply = np.require(array.swapaxes(1, 2) if array.ndim == 3 else array, requirements=["C", "A"])
        self.handle.call(self.c.secant_give_vector, address(reply), reply.size)


def _has_rows(argument: Any, count: int) -> bool:
    if isinstance(argument, list):
        return len(argument) == count
    return hasattr(argument, "__array__") and np.shape(argument)[:1] == (count,)


def root_many(fun: Function, x0: npt.ArrayLike, args: Any = (), jac: Function | None = None, bounds: Any = None,
              tol: float | None = None, options: Mapping[str, Any] | None = None) -> Result:
    """Solves fun(x, *args) = 0 for each row of x0, which has the shape (count, n).

    `fun` gets the rows in play, as an array of the shape (k, n), and returns F for each of them. An array in `args`
    that has `count` rows is cut to the same rows, with its mask if it has one; anything else is passed as it is. NaN
    fails only its own row. `jac` is called likewise, and returns the shape (k, n, n). `bounds` is Bounds or
    (lower, upper), each side for one member or for all; unlike `root`, it takes no (min, max) pairs. `tol` and
    `options` are those of `root`, and hold for each member on its own.

    The result has a row for every member in `x`, `fun`, `status`, `success`, `nfev` and `nit`, and one `message`.
    """
    x = np.array(reals(x0, "x0"), order="C")
    if x.ndim != 2 or x.size == 0:
        raise ValueError(f"x0 has the shape {x.shape}, but must have a row for each member: (count, n)")
    if jac is not None and not callable(jac):
        raise TypeError(f"jac must be a function or None, not {jac!r}")
    count, n = x.shape
    settings = by_name((options or {}).items(), ROOT_NAMES)
    settings.setdefault("residual_tolerance", tol)
    settings.setdefault("batch", BATCH if n <= LARGEST_LANE_ORDER else None)
    settings["derivatives"] = "none" if jac is None else "first"
    if bounds is not None:
        settings["lower"], settings["upper"] = read_member_sides(bounds, n)
    arguments = args if isinstance(args, tuple) else (args,)
    tables = [as_array(argument) if _has_rows(argument, count) else None for argument in arguments]

    members = _Members(count, n)
    try:
        for name, value in settings.items():
            members.set(name, value)
        members.redirect_log()
        members.handle.call(members.c.secant_start, address(x))
        while (request := members.next(x)) > 0:
            k = members.integer(b"batch_count")
            points, owners = members.rows(b"operand", k), members.indices(b"batch_members", k)
            own = [given if table is None else table.take(owners, axis=0) for given, table in zip(arguments, tables)]
            if request == Status.NEED_JACOBIAN and jac is not None:
                members.give(jac(points, *own), (k, n, n), "the result of jac")
            else:
                members.give(fun(points, *own), (k, n), "the result of fun")
        status = members.indices(b"outcomes", count)
        return Result(x=x, status=status, success=_succeeded(status, settings), fun=members.rows(b"residual", count),
                      nfev=members.indices(b"member_evaluations", count),
                      nit=members.indices(b"member_iterations", count), message=members.handle.message().decode())
    finally:
        members.handle.close()


def _succeeded(status: Indices, settings: Mapping[str, Any]) -> npt.NDArray[np.bool_]:
    """As for `root`: AT_PRECISION counts unless a tolerance was asked for."""
    asked = any(settings.get(name) is not None for name in ("residual_tolerance", "step_tolerance"))
    return np.asarray(status >= (Status.CONVERGED if asked else Status.AT_PRECISION))

"""A Jacobian or Hessian approximation on its own."""

import ctypes
from typing import Any

import numpy as np
import numpy.typing as npt

from ._arguments import address, flat, integer, integer_pair, text
from ._handle import Handle
from ._library import Array, Problem, Update, library
from ._pattern import Pattern, entries
from ._settings import as_text, by_name


class Matrix:
    """B, at first the identity. `shape` is n or (rows, columns), and keyword arguments are options."""

    def __init__(self, problem: Problem, method: str, shape: int | tuple[int, int],
                 pattern: tuple[npt.ArrayLike, npt.ArrayLike] | None = None, **settings: Any) -> None:
        self._c = library()
        if isinstance(shape, tuple):
            self.rows, self.columns = integer_pair(shape, "shape")
        else:
            self.rows = self.columns = integer(shape, "shape")
        self._handle = Handle(self._c.secant_matrix_destroy, self._c.secant_matrix_message)
        self._handle.create(self._c.secant_matrix_create, integer(problem, "the problem", 32),
                            text(method, "the method"), self.rows, self.columns)
        for name, value in by_name(settings.items()).items():
            self._handle.call(self._c.secant_matrix_set_text, name.encode(), as_text(name, value))
        self._pattern: Pattern | None = None
        if pattern is not None:
            rows, columns = pattern
            self._pattern = Pattern(rows, columns, (self.rows, self.columns), problem == Problem.MINIMUM)
            self._pattern.give(self._handle, self._c.secant_matrix_set_pattern)

    def __copy__(self) -> "Matrix":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _handle=self._handle.clone(self._c.secant_matrix_clone))
        return twin

    def __deepcopy__(self, _: object) -> "Matrix":
        return self.__copy__()

    def __reduce__(self) -> Any:
        raise TypeError('a Matrix can be copied, but not pickled; use vector("matrix") and set_entries()')

    def reset(self, diagonal: float = 1.0) -> None:
        self._handle.call(self._c.secant_matrix_reset, flat(diagonal, 1, "the diagonal")[0])

    def set_entries(self, values: npt.ArrayLike) -> None:
        """B as a dense or sparse matrix, or as a vector in the order of the pattern, whose duplicates are summed."""
        listed = entries(values, (self.rows, self.columns), self._pattern, "B")
        self._handle.call(self._c.secant_matrix_set_entries, address(listed), listed.size)

    def update(self, s: npt.ArrayLike, y: npt.ArrayLike, adjoint: npt.ArrayLike | None = None) -> Update:
        arrays = [flat(s, self.columns, "s"), flat(y, self.rows, "y")]
        function = self._c.secant_matrix_update
        if adjoint is not None:
            arrays.append(flat(adjoint, self.columns, "the adjoint"))
            function = self._c.secant_matrix_update_adjoint
        result = ctypes.c_int()
        self._handle.call(function, *(address(array) for array in arrays), ctypes.byref(result))
        return Update(result.value)

    def _apply(self, function: Any, v: npt.ArrayLike, length: int, out_length: int) -> Array:
        vector = flat(v, length, "v")
        out = np.empty(out_length)
        self._handle.call(function, address(vector), address(out))
        return out

    def multiply(self, v: npt.ArrayLike) -> Array:
        return self._apply(self._c.secant_matrix_multiply, v, self.columns, self.rows)

    def multiply_transpose(self, v: npt.ArrayLike) -> Array:
        return self._apply(self._c.secant_matrix_multiply_transpose, v, self.rows, self.columns)

    def solve(self, v: npt.ArrayLike) -> Array:
        return self._apply(self._c.secant_matrix_solve, v, self.columns, self.rows)

    def vector(self, name: str, *shape: int) -> Array:
        """A result such as "matrix" or "inverse_matrix". The default shape is that of B."""
        values = np.empty(shape or (self.rows, self.columns), order="F")
        self._handle.call(self._c.secant_matrix_get_vector, text(name, "the name"), address(values), values.size)
        return values

    def real(self, name: str) -> float:
        value = ctypes.c_double()
        self._handle.call(self._c.secant_matrix_get_real, text(name, "the name"), ctypes.byref(value))
        return value.value

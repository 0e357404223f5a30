"""A Jacobian or Hessian approximation on its own."""

import ctypes
import weakref
from typing import Any

import numpy as np
import numpy.typing as npt

from ._library import Array, Problem, SecantError, Update, as_text, flat, library, triplets


class Matrix:
    """B, at first the identity. `shape` is n or (rows, columns), and keyword arguments are options."""

    def __init__(self, problem: Problem, method: str, shape: int | tuple[int, int],
                 pattern: tuple[npt.ArrayLike, npt.ArrayLike] | None = None, **settings: Any) -> None:
        self._c = library()
        self.rows, self.columns = shape if isinstance(shape, tuple) else (shape, shape)
        self._own(self._c.secant_matrix_create, problem, method.encode(), self.rows, self.columns)
        for name, value in settings.items():
            self._check(self._c.secant_matrix_set_text(self._handle, name.encode(), as_text(value)))
        if pattern is not None:
            i, j = triplets(*pattern)
            self._check(self._c.secant_matrix_set_pattern(self._handle, i.size, i.ctypes.data, j.ctypes.data, 0))

    def _own(self, create: Any, *arguments: object) -> None:
        self._handle = ctypes.c_void_p()
        self._check(create(ctypes.byref(self._handle), *arguments))
        weakref.finalize(self, self._c.secant_matrix_destroy, self._handle.value)

    def _check(self, status: int) -> None:
        if status != 0:
            raise SecantError(status, self._c.secant_matrix_message(self._handle))

    def __copy__(self) -> "Matrix":
        twin = object.__new__(Matrix)
        twin.__dict__.update(self.__dict__)
        twin._own(self._c.secant_matrix_clone, self._handle)
        return twin

    def __deepcopy__(self, _: object) -> "Matrix":
        return self.__copy__()

    def reset(self, diagonal: float = 1.0) -> None:
        self._check(self._c.secant_matrix_reset(self._handle, diagonal))

    def set_entries(self, values: npt.ArrayLike) -> None:
        """B as a matrix, or in the order of the pattern."""
        entries = flat(values)
        self._check(self._c.secant_matrix_set_entries(self._handle, entries.ctypes.data, entries.size))

    def update(self, s: npt.ArrayLike, y: npt.ArrayLike, adjoint: npt.ArrayLike | None = None) -> Update:
        arrays = [flat(s, self.columns, "s"), flat(y, self.rows, "y")]
        function = self._c.secant_matrix_update
        if adjoint is not None:
            arrays.append(flat(adjoint, self.columns, "the adjoint"))
            function = self._c.secant_matrix_update_adjoint
        result = ctypes.c_int()
        self._check(function(self._handle, *(array.ctypes.data for array in arrays), ctypes.byref(result)))
        return Update(result.value)

    def _apply(self, function: Any, v: npt.ArrayLike, length: int, out_length: int) -> Array:
        vector = flat(v, length, "v")
        out = np.empty(out_length)
        self._check(function(self._handle, vector.ctypes.data, out.ctypes.data))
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
        self._check(self._c.secant_matrix_get_vector(self._handle, name.encode(), values.ctypes.data, values.size))
        return values

    def real(self, name: str) -> float:
        value = ctypes.c_double()
        self._check(self._c.secant_matrix_get_real(self._handle, name.encode(), ctypes.byref(value)))
        return value.value

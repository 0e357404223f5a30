"""Python's values as the C ABI takes them. ctypes and NumPy would wrap, truncate or drop what does not fit."""

import numbers
import operator
from typing import Any

import numpy as np
import numpy.typing as npt
from numpy.ma import MaskedArray

from ._library import Array, Indices

DOUBLE = np.dtype(np.float64)


class ShapeError(TypeError, ValueError):
    """An array has too many or too few numbers. SciPy raises either type, depending on the method."""


def integer(value: Any, what: str, bits: int = 64) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {value!r}") from None
    if not -2 ** (bits - 1) <= number < 2 ** (bits - 1):
        raise ValueError(f"{what} is {number}, which does not fit in {bits} bits")
    return number


def integer_pair(values: Any, what: str) -> tuple[int, int]:
    if np.shape(values) != (2,):
        raise ValueError(f"{what} must be two integers, not {values!r}")
    return integer(values[0], f"{what}[0]"), integer(values[1], f"{what}[1]")


def text(value: object, what: str) -> bytes:
    if not isinstance(value, str):
        raise TypeError(f"{what} must be a str, not {value!r}")
    if "\0" in value:
        raise ValueError(f"{what} contains a NUL character: {value!r}")
    return value.encode()


def word(value: object, what: str) -> str:
    """A name or word as the library compares it: in lower case, and without outer blanks."""
    return text(value, what).strip().lower().decode()


def _holds_masks(values: Any, depth: int) -> bool:
    """Whether a list has masked arrays among its rows. NumPy itself makes NaN of a single masked number."""
    return depth > 1 and isinstance(values, (list, tuple)) and any(
        isinstance(row, MaskedArray) or _holds_masks(row, depth - 1) for row in values)


def as_array(values: Any) -> npt.NDArray[Any]:
    """As np.asarray, but a masked array, or a list of them, keeps its mask."""
    if isinstance(values, MaskedArray):
        return values
    array = np.asarray(values)
    if not _holds_masks(values, array.ndim):
        return array
    masked: Any = np.ma
    stacked: npt.NDArray[Any] = masked.stack([as_array(row) for row in values])
    return stacked


def reals(values: Any, what: str) -> Array:
    """The values as doubles, in their own shape. A masked entry has no value, and so becomes NaN."""
    if type(values) is np.ndarray and values.dtype is DOUBLE:
        return values
    try:
        given = as_array(values)
    except ValueError as error:
        raise ValueError(f"{what} is not an array of numbers: {error}") from None
    array = np.asarray(given)
    if array.dtype is not DOUBLE:
        array = array.astype(DOUBLE) if array.dtype.kind in "fi" else _converted(array, what)
    return np.where(given.mask, np.nan, array) if isinstance(given, MaskedArray) else array


def _converted(array: npt.NDArray[Any], what: str) -> Array:
    objects = list(array.flat) if array.dtype.kind == "O" else []
    if array.dtype.kind == "c" or any(np.iscomplexobj(entry) for entry in objects):
        raise TypeError(f"{what} is complex, but libsecant works on real numbers")
    if any(entry is None for entry in objects):
        raise TypeError(f"{what} is or contains None, but must be numbers")
    if array.dtype.kind in "mMV":
        raise TypeError(f"{what} has the type {array.dtype}, but must be numbers")
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{what} is not an array of numbers: {error}") from None


def flat(values: Any, length: int | None, what: str) -> Array:
    """The values as contiguous doubles, a matrix by columns."""
    array = reals(values, what).ravel(order="F")
    if length is not None and array.size != length:
        raise ShapeError(f"{what} has {array.size} entries, but must have {length}")
    # A view into a packed buffer can be contiguous and yet misaligned.
    return array if array.flags.aligned else array.copy()


def address(array: npt.NDArray[Any]) -> int:
    # ndarray.ctypes imports a module each time, which fails while the interpreter ends.
    return int(array.__array_interface__["data"][0])


def is_vector(array: npt.NDArray[Any]) -> bool:
    """Whether the order of the entries is the same by rows as by columns."""
    return array.squeeze().ndim <= 1


def indices(values: Any, what: str) -> Indices:
    """Whole numbers of any numeric type, in their own shape."""
    given = as_array(values)
    if isinstance(given, MaskedArray) and given.mask.any():
        raise ValueError(f"{what} must be integers, but one is masked")
    array = np.asarray(given)
    if array.dtype.kind == "O" and all(isinstance(entry, numbers.Real) for entry in array.flat):
        array = reals(array, what)
    if array.size > 0 and array.dtype.kind not in "iuf":
        raise TypeError(f"{what} have the type {array.dtype}, but must be integers")
    if array.size > 0 and array.dtype.kind != "i":
        whole = (np.floor(array) == array) & (np.abs(array) < 2.0**63)
        if not whole.all():
            raise ValueError(f"{what} must be integers that fit in 64 bits, but one is {array[~whole][0]}")
    return array.astype(np.int64)

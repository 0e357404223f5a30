"""Bounds in SciPy's forms: a (min, max) pair for each unknown, the two sides (lower, upper), or `Bounds`.

With two unknowns the first two have one shape. Each function keeps to its own, and warns at signs of the other.
"""

from typing import Any

import numpy as np
import numpy.typing as npt
from numpy.ma import MaskedArray

from ._arguments import as_array, reals
from ._library import Array
from ._warnings import warn

NOT_PAIRS = "`bounds` must contain 2 elements, (lower, upper), and not a (min, max) pair for each unknown"
ADVICE = "Bounds(lower, upper) has only one meaning"


class Bounds:
    """Lower and upper bounds on the unknowns. Every point that is evaluated lies within them.

    It iterates as (min, max) pairs, in which form SciPy's own minimizers take it too.
    """

    __module__ = "secant"

    def __init__(self, lb: npt.ArrayLike = -np.inf, ub: npt.ArrayLike = np.inf,
                 keep_feasible: npt.ArrayLike = False) -> None:
        # Broadcasting would drop a mask.
        lb, ub = (reals(side, "a bound") if isinstance(side, MaskedArray) else side for side in map(as_array, (lb, ub)))
        self.lb, self.ub, self.keep_feasible = map(np.array, np.broadcast_arrays(np.atleast_1d(lb), ub, keep_feasible))

    def residual(self, x: npt.ArrayLike) -> tuple[Any, Any]:
        """The distances from x to the lower and to the upper bounds."""
        return np.subtract(x, self.lb), np.subtract(self.ub, x)

    def __len__(self) -> int:
        return int(self.lb.size)

    def __getitem__(self, j: int) -> tuple[Any, Any]:
        return self.lb.flat[j], self.ub.flat[j]

    def __repr__(self) -> str:
        return f"Bounds({self.lb!r}, {self.ub!r})"


def _number(bound: Any) -> Any:
    return bound.reshape(()) if isinstance(bound, np.ndarray) and bound.size == 1 else bound


def _sides_of_pairs(pairs: Any) -> list[Any]:
    filled = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in pairs]
    return [[_number(low) for low, _ in filled], [_number(high) for _, high in filled]]


def _as_two_pairs(bounds: Any, n: int) -> Array | None:
    """The rows lower and upper, if the bounds could be the pairs of two unknowns. Transposed, it is the other form."""
    if n != 2:
        return None
    try:
        table = reals(_sides_of_pairs(bounds), "a bound")
    except (TypeError, ValueError):
        return None
    return table if table.shape == (2, 2) else None


def _leaves_room(table: Array) -> bool:
    return bool((table[0] < table[1]).all())


def _is_written_as_sides(bounds: Any) -> bool:
    """By custom, the two sides are a tuple of lists or arrays, and pairs are tuples or the rows of a table."""
    return isinstance(bounds, tuple) and not any(isinstance(side, tuple) for side in bounds)


def _warn_of_reading(form: str, table: Array) -> None:
    ranges = " and ".join(f"{low:g} <= x[{j}] <= {high:g}" for j, (low, high) in enumerate(table.T))
    warn(f"`bounds` is read as {form}, which gives {ranges}. {ADVICE}.")


def read_pairs(bounds: Any, n: int) -> list[Array]:
    """For root and minimize: takes Bounds, or a (min, max) pair for each unknown with None for no bound."""
    if hasattr(bounds, "lb"):
        sides = [bounds.lb, bounds.ub]
    else:
        try:
            sides = _sides_of_pairs(bounds)
        except (TypeError, ValueError) as error:
            raise ValueError(f"bounds must have a (min, max) pair for each unknown: {error}") from None
        table = _as_two_pairs(bounds, n) if _is_written_as_sides(bounds) else None
        if table is not None and _leaves_room(table.T) and (table[0] == table[1]).any():
            _warn_of_reading("a (min, max) pair for each unknown", table)
    arrays = [reals(side, "a bound").ravel() for side in sides]
    for array in arrays:
        if array.size not in (1, n):
            raise ValueError(f"there are bounds for {array.size} unknowns, but x0 has {n}")
    return [np.broadcast_to(array, n) for array in arrays]


def _two_sides(bounds: Any) -> tuple[Any, ...]:
    sides = tuple(bounds)
    if len(sides) != 2:
        raise ValueError(f"{NOT_PAIRS}, but it has {len(sides)}")
    return sides


def read_fit_sides(bounds: Any, n: int) -> tuple[Any, ...]:
    """For fits: takes Bounds or (lower, upper). It warns only of equal bounds, which SciPy would have refused."""
    if hasattr(bounds, "lb"):
        # Bounds keeps a scalar as an array of one entry.
        return np.squeeze(bounds.lb), np.squeeze(bounds.ub)
    sides = _two_sides(bounds)
    pairs = None if _is_written_as_sides(bounds) else _as_two_pairs(sides, n)
    if pairs is not None and _leaves_room(pairs) and (pairs.T[0] == pairs.T[1]).any():
        _warn_of_reading("(lower, upper)", pairs.T)
    return sides


def read_member_sides(bounds: Any, n: int) -> tuple[Any, ...]:
    """For root_many: takes Bounds or (lower, upper), where None is no bound on that side."""
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    sides = _two_sides(bounds)
    pairs = _as_two_pairs(sides, n)
    # A column holds a bound for each member, and so is no pair.
    if pairs is not None and _leaves_room(pairs) and all(np.ndim(side) == 1 for side in sides):
        lower, upper = pairs.T
        # As two sides, these would be no numbers, or cross, or leave nothing to solve for.
        if any(bound is None for side in sides for bound in side) or (lower > upper).any() or (lower == upper).all():
            raise ValueError(f"{NOT_PAIRS}. {ADVICE}.")
        if not _is_written_as_sides(bounds) and not np.array_equal(pairs, pairs.T):
            _warn_of_reading("(lower, upper)", pairs.T)
    return sides

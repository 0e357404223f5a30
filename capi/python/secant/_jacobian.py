"""A fit's Jacobian: its storage, and its assembly from products with vectors."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ._arguments import reals
from ._library import Array, Indices
from ._pattern import Pattern, is_sparse


class Jacobian(NamedTuple):
    """An m by n array, or a vector in the order of a pattern that has no duplicates."""

    values: Array
    pattern: Pattern | None

    def scaled(self, factors: Array | None) -> "Jacobian":
        """With each row multiplied by its factor."""
        if factors is None:
            return self
        spread = factors[:, np.newaxis] if self.pattern is None else factors[self.pattern.rows]
        return Jacobian(self.values * spread, self.pattern)

    def transpose_times(self, vector: Array) -> Array:
        if self.pattern is None:
            return vector @ self.values
        return np.bincount(self.pattern.columns, self.values * vector[self.pattern.rows], self.pattern.n).astype(float)

    def matrix(self) -> Any:
        """An array, or with a pattern one of SciPy's sparse matrices if that is installed."""
        if self.pattern is None:
            return self.values
        places = self.pattern.rows, self.pattern.columns
        try:
            from scipy.sparse import csr_matrix
        except ImportError:
            whole = np.zeros(self.pattern.shape)
            whole[places] = self.values
            return whole
        return csr_matrix((self.values, places), shape=self.pattern.shape)


def pattern_of(matrix: Any, shape: tuple[int, int], what: str, known: Pattern | None = None) -> Pattern:
    """The nonzeros of an array or the stored entries of a sparse matrix, together with those already known."""
    matrix = matrix.tocsr().tocoo() if is_sparse(matrix) else np.atleast_2d(reals(matrix, what))
    if matrix.shape != shape:
        raise ValueError(f"{what} has the wrong shape: {matrix.shape}, for {shape[0]} residuals, {shape[1]} unknowns")
    rows, columns = (matrix.row, matrix.col) if is_sparse(matrix) else matrix.nonzero()
    keys = rows.astype(np.int64) * shape[1] + columns
    if known is not None:
        keys = np.append(keys, known.rows * shape[1] + known.columns)
    # To the library, an empty pattern means a dense matrix.
    rows, columns = np.divmod(np.unique(keys) if keys.size > 0 else np.zeros(1, np.int64), shape[1])
    return Pattern(rows, columns, shape, False)


def colours(pattern: Pattern) -> Indices:
    """A group for each column, such that no two in a group share a row (Curtis, Powell and Reid, 1974)."""
    order = np.argsort(pattern.columns, kind="stable")
    rows = pattern.rows[order].tolist()
    starts = np.searchsorted(pattern.columns[order], np.arange(pattern.n + 1)).tolist()
    # Bit k of a row's entry is set once group k has a column in that row.
    taken = [0] * pattern.m
    groups = np.empty(pattern.n, np.int64)
    for column in range(pattern.n):
        own, barred = rows[starts[column]:starts[column + 1]], 0
        for row in own:
            barred |= taken[row]
        lowest_free = ~barred & (barred + 1)
        groups[column] = lowest_free.bit_length() - 1
        for row in own:
            taken[row] |= lowest_free
    return groups


def moved_groups(groups: Indices, steps: Array) -> Indices:
    """The groups that have a step, each of which costs one product."""
    return np.asarray(np.unique(groups[steps != 0]))


def assemble(products: Callable[[Iterator[Array]], Iterator[Array]], steps: Array, m: int,
             pattern: Pattern | None, groups: Indices) -> Jacobian:
    """J from its product with one vector for each group of columns. A column whose step is zero is left zero."""
    used = moved_groups(groups, steps)
    changes = products(np.where(groups == group, steps, 0) for group in used)
    if pattern is None:
        values = np.zeros((m, steps.size), order="F")
        for column, change in zip(used, changes):
            values[:, column] = change / steps[column]
        return Jacobian(values, None)
    values = np.zeros(pattern.rows.size)
    group_of_entry = np.where(steps != 0, groups, -1)[pattern.columns]
    for group, change in zip(used, changes):
        own = group_of_entry == group
        values[own] = change[pattern.rows[own]] / steps[pattern.columns[own]]
    return Jacobian(values, pattern)

"""Joins and groups on arrays of indices, in time and memory that follow the rows that exist."""

import numpy as np
from numpy.typing import ArrayLike

from tyee.core.arrays import Array, Floats, Integers


def join(left: Array, right: Array) -> tuple[Array, Array]:
    """Return the positions of every pair of equal keys, in the order of `left`."""
    order = np.argsort(right, kind="stable")
    ranked = right[order]
    rows, found = spans(np.searchsorted(ranked, left, "left"), np.searchsorted(ranked, left, "right"))
    return rows, order[found]


def spans(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Lay ranges end to end. Returns, for each index in them, the number of its range and the index itself."""
    counts = stops - starts
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (stops - np.cumsum(counts))[rows]


def group(*keys: Array) -> tuple[Array, Array]:
    """Number the distinct rows of `keys` in sorted order. Returns each row's number, and a row for each number."""
    order = np.lexsort(keys[::-1])
    new = starts_of_runs(*(key[order] for key in keys))
    numbers = np.empty(len(order), np.intp)
    numbers[order] = np.cumsum(new) - 1
    return numbers, order[new]


def starts_of_runs(*keys: Array) -> Array:
    """Mark the rows that differ from the one before."""
    new = np.zeros(len(keys[0]), bool)
    new[:1] = True
    for key in keys:
        new[1:] |= key[1:] != key[:-1]
    return new


def add_up(index: Array, values: Array, size: int) -> Floats:
    """Return the sum of the values at each index."""
    return np.bincount(index, values, size).astype(float, copy=False)


def ends(lengths: ArrayLike) -> Integers:
    """Return 0 and then the end of each list, for lists stored end to end."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)

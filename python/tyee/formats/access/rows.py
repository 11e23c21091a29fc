"""Where the rows of a table lie, and where a column lies in each, for all rows at once.

A row holds, in order:

- the count of columns that the table had when the row was written;
- the cells of fixed size;
- the cells of varying size, the offset at which they end, their offsets backwards, and their count (or none of
  these, if the table had no such column then);
- a mask, with a bit set for each cell that is not null.

Access does not rewrite rows when a column is added or dropped, so the rows of one table may differ in layout.
"""

from dataclasses import dataclass

import numpy as np

from tyee.core import limits
from tyee.core.arrays import Array, Flags
from tyee.formats.access.definition import Column, Definition
from tyee.formats.access.pages import (
    COUNT_AT,
    DELETED,
    MOVED,
    OWNER_AT,
    PAGE,
    ROWS_PAGE,
    START,
    STARTS_AT,
    DamageError,
    Pages,
    require,
)

_MOST_ROWS_ON_A_PAGE, _MOST_MOVES = 256, 16
_FIRST_CELL_AT, _POINTER_SIZE = 2, 4


@dataclass(frozen=True)
class Rows:
    """Rows, as offsets into the bytes of their pages."""

    data: Array
    start: Array
    mask: Array  #: where the mask starts
    width: Array  #: the row's own count of columns

    def take(self, chosen: Array) -> "Rows":
        """Return some of the rows."""
        return Rows(self.data, self.start[chosen], self.mask[chosen], self.width[chosen])

    def bits(self, column: Column) -> Flags:
        """Return a column's bit in each row. A row that is older than the column has none."""
        byte, bit = divmod(column.number, 8)
        held = column.number < self.width
        return np.asarray(held & (self.data.take(self.mask + byte, mode="clip") & 1 << bit != 0))

    def cells(self, column: Column) -> tuple[Flags, Array, Array]:
        """Return which rows have a value in a column, and where each of those values starts and ends."""
        filled = self.bits(column)
        start, limit = (self.start, self.mask) if filled.all() else (self.start[filled], self.mask[filled])
        if column.fixed:
            first = start + (_FIRST_CELL_AT + column.offset)
            last = first + column.size
        else:
            slots = _counts(self.data, limit - 2)
            entry = limit - 2 * (column.slot + 2)
            limit = limit - 2 * (slots + 2)
            require(np.all((column.slot < slots) & (limit >= start)))
            first, last = start + _counts(self.data, entry), start + _counts(self.data, entry - 2)
            require(np.all((start + _FIRST_CELL_AT <= first) & (first <= last)))
        require(np.all(last <= limit))
        return filled, first, last


def gather(data: Array, offsets: Array, dtype: str) -> Array:
    """Read one number at each offset."""
    count = max(len(data) - np.dtype(dtype).itemsize + 1, 0)
    return np.ndarray(count, dtype, data, strides=(1,))[offsets]


def find_rows(pages: Pages, table: int, definition: Definition, place: str) -> Rows:
    """Read the pages of the table that is defined on the page `table`, and find its live rows."""
    numbers = pages.used(definition.usage_map)
    data = pages.many(numbers)
    origins = np.arange(len(numbers)) * PAGE
    own = _belong(data, origins, table)
    counts = _counts(data, origins[own] + COUNT_AT)
    require(np.all(counts <= _MOST_ROWS_ON_A_PAGE))
    limits.TABLE_CELLS.check(int(counts.sum()), place)
    origins = np.repeat(origins[own], counts)
    places = np.arange(len(origins)) - np.repeat(counts.cumsum() - counts, counts)
    live = ~_deleted(data, origins, places)
    start, end, moved = _locate(data, origins[live], places[live])
    # A map may list a page that is no longer the table's, but then the count must show that no row was lost with it.
    require(own.all() or len(start) == definition.counted_rows)

    # A row that outgrows its page leaves a pointer behind. At its new place it is marked as deleted, so it counts once.
    for _ in range(_MOST_MOVES):
        if not moved.any():
            return _laid_out(data, start, end, definition)
        which = np.flatnonzero(moved)
        require(np.all(end[which] - start[which] >= _POINTER_SIZE))
        pointers = gather(data, start[which], "<u4").astype(np.int64)
        require(np.all(np.diff(np.sort(pointers))))
        targets, places = np.divmod(pointers, 256)
        if further := sorted(set(targets.tolist()).difference(numbers.tolist())):
            numbers, data = np.append(numbers, further), np.append(data, pages.many(np.array(further)))
        order = np.argsort(numbers)
        origins = order[np.searchsorted(numbers, targets, sorter=order)] * PAGE
        listed = places < _counts(data, origins + COUNT_AT)
        require(np.all(_belong(data, origins, table) & listed & _deleted(data, origins, places)))
        start[which], end[which], moved[which] = _locate(data, origins, places)
    raise DamageError


def _laid_out(data: Array, start: Array, end: Array, definition: Definition) -> Rows:
    width = _counts(data, start)
    mask = end - (width + 7) // 8
    require(np.all((width > 0) & (width <= definition.widest) & (mask >= start + _FIRST_CELL_AT)))
    return Rows(data, start, mask, width)


def _belong(data: Array, origins: Array, table: int) -> Flags:
    """Tell which pages hold rows of the table."""
    return np.asarray((data[origins] == ROWS_PAGE) & (gather(data, origins + OWNER_AT, "<u4") == table))


def _locate(data: Array, origins: Array, places: Array) -> tuple[Array, Array, Flags]:
    """Return where rows start and end, and which are only pointers. Each ends where the one listed before it starts."""
    listed_at = origins + STARTS_AT + 2 * places
    entry = gather(data, listed_at, "<u2")
    start, end = entry & START, np.where(places == 0, PAGE, gather(data, listed_at - 2, "<u2") & START)
    require(np.all((origins + start >= listed_at + 2) & (start + _FIRST_CELL_AT < end) & (end <= PAGE)))
    return origins + start, origins + end, entry & MOVED != 0


def _deleted(data: Array, origins: Array, places: Array) -> Flags:
    return np.asarray(gather(data, origins + STARTS_AT + 2 * places, "<u2") & DELETED != 0)


def _counts(data: Array, offsets: Array) -> Array:
    return gather(data, offsets, "<u2").astype(np.int64)

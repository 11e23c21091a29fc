"""Days of a year of 365, as one flag for each."""

import numpy as np

from tyee.core.arrays import Array, Flags

LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
STARTS = np.cumsum(LENGTHS) - LENGTHS
MONTH_OF = np.repeat(np.arange(12), LENGTHS)
YEAR = 365

_DATES = 100 * (MONTH_OF + 1) + np.arange(YEAR) - STARTS[MONTH_OF] + 1


def between(first: Array | int, last: Array | int) -> Flags:
    """Mark the days from `first` to `last`, both included and perhaps across the new year. A date is 100*month+day."""
    first, last = np.asarray(first)[..., None], np.asarray(last)[..., None]
    started, not_ended = first <= _DATES, last >= _DATES
    marked: Flags = np.where(first <= last, started & not_ended, started | not_ended)
    return marked


def by_month(days: Flags) -> Array:
    """Count the marked days of each month."""
    return np.add.reduceat(days, STARTS, axis=-1, dtype=np.int32)


def span(days: Flags, last_day: int) -> tuple[int, int]:
    """Return the first and last date of a fishery's year.

    If it is open over the new year, its year begins after its longest closure or, if it never closes, after `last_day`.
    """
    marked = np.flatnonzero(days)
    if days.all():
        return int(_DATES[np.searchsorted(_DATES, last_day, "right") % YEAR]), int(last_day)
    if days[0] and days[-1]:
        gap = int(np.argmax(np.diff(marked)))
        return int(_DATES[marked[gap + 1]]), int(_DATES[marked[gap]])
    return int(_DATES[marked[0]]), int(_DATES[marked[-1]])

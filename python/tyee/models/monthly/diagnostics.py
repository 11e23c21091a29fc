"""Warnings about many rows or cells at once."""

from collections.abc import Callable

import numpy as np

from tyee.core.arrays import Array
from tyee.core.record import warn
from tyee.io.tables import Table

_MOST_NAMED = 10


def name_some(marked: Array, describe: Callable[[int], str], rest: str) -> list[str]:
    """Describe the first few marked items, and count the others. `rest` has a ``{}`` for that count."""
    found = np.flatnonzero(marked).tolist()
    others = [rest.replace("{}", f"{len(found) - _MOST_NAMED:,}")] if len(found) > _MOST_NAMED else []
    return [describe(index) for index in found[:_MOST_NAMED]] + others


def doubt_rows(table: Table, marked: Array, column: str | None, doubt: str | Callable[[int], str]) -> None:
    """Warn once about the marked rows of a table, naming the first and counting the others."""
    if len(found := np.flatnonzero(marked)):
        more = f" (and {len(found) - 1:,} more)" if len(found) > 1 else ""
        warn(f"{table.where(found[0], column)}{more}: {doubt if isinstance(doubt, str) else doubt(int(found[0]))}")

"""Counting the rows of a data file that are left out, repaired or in doubt."""

from typing import Any, SupportsInt

import numpy as np

from tyee.core.arrays import Columns, Flags, from_rows
from tyee.core.record import warn

_FIELDS = ("table", "action", "reason", "rows")


class Tally:
    """Rows by table, by what was done with them, and by reason."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str, str], int] = {}
        self._meant: set[tuple[str, str, str]] = set()

    def add(self, table: str, action: str, reason: str, rows: SupportsInt, *, meant: bool = False) -> None:
        """Count rows. What the user `meant` to happen is listed, but gives no warning."""
        if int(rows):
            key = (table, action, reason)
            self._rows[key] = self._rows.get(key, 0) + int(rows)
            if meant:
                self._meant.add(key)

    def leave_out(self, table: str, reason: str, rows: Flags, kept: Flags, *, meant: bool = False) -> None:
        """Take `rows` out of `kept`, and count those that no earlier reason has taken."""
        self.add(table, "left out", reason, np.count_nonzero(rows & kept), meant=meant)
        kept &= ~rows

    def warn(self) -> None:
        """Issue a DataWarning for each reason."""
        for key, rows in self._rows.items():
            if key not in self._meant:
                table, action, reason = key
                warn(f"{table}: {rows:,} {'row' if rows == 1 else 'rows'} {action}: {reason}.")

    def records(self) -> list[dict[str, Any]]:
        """Return the counts as plain data."""
        return [dict(zip(_FIELDS, (*key, rows), strict=True)) for key, rows in self._rows.items()]

    def columns(self) -> Columns:
        """Return the counts as a table."""
        return from_rows(_FIELDS, [(*key, rows) for key, rows in self._rows.items()])

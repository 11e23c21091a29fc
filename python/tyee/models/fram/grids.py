"""From the rows of FRAM's tables to checked arrays indexed by id."""

import math
from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Array, Flags, Floats
from tyee.core.errors import Problems
from tyee.core.record import warn
from tyee.core.variables import range_problem
from tyee.io.tables import Table

COHORT = ("StockID", "Age")
OPENING = ("TimeStep", "FisheryID")


@dataclass(frozen=True)
class Shape:
    """The species and the sizes of a base period."""

    chinook: bool
    stocks: int
    fisheries: int
    steps: int

    @property
    def ages(self) -> range:
        """The ages that the species has in FRAM."""
        return range(2, 6) if self.chinook else range(3, 4)

    @property
    def cohorts(self) -> int:
        """Stocks times ages."""
        return self.stocks * len(self.ages)

    @property
    def openings(self) -> int:
        """Steps times fisheries."""
        return self.steps * self.fisheries

    def ids(self, column: str) -> range:
        """Return the ids that a key column can hold."""
        if column == "Age":
            return self.ages
        return range(1, {"StockID": self.stocks, "FisheryID": self.fisheries, "TimeStep": self.steps}[column] + 1)

    def keys_at(self, positions: Array, keys: tuple[str, ...]) -> dict[str, Array]:
        """Return the ids of positions in an array over `keys`."""
        indices = np.unravel_index(positions, [len(self.ids(key)) for key in keys])
        return {key: index + self.ids(key).start for key, index in zip(keys, indices, strict=True)}


class Grid:
    """The rows of a table, each at its position in a flat array over some key columns."""

    def __init__(self, table: Table, keys: tuple[str, ...], shape: Shape, problems: Problems) -> None:
        self.table, self._keys, self._problems = table, keys, problems
        self.size = math.prod(len(shape.ids(key)) for key in keys)
        self.positions = np.zeros(len(table), dtype=np.int64)
        self._placed = np.ones(len(table), dtype=bool)
        for key in keys:
            ids, cells = shape.ids(key), table[key]
            good = (cells >= ids.start) & (cells < ids.stop) & (cells == np.floor(cells))
            cure = f"the base period has no such {key}. Give a whole number from {ids.start} to {ids[-1]}."
            table.refuse(~good, key, cure, problems)
            self._placed &= good
            self.positions = self.positions * len(ids) + np.where(good, cells - ids.start, 0).astype(np.int64)

    def values(
        self, column: str, low: float = 0, high: float = math.inf, *, used: Flags | None = None, blank: float = math.nan
    ) -> Floats:
        """Check a column in the rows that are `used`, and return it with 0 in the others."""
        cells = np.where(np.isnan(self.table[column]), blank, self.table[column])
        if used is not None:
            cells = np.where(used, cells, 0.0)
        bad = ~(np.isfinite(cells) & (cells >= low) & (cells <= high))
        if bad.any() and column not in self.table.given:
            self._problems.add(self.table.place, f"the column {column} is missing. Add it.")
        else:
            self.table.refuse(bad & np.isnan(cells), column, "the cell is blank. Fill it in.", self._problems)
            wrong = bad & ~np.isnan(cells)
            self.table.refuse(wrong, column, lambda row: str(range_problem(cells[row], low, high)), self._problems)
        return np.where(bad, 0.0, cells)

    def flags(self, column: str, known: tuple[int, ...]) -> Floats:
        """Check a column of flags, and refuse by name any that tyee does not implement."""
        cells = self.values(column, -math.inf)
        bad = ~np.isin(cells, known)
        cure = f"Use one of: {', '.join(map(str, known))}."
        self.table.refuse(
            bad, column, lambda row: f"tyee does not implement {column} {cells[row]:g}. {cure}", self._problems
        )
        return np.where(bad, 0.0, cells)

    def place(self, values: Floats, missing: float = 0.0) -> Floats:
        """Return the array, with `missing` where there is no row. Of rows with the same keys, the last counts."""
        array = np.full(self.size, missing, dtype=float)
        positions, values = self.positions[self._placed], values[self._placed]
        array[positions] = values
        if len(overruled := np.flatnonzero(self._placed)[array[positions] != values]):
            warn(
                f"{self.table.where(overruled[0])}: a later row has the same {', '.join(self._keys)} and other "
                "values, and is the one used. Keep one of the two."
            )
        return array

    def read(self, column: str, high: float = math.inf, missing: float = 0.0) -> Floats:
        """Check a column of numbers from 0 to `high`, and return its array."""
        return self.place(self.values(column, 0, high), missing)

"""Laying the rows of a table over steps, cohorts and regions. A blank cell covers them all."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Array, Columns, Flags, Floats, Integers
from tyee.core.errors import MOST_PROBLEMS, Problems
from tyee.core.names import fold, quote
from tyee.io.tables import Table
from tyee.models.migration.inputs import EVERY_STEP, Config


def distinct(names: Iterable[str]) -> Array:
    """Return names in the order and spelling in which each first occurs."""
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        first.setdefault(fold(name), name)
    return np.array(list(first.values()), dtype=object)


def step_numbers(config: Config) -> Integers:
    """List a model's steps."""
    return np.arange(config.first_step, config.last_step + 1, dtype=np.int32)


def cell_values(rows: Integers, column: Array, missing: float = 0.0) -> Floats:
    """Return the value of each cell, from the row that covers it."""
    return np.append(column.astype(float), missing)[rows]


@dataclass(frozen=True)
class Grid:
    """The axes of a model. The cohorts of a stock are next to one another."""

    steps: Integers
    cohorts: Columns
    stock_home: str  #: the table that lists the stocks
    regions: Array
    escapement: Flags  #: by region

    def region(self, table: Table, column: str, problems: Problems, *, escapement: bool | None = False) -> Integers:
        """Find each row's region, or -1 for a blank. Unless `escapement` is None, it must be of that sort."""
        if column not in table.columns:
            return np.zeros(len(table), np.int32)
        found = table.lookup(column, self.regions, "regions", problems)
        if escapement is not None:
            problem = "this is not an escapement region. Name one, or say in regions that it is one."
            if not escapement:
                problem = "this is an escapement region, whose fish have left the model. Name another."
            table.refuse((found >= 0) & (self.escapement[found] != escapement), column, problem, problems)
        return found

    def step_range(self, table: Table, problems: Problems) -> tuple[Integers, Integers]:
        """Return the position of each row's first step, and that after its last."""
        low, high = int(self.steps[0]), int(self.steps[-1])
        first = table["step"]
        last = table.columns.get("last_step", first)
        for column, cells in {"step": first, "last_step": np.where(last == first, EVERY_STEP, last)}.items():
            problem = f"the model's steps run from {low} to {high}. Mend the cell, or first_step and last_step."
            table.refuse((cells != EVERY_STEP) & ((cells < low) | (cells > high)), column, problem, problems)
        last = np.where(last == EVERY_STEP, np.where(first == EVERY_STEP, high, first), last)
        first = np.where(first == EVERY_STEP, low, first)
        table.refuse((last < first) & (last >= low), "last_step", "this is before step. Swap the two.", problems)
        return np.clip(first - low, 0, len(self.steps)), np.clip(last - low + 1, 0, len(self.steps))

    def cohort_range(self, table: Table, problems: Problems) -> tuple[Array, Array]:
        """Return the position of each row's first cohort, and that after its last."""
        stocks, marks = self.cohorts["stock"], self.cohorts["mark"]
        found = table.lookup("stock", stocks, self.stock_home, problems)
        ends = np.array([*(np.flatnonzero(stocks[1:] != stocks[:-1]) + 1), len(stocks)])
        first = np.maximum(found, 0)
        after = np.where(found < 0, len(stocks), ends[np.searchsorted(ends, first, side="right")])
        after[(found < 0) & (table["stock"] != "")] = 0
        if "mark" in table.columns:
            for row in np.flatnonzero((table["mark"] != "") & (found >= 0)):
                same = first[row] + np.flatnonzero(marks[first[row] : after[row]] == table["mark"][row])
                first[row], after[row] = (same[0], same[0] + 1) if len(same) else (0, 0)
                if not len(same):
                    problem = f"{quote(table['stock'][row])} has no such fish in {self.stock_home}. Mend the mark."
                    problems.add(table.where(row, "mark"), problem)
        return first, after

    def cover(
        self, table: Table, item: Integers, items: int, problems: Problems, skip: Flags | None = None
    ) -> Integers:
        """Return the row that covers each (step, cohort, item), or -1. An item of -1 is every item."""
        rows = np.full((len(self.steps), len(self.cohorts["stock"]), items), -1, np.int32)
        bounds = [*self.step_range(table, problems), *self.cohort_range(table, problems), item]
        overlaps = 0
        for row, (t0, t1, c0, c1, i) in enumerate(zip(*(bound.tolist() for bound in bounds), strict=True)):
            if skip is not None and skip[row]:
                continue
            block = rows[t0:t1, c0:c1] if i < 0 else rows[t0:t1, c0:c1, i]
            if (earlier := block.max(initial=-1)) < 0:
                block[...] = row
                continue
            problem = f"covers the same fish, place and step as row {table.rows[earlier]}. Keep one, or narrow them."
            problems.add(table.where(row), problem)
            if (overlaps := overlaps + 1) > MOST_PROBLEMS:
                break
        return rows

    def cover_regions(self, table: Table, problems: Problems, *, escapement: bool = False) -> Integers:
        """Return the row that covers each (step, cohort, region), or -1."""
        region = self.region(table, "region", problems, escapement=escapement)
        unknown = (region < 0) & (table.columns.get("region", "") != "")
        return self.cover(table, region, len(self.regions), problems, unknown)

    def describe(self, step: int, cohort: int, region: int) -> str:
        """Name a cell for a message."""
        return f"{quote(self.cohorts['stock'][cohort])} in {quote(self.regions[region])}, step {self.steps[step]}"

"""Observed catches and tag returns, and the cells of the model that each one counts."""

from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Columns, Flags, Integers, from_rows
from tyee.core.errors import MOST_PROBLEMS, Problems
from tyee.core.names import fold, quote
from tyee.io.tables import Table
from tyee.models.migration.cohorts import model_grid
from tyee.models.migration.inputs import Inputs, is_fitted
from tyee.models.migration.system import System

RETURNS, CATCH = "returns", "observed_catch"


@dataclass(frozen=True)
class Observations:
    """One table's counts. Rows with the same pool are one count."""

    table: Table
    counts: Columns  #: labels, and the number observed
    first_row: list[int]  #: of each count
    owner: Integers  #: by (step, cohort, fishery), the count that includes the fish landed there, or -1


def read_observations(inputs: Inputs, system: System) -> dict[str, Observations]:
    """Check the tables of observations that a model has."""
    problems = Problems()
    present = [name for name in (RETURNS, CATCH) if len(inputs.tables.get(name, ()))]
    found = {name: _observations(inputs, inputs[name], system, problems) for name in present}
    problems.raise_if_any()
    return found


def _observations(inputs: Inputs, table: Table, system: System, problems: Problems) -> Observations:
    cohorts = _matches(table, system.cohorts, {"stock": "initial", "mark": "initial"}, problems)
    fisheries = _matches(table, system.fisheries, {"fishery": "fishing", "region": "fishing"}, problems)
    first, after = model_grid(inputs).step_range(table, problems)
    _check_releases(inputs, table, system, cohorts, problems)
    owner = np.full(system.fished.shape, -1, np.int32)
    pools: dict[object, list[int]] = {}
    overlaps = 0
    for row, pool in enumerate(table["pool"]):
        pools.setdefault(fold(pool) or row, []).append(row)
        cells = np.ix_(np.arange(first[row], after[row]), cohorts[row], fisheries[row])
        if (earlier := owner[cells].max(initial=-1)) >= 0:
            problems.add(
                table.where(row), f"counts the same fish as row {table.rows[earlier]}. Keep one, or narrow them."
            )
            if (overlaps := overlaps + 1) > MOST_PROBLEMS:
                break
        owner[cells] = row
    count = np.full(len(table) + 1, -1, np.int32)
    labels = [name for name in ("stock", "mark", "fishery", "region") if any(table[name])]
    listed = []
    for number, rows in enumerate(pools.values()):
        count[rows] = number
        names = (" + ".join(dict.fromkeys(table[name][rows])) for name in labels)
        steps = system.steps[0] + first[rows].min(), system.steps[0] + after[rows].max() - 1
        listed.append((*names, *steps, table["number"][rows].sum()))
    counts = from_rows((*labels, "step", "last_step", "observed"), listed)
    return Observations(table, counts, [rows[0] for rows in pools.values()], count[owner])


def _matches(table: Table, labels: Columns, homes: dict[str, str], problems: Problems) -> Flags:
    """Mark by (row, item) the items that have a row's labels. A blank matches all."""
    matches = np.ones((len(table), len(next(iter(labels.values())))), bool)
    unknown = np.zeros(len(table), bool)
    for column, home in homes.items():
        found = table.lookup(column, labels[column], home, problems)
        unknown |= (found < 0) & (table[column] != "")
        matches &= (found < 0)[:, None] | (labels[column][found][:, None] == labels[column])
    matches[unknown] = False
    problem = f"the model has no such {' with this '.join(homes)}. Mend one of the two."
    table.refuse(~matches.any(axis=1) & ~unknown, None, problem, problems)
    return matches


def _check_releases(inputs: Inputs, table: Table, system: System, cohorts: Flags, problems: Problems) -> None:
    """No set of cohorts can give back more fish than it had, unless its initial number is only a first guess."""
    guessed = np.append([is_fitted(cell) for cell in inputs["initial"]["fit"]], False)[system.rows["initial"]]
    released = np.where(guessed, np.inf, system["initial"].value).sum(axis=(0, 2))
    sets, which = np.unique(cohorts, axis=0, return_inverse=True)
    sums = np.bincount(which.ravel(), table["number"])
    stocks = system.cohorts["stock"]
    for group in [*sets, *(stocks == stock for stock in dict.fromkeys(stocks)), stocks == stocks]:
        inside = ~(sets & ~group).any(axis=1) & sets.any(axis=1)
        if (caught := sums[inside].sum()) > (had := released[group].sum()):
            rows = np.flatnonzero(inside[which.ravel()])
            names = ", ".join(map(quote, dict.fromkeys(stocks[group])))
            problems.add(
                table.where(rows[table["number"][rows].argmax()], "number"),
                f"the returns of {names} add up to {caught:,.10g}, more than the {had:,.10g} releases in initial. "
                "Give both as numbers of fish.",
            )
            return

"""The rates that a fit may change: the rows marked in a ``fit`` column, and the return rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tyee.core.arrays import Floats, Integers
from tyee.core.errors import InputError
from tyee.core.names import fold
from tyee.io.tables import Table
from tyee.models.migration.grid import cell_values
from tyee.models.migration.inputs import EVERY_STEP, MOST_FISH, MOST_RATE, RATES, SELECTIVE, YES, Inputs, is_fitted
from tyee.models.migration.system import LINEAR_LAW, Quantity, System, by_region

RETURN_RATE = "return_rate"

# The quantity that each table gives.
_QUANTITIES = {"initial": "initial", "mortality": "mortality", "fishing": "rate", "migration": "migration"}
_LABELS = ("stock", "mark", "fishery", "region", "from", "to")
_USUAL_SHARE = 0.1  # of the fish, in one step


@dataclass(frozen=True)
class Parameter:
    """One fitted number."""

    name: str
    table: str  #: or RETURN_RATE
    column: str
    rows: tuple[int, ...]
    start: float
    high: float
    usual: float  #: a size that would matter, for a parameter that is near 0


def list_parameters(inputs: Inputs, system: System) -> list[Parameter]:
    """List the parameters. Rows of one table that have the same word under ``fit`` share one."""
    form, parameters = inputs.config.form, []
    for name in _QUANTITIES:
        table = inputs.tables.get(name)
        if table is None:
            continue
        groups: dict[object, list[int]] = {}
        for row, word in enumerate(table["fit"]):
            if is_fitted(word):
                groups.setdefault(row if fold(word) in YES else fold(word), []).append(row)
                if name == "migration" and fold(table["from"][row]) == fold(table["to"][row]):
                    problem = "those that stay are the rest, so they cannot be fitted. Mark the ways out."
                    raise InputError(f"{table.where(row, 'fit')}: {problem}")
        for key, rows in groups.items():
            column, high, usual = "rate", MOST_RATE if form == RATES else 1.0, _USUAL_SHARE / system.lengths.mean()
            if name == "initial":
                column, high, usual = "number", MOST_FISH, max(table["number"].mean(), 1.0)
            elif name == "fishing" and form == SELECTIVE:
                column, high, usual = "catchability", MOST_RATE, usual / max(table["effort"][rows].max(), 1e-6)
            label = table["fit"][rows[0]] if isinstance(key, str) else _describe(table, rows[0])
            start = float(table[column][rows].mean())
            parameters.append(
                Parameter(f"{name}[{label}]" if label else name, name, column, tuple(rows), start, high, usual)
            )
    if inputs.config.fit_return_rate:
        parameters.append(Parameter(RETURN_RATE, RETURN_RATE, "", (), inputs.config.return_rate, 1.0, 1e-3))
    return parameters


def _describe(table: Table, row: int) -> str:
    parts = [f"{label}={table[label][row]}" for label in _LABELS if label in table.columns and table[label][row]]
    for label in ("step", "last_step"):
        if label in table.columns and table[label][row] != EVERY_STEP:
            parts.append(f"{label}={table[label][row]}")
    return ",".join(parts)


def with_slots(inputs: Inputs, system: System, parameters: Sequence[Parameter]) -> System:
    """Return the system in which parameter i is slot i + 1."""
    quantities = dict(system.quantities)
    for name in {parameter.table for parameter in parameters} - {RETURN_RATE}:
        table, rows = inputs[name], system.rows[name]
        slot = np.zeros(len(table) + 1, np.int32)
        for number, parameter in enumerate(parameters, 1):
            if parameter.table == name:
                slot[list(parameter.rows)] = number
        factor = cell_values(rows, table.columns.get("effort", np.ones(len(table))))
        quantities[_QUANTITIES[name]] = Quantity(
            np.where(slot[rows], factor, system[_QUANTITIES[name]].value), slot[rows]
        )
    return replace(system, quantities=quantities)


def share_limits(form: str, system: System, parameters: int) -> tuple[Floats, Floats]:
    """Return A and b such that A x <= b keeps the shares that leave each region from adding up to more than 1."""
    groups: list[tuple[Quantity, Floats | float, Integers]] = []
    if form != RATES:
        groups.append((system["migration"], 0.0, system.routes.origin))
    if system.law == LINEAR_LAW:
        groups.append((system["rate"], system["induced"].value, system.fishery_region))
    limits: dict[tuple[int, ...], float] = {}
    for quantity, other, region in groups:
        fixed = by_region(np.where(quantity.slot, 0.0, quantity.value) + other, region, len(system.regions))
        members: dict[tuple[int, int, int], list[int]] = {}
        for t, c, i in np.argwhere(quantity.slot).tolist():
            members.setdefault((t, c, region[i]), []).append(quantity.slot[t, c, i] - 1)
        for cell, listed in members.items():
            key = tuple(sorted(listed))
            limits[key] = min(limits.get(key, 1.0), max(1 - fixed[cell], 0.0))
    matrix = np.array([np.bincount(key, minlength=parameters) for key in limits], float).reshape(-1, parameters)
    return matrix, np.array(list(limits.values()))


def with_values(inputs: Inputs, parameters: Sequence[Parameter], values: Floats) -> Inputs:
    """Return the inputs with the fitted values in their rows."""
    config, tables = inputs.config, dict(inputs.tables)
    for parameter, value in zip(parameters, values.tolist(), strict=True):
        if parameter.table == RETURN_RATE:
            config = config.model_copy(update={RETURN_RATE: value})
        else:
            tables[parameter.table] = with_cells(tables[parameter.table], parameter.column, list(parameter.rows), value)
    if any(parameter.table == "migration" for parameter in parameters):
        table = tables["migration"]  # the shares that stay are no longer the rest; the model needs none of them
        keep = np.array([fold(a) != fold(b) for a, b in zip(table["from"], table["to"], strict=True)])
        columns = {name: cells[keep] for name, cells in table.columns.items()}
        tables["migration"] = replace(table, columns=columns, rows=np.array(table.rows)[keep].tolist())
    return replace(inputs, config=config, tables=tables)


def with_cells(table: Table, column: str, rows: Sequence[int], value: object) -> Table:
    """Return a table with new values in some cells of a column."""
    cells = table[column].copy()
    cells[rows] = value
    return replace(table, columns=table.columns | {column: cells}, given=table.given | {column})

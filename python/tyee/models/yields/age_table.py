"""A model given as a table by age, as the arrays of fortran/yields/ages.f90."""

from collections.abc import Sequence

import numpy as np

from tyee.core import limits
from tyee.core.arrays import Flags, Floats
from tyee.core.keys import Key
from tyee.core.native import core, raise_for_status
from tyee.io.columns import Column
from tyee.io.folder import Folder
from tyee.models.yields.diagnostics import check_ages
from tyee.models.yields.inputs import LARGEST, UNITS_PER_YEAR, AgesFile
from tyee.models.yields.kernel import (
    EFFORT,
    RETENTION,
    YIELD_CODES,
    Batch,
    Edit,
    Population,
    instantaneous,
    total_numbers,
)

_MULTIPLIERS = YIELD_CODES.positions("multiplier_")
_FIELDS = YIELD_CODES.positions("age_")
_FIRST_MORTALITY = YIELD_CODES.n_ages_head

# The columns that the kernel's table takes: each with its upper bound, and its value when it is left out.
_FIELD_COLUMNS = {
    "selectivity": (LARGEST, 1),
    "retention": (1, 1),
    "catch_weight": (1e15, 0),
    "length": (LARGEST, 0),
    "price": (1e15, 0),
    "spawning_weight": (1e15, 0),
    "maturity": (1, 0),
    "eggs": (1e15, 0),
    "f_before_spawning": (1, 0),
    "m_before_spawning": (1, 0),
}
_COLUMNS = (
    Column("age", "integer"),
    Column("natural_mortality", "number", high=LARGEST, optional=True, aliases=("m",)),
    Column("conditional_mortality", "number", high=1, below_high=True, optional=True),
    *(Column(name, "number", high=high, optional=True) for name, (high, _) in _FIELD_COLUMNS.items()),
)


class AgeTable(Population):
    """Age classes, each one unit of time long."""

    part = "age"
    method = "exact"
    size_limit_position = None
    limit_unit = ""

    def __init__(self, file: AgesFile, folder: Folder) -> None:
        table = folder.table("ages", _COLUMNS)
        order = np.argsort(table["age"], kind="stable")
        check_ages(table, order)
        limits.YEARS.check(len(table) / UNITS_PER_YEAR[file.units.time], table.place)
        self.place, self.units, self.plus_group = str(folder.file), file.units, file.plus_group
        self.part_labels = table["age"][order]

        given = {name: table[name][order] for name in table.given}
        if "catch_weight" in given:
            given.setdefault("spawning_weight", given["catch_weight"])
        mortality = given.get("natural_mortality")
        mortality = instantaneous(given["conditional_mortality"]) if mortality is None else mortality
        self.base = np.concatenate([np.zeros(_FIRST_MORTALITY), mortality])
        self.base[[EFFORT, RETENTION, *_MULTIPLIERS.values()]] = 1.0
        self.fishing_size = len(self.base)
        self.cheap_positions = frozenset(range(len(self.base)))
        self._table = np.ones((len(_FIELDS), len(table)), order="F")
        for name, (_, default) in _FIELD_COLUMNS.items():
            self._table[_FIELDS[name]] = given.get(name, default)

        needs = {
            "yield": {"catch_weight"},
            "biomass": {"catch_weight"},
            "exploitable_biomass": {"catch_weight"},
            "value": {"catch_weight", "price"},
            "landed_length": {"length"},
            "spawning_biomass": {"maturity", "spawning_weight"},
            "eggs": {"maturity", "eggs"},
        }
        always = ("landed", "induced", "escapement", "natural_deaths")
        self.available = frozenset([*always, *(name for name, columns in needs.items() if columns <= given.keys())])

    def edit(self, key: Key) -> Edit:
        if key.name == "natural_mortality":
            ages = key.mask({"age": self.part_labels})
            return Edit(tuple((_FIRST_MORTALITY + np.flatnonzero(ages)).tolist()))
        if key.name in _MULTIPLIERS:
            return Edit((_MULTIPLIERS[key.name],), multiplies=True)
        if common := self.common_edit(key.name):
            return common
        raise key.unwritten()

    def check(self, batch: Batch) -> None:
        """No two settings of a table by age can contradict each other."""

    def totals(self, batch: Batch, names: Sequence[str], parts: Flags | None = None) -> Floats:
        table = self._table
        if parts is not None:
            table = table.copy(order="F")
            table[_FIELDS["counted"]] = parts
        results, status = core.tyee_yields.by_ages(
            base=batch.base,
            overrides=batch.overrides(),
            batch=batch.values.T,
            table=table,
            plus_group=self.plus_group,
            wanted=total_numbers(names),
        )
        raise_for_status(status, self.place)
        return np.asarray(results.T)

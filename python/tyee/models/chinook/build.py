"""Checking the files of a model against one another, and turning them into arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tyee.core.arrays import Array, Flags, Floats, Integers
from tyee.core.changes import Request, read_changes
from tyee.core.errors import InputError, Problems
from tyee.core.keys import Selection
from tyee.core.names import fold
from tyee.core.record import warn
from tyee.io.tables import Table
from tyee.models.chinook.changes import ChinookChange, apply_change, require_enhanceable
from tyee.models.chinook.files import Files
from tyee.models.chinook.inputs import Inputs, check_size, new_inputs
from tyee.models.chinook.layout import (
    AGES,
    CURVES,
    MOST_ALPHA,
    OBSERVED_TOTAL,
    SOURCES,
    SURPLUS,
    ByFishery,
    ByStock,
    Life,
    Measure,
)

_CATCH_YEARS = 6
#: The 1995 model's, from the CRiSP Harvest manual.
_RELEASE_MORTALITY = {"troll": 0.3, "sport": 0.3, "net": 0.9}


def build(files: Files) -> Inputs:
    """Return the model that `files` describe, with its own regulations applied."""
    keys, tables = files.keys, files.tables
    years = range(keys.first_year, keys.last_year + 1)
    if not years:
        raise InputError(f"{files.place}: last_year is before first_year. Swap them.")
    check_size(len(years), len(tables["stocks"]), len(tables["fisheries"]), files.place)
    problems = Problems()
    for name, column in (("stocks", "stock"), ("fisheries", "fishery")):
        tables[name].require_unique([column], problems)
    reserved = np.array([fold(name) == SURPLUS for name in tables["fisheries"]["fishery"]])
    tables["fisheries"].refuse(reserved, "fishery", "this name is kept for fixed escapement. Choose another.", problems)
    builder = _Builder(files, problems)
    inputs = builder.start(years)
    for fill in (builder.stocks, builder.fisheries, builder.cohorts, builder.stock_years, builder.scalars):
        fill(inputs)
    for fill in (builder.ev, builder.observed_catch, builder.observed_escapement):
        fill(inputs)
    if keys.base_years:
        inputs.base_years[:] = builder.listed_years(inputs, "base_years", keys.base_years)
    changes = list(builder.changes(inputs))
    if not problems:
        with problems.gather():
            Request(changes=changes).apply_changes(partial(apply_change, inputs))
    problems.raise_if_any()
    return replace(inputs, catch_share=keys.shaker_weights == "catch share")


def _assign(target: Array, rows: tuple[Array, ...], column: int | Array, values: Array, usable: Array) -> None:
    """Write the cells that are not blank."""
    given = usable & ~np.isnan(values)
    target[(..., *(row[given] for row in rows), column if isinstance(column, int) else column[given])] = values[given]


class _Builder:
    """Fills a model table by table. Rows for years outside the model are passed over, so that years can be cut."""

    def __init__(self, files: Files, problems: Problems) -> None:
        self.files, self.tables, self.problems = files, files.tables, problems
        self.names = {
            "stock": list(self.tables["stocks"]["stock"]),
            "fishery": list(self.tables["fisheries"]["fishery"]),
        }

    def find(self, table: Table, column: str, role: str | None = None) -> Integers:
        """Return the stock or fishery, given by name or by number, of each row; -1 if there is none."""
        names = self.names[role or column]
        taken = set(map(fold, names))
        numbered = {str(number): name for number, name in enumerate(names, 1) if str(number) not in taken}
        cells = np.array([numbered.get(cell, cell) for cell in table[column]], dtype=object)
        home = self.tables["fisheries" if column == "fishery" else "stocks"].place
        return replace(table, columns={column: cells}).lookup(column, names, home, self.problems)

    def dated(self, name: str, role: str, years: Array, *more: str) -> tuple[Table, Array, Integers, Flags]:
        """Return a table by stock or fishery and year, the place of each row in both, and the rows that count."""
        table, when = self.tables[name], "brood" if name == "ev" else "year"
        item, year = self.find(table, role), table[when].astype(np.int64) - years[0]
        replace(table, columns=table.columns | {role: np.where(item < 0, table[role], item)}).require_unique(
            [role, when, *more], self.problems
        )
        inside = (year >= 0) & (year < len(years))
        if not inside.all() and name != "observed_catch":
            warn(
                f"{table.where(int(np.argmin(inside)), when)}: {(~inside).sum()} row(s) lie outside "
                f"{years[0]} to {years[-1]}, and are not used."
            )
        return table, year, item, inside & (item >= 0)

    def listed_years(self, inputs: Inputs, key: str, years: Sequence[int]) -> Flags:
        if not np.isin(years, inputs.years).all():
            self.problems.add(
                f"{self.files.place}, {key}", "a year is outside the model. Give first_year to last_year."
            )
        return np.isin(inputs.years, years)

    def start(self, years: range) -> Inputs:
        """Make the model from its harvest rates, which a .STK file or harvest.csv gives."""
        stocks, fisheries, base = self.names["stock"], self.names["fishery"], self.files.base_period
        harvest, pairs = self.tables["harvest"], self.tables["terminal"]
        rate: Floats = np.zeros((len(stocks), len(fisheries), len(AGES)))
        if base is None:
            harvest.require_unique(["stock", "fishery", "age"], self.problems)
            rate[self.find(harvest, "stock"), self.find(harvest, "fishery"), harvest["age"] - AGES[0]] = harvest["rate"]
        elif len(harvest):
            self.problems.add(harvest.place, "the .STK file gives the harvest rates too. Remove one of the two.")
        elif list(map(fold, stocks)) != list(map(fold, base.stocks)):
            cure = f"List the stocks of the .STK file, in its order: {', '.join(base.stocks)}."
            self.problems.add(self.tables["stocks"].place, f"the stocks are not those of {self.files.keys.stk}. {cure}")
        elif base.rate.shape != rate.shape:
            cure = f"{self.files.keys.stk} has {base.rate.shape[1]}. List them all, in its order."
            self.problems.add(self.tables["fisheries"].place, f"there are {len(fisheries)} fisheries, and {cure}")
        else:
            rate = base.rate
        flagged = np.tile(self.tables["fisheries"]["terminal"], (len(stocks), 1))
        flagged[self.find(pairs, "stock"), self.find(pairs, "fishery")] = True
        inputs = new_inputs(years, stocks, fisheries, rate, flagged, self.files.place)
        if base is not None and len(base.stocks) == len(stocks):
            inputs.life[:, Life.COHORT + 1 :] = base.cohort
            inputs.stock[..., ByStock.MATURATION : ByStock.MATURATION + len(AGES)] = base.maturation
        return inputs

    def stocks(self, inputs: Inputs) -> None:
        table, problems = self.tables["stocks"], self.problems
        natural = table["production"] != "hatchery"
        host = self.find(table, "strays_to", "stock")
        bad_alpha = natural & ~((table["alpha"] > 0) & (table["alpha"] < MOST_ALPHA))
        table.refuse(bad_alpha, "alpha", "a Ricker curve cannot use it. Give more than 0 and less than 7.14.", problems)
        lone = (table["strays"] > 0) != (table["strays_to"] != "")
        table.refuse(lone, "strays", "strays and strays_to go together. Give both or neither.", problems)
        wrong = (host >= 0) & (natural | ~natural[host])
        table.refuse(wrong, "strays_to", "only a hatchery strays, and to a natural stock. Check both.", problems)
        lone = (table["smolt_survival"] > 0) & np.isnan(table["enhancement_alpha"])
        table.refuse(lone, "enhancement_alpha", "smolt_survival needs it. Fill it in.", problems)
        inputs.life[:, Life.CURVE] = [CURVES.index(curve) for curve in table["production"]]
        inputs.life[:, Life.HOST] = host + 1
        for name in ("alpha", "goal", "strays"):
            inputs.life[:, Life[name.upper()]] = table[name]
        for name in ("smolt_survival", "enhancement_alpha", "brood_share", "density_dependent"):
            inputs.stock[..., ByStock[name.upper()]] = table[name]

    def fisheries(self, inputs: Inputs) -> None:
        table = self.tables["fisheries"]
        inputs.gear[:], inputs.ocean_net[:] = table["gear"], table["ocean_net"]
        usual = [_RELEASE_MORTALITY[gear] for gear in table["gear"]]
        for name in ("sublegal_mortality", "legal_mortality", "drop_off", "legal_selectivity", "sublegal_selectivity"):
            inputs.fishery[..., ByFishery[name.upper()]] = np.where(np.isnan(table[name]), usual, table[name])
        for i, age in enumerate(AGES):
            inputs.fishery[..., ByFishery.PNV + i] = table[f"pnv{age}"]

    def cohorts(self, inputs: Inputs) -> None:
        table = self.tables["cohorts"]
        table.require_unique(["stock", "age"], self.problems)
        stock, age = self.find(table, "stock"), table["age"]
        table.refuse(
            (age == 1) & (table["maturation"] > 0), "maturation", "age 1 does not mature. Give 0.", self.problems
        )
        table.refuse(
            (age == 5) & (table["maturation"] < 0.999), "maturation", "all of age 5 mature. Give 1.", self.problems
        )
        _assign(inputs.life, (stock,), Life.COHORT + age - 1, table["cohort"], stock >= 0)
        _assign(inputs.stock, (stock,), ByStock.MORTALITY + age - 1, table["natural_mortality"], stock >= 0)
        _assign(inputs.stock, (stock,), ByStock.MATURATION + age - 2, table["maturation"], (stock >= 0) & (age > 1))
        if self.files.base_period is None:
            given = np.zeros((len(inputs.stocks) + 1, 6), dtype=bool)
            given[stock, age] = ~np.isnan(table["cohort"]) & (~np.isnan(table["maturation"]) | (age == 5))
            for lacking, first in np.argwhere(~given[:-1, 2:]):
                problem = f"{inputs.stocks[lacking]} has no cohort or no maturation at age {first + 2}. Give both."
                self.problems.add(table.place, problem)

    def stock_years(self, inputs: Inputs) -> None:
        table, year, stock, usable = self.dated("stock_years", "stock", inputs.years)
        columns = {"dam_survival": ByStock.DAM_SURVIVAL, "smolts": ByStock.SMOLTS}
        for name, column in (columns | {f"maturation{2 + i}": ByStock.MATURATION + i for i in range(3)}).items():
            _assign(inputs.stock, (year, stock), column, table[name], usable)
        with self.problems.gather():
            enhanced = np.count_nonzero(inputs.stock[..., ByStock.SMOLTS], axis=0) > 0
            require_enhanceable(inputs, table.place, np.ones(len(inputs.years), dtype=bool), enhanced)

    def scalars(self, inputs: Inputs) -> None:
        seen = set()
        for path, scalars in self.files.scalars.items():
            if not 1 <= scalars.fishery <= len(inputs.fisheries) or scalars.fishery in seen:
                problem = f"fishery {scalars.fishery} is not in the model, or has another .fpa file. Check the number."
                self.problems.add(f"{path}, line 1", problem)
            if max(scalars.by_stock) > len(inputs.stocks):
                self.problems.add(path, f"the model has no stock {max(scalars.by_stock)}. Use the base period's file.")
            seen.add(scalars.fishery)
            covered = np.isin(inputs.years, scalars.years)
            if not covered.all():
                warn(f"{path}: it covers {scalars.years[0]} to {scalars.years[-1]}; other years keep a scalar of 1.")
            for pair in np.flatnonzero(inputs.pair_fishery == scalars.fishery - 1):
                block = scalars.by_stock.get(int(inputs.pair_stock[pair]) + 1, scalars.by_stock.get(0))
                if block is not None:
                    inputs.scalar[covered, pair] = block.T[inputs.years[covered] - scalars.years[0]]

    def ev(self, inputs: Inputs) -> None:
        table, brood, stock, usable = self.dated("ev", "stock", inputs.broods)
        inputs.ev[brood[usable], stock[usable]] = table["ev"][usable]
        inputs.ev_source[brood[usable], stock[usable]] = [SOURCES.index(word) for word in table["source"][usable]]

    def observed_catch(self, inputs: Inputs) -> None:
        table, year, fishery, usable = self.dated("observed_catch", "fishery", inputs.years)
        listed = self.files.keys.catch_years or inputs.years[:_CATCH_YEARS].tolist()
        counted = self.listed_years(inputs, "catch_years", listed)
        _assign(
            inputs.fishery, (year, fishery), ByFishery.OBSERVED, table["catch"], usable & np.isin(table["year"], listed)
        )
        for item in np.unique(fishery[fishery >= 0]):
            catch = inputs.fishery[counted, item, ByFishery.OBSERVED]
            if (catch < 0).any() or not catch.any():
                self.problems.add(
                    table.place,
                    f"{inputs.fisheries[item]} needs a catch in each of {', '.join(map(str, listed))}, and not 0 in "
                    "all. Add the rows, or set catch_years in model.toml.",
                )

    def observed_escapement(self, inputs: Inputs) -> None:
        table, year, stock, usable = self.dated("observed_escapement", "stock", inputs.years, "age")
        is_run = ~np.isnan(table["terminal_run"])
        neither = is_run != np.isnan(table["spawners"])
        table.refuse(neither, None, "give spawners or terminal_run, and leave the other blank.", self.problems)
        inputs.observed_measure[stock[is_run & usable]] = Measure.TRUE_RUN
        mixed = usable & ~neither & ~is_run & (inputs.observed_measure[stock] == Measure.TRUE_RUN)
        table.refuse(mixed, "spawners", "this stock has terminal runs too. Keep one of the two.", self.problems)
        column = np.where(table["age"] > AGES[0], table["age"] - AGES[0], OBSERVED_TOTAL)
        _assign(inputs.observed, (year, stock), column, np.fmax(table["spawners"], table["terminal_run"]), usable)
        total = inputs.observed[np.where(usable, year, 0), stock, OBSERVED_TOTAL]
        both = usable & (column != OBSERVED_TOTAL) & (total >= 0)
        table.refuse(both, "age", "this stock and year also have a total. Keep the ages or the total.", self.problems)

    def changes(self, inputs: Inputs) -> Iterator[tuple[Selection, ChinookChange]]:
        """Yield the rows of regulations.csv as changes, and then the changes of model.toml."""
        table, year, fishery, usable = self.dated("regulations", "fishery", inputs.years)
        for i, age in enumerate(AGES):
            _assign(inputs.fishery, (year, fishery), ByFishery.PNV + i, table[f"pnv{age}"], usable)
        names = [name for name in table.columns if name not in ("fishery", "year") and not name.startswith("pnv")]
        listed = []
        for row in np.flatnonzero(usable):
            if keys := {name: cell for name in names if (cell := table[name][row]) == cell and cell != ""}:
                where = {"fishery": inputs.fisheries[fishery[row]], "years": int(table["year"][row])}
                listed.append((table.where(row), keys | where))
        listed += [(f"{self.files.place}, change {n}", keys) for n, keys in enumerate(self.files.keys.change or (), 1)]
        for place, keys in listed:
            with self.problems.gather():
                yield from read_changes(ChinookChange, [(place, keys)])

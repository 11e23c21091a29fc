"""The tables and pictures of one run of a yield model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tyee.core.arrays import Columns, Floats, as_columns, from_rows
from tyee.core.charts import Chart, Lines, Series, labelled
from tyee.core.findings import Breakdown, Findings
from tyee.core.keys import Key
from tyee.core.variables import Output
from tyee.models.yields.curves import Curves
from tyee.models.yields.kernel import EFFORT, Batch, F, Population
from tyee.models.yields.outputs import compute
from tyee.models.yields.variables import is_solved, spr_name

_ADDITIVE = ("yield", "value", "landed", "induced", "escapement")
_OF_1983 = (*_ADDITIVE, "mean_weight")
_NOT_IN_SUMMARY = ("landed_share", "escapement_weight", "exploitable_biomass", "best_size_limit")
_CURVE_POINTS = 101
_NO_POINT = {
    "fmax": "yield has no maximum: it keeps rising with F, or nothing can be caught",
    "f0.1": "nothing can be caught, or yield has no finite slope at F = 0",
    "spr": "no F brings spr down to this",
    "maturity": "the model has no maturity",
}


def run_findings(
    title: str, population: Population, batch: Batch, offered: Mapping[str, Output], spr_targets: Sequence[float]
) -> Findings:
    """Compute everything that a run reports."""
    exact = replace(batch, method="exact")
    if batch.method == "exact":
        names = [n for n in offered if n not in _NOT_IN_SUMMARY and not is_solved(n) and "romberg" not in n]
    else:
        names = [name for name in _OF_1983 if name in offered]
    totals = {name: float(values[0]) for name, values in _values(population, batch, names).items()}
    measures = tuple(name for name in _ADDITIVE if name in offered and offered[name].columns)
    parts = _by_part(population, batch, measures)
    points = _reference_points(population, exact.fixing([EFFORT], 1.0), offered, spr_targets)
    curve = _against_f(population, exact, offered, points)
    tables: dict[str, Columns] = {
        "summary": as_columns({name: [value] for name, value in totals.items()}),
        "catch": parts,
        "reference_points": points,
        "curve": curve,
    }
    notes, shown = [], ["summary", "reference_points"]
    if isinstance(population, Curves):
        tables["abundance"] = _against_age(population, exact)
    else:
        tables["abundance"] = _by_age_class(population, exact)
    if batch.method != "exact":
        tables["romberg"] = _romberg_counts(population, batch)
        shown.insert(1, "romberg")
        notes.append("The summary is by the method yields1983; reference points and curves are by the exact method.")
    units = {"f": f"per {population.units.time}", "age": population.units.time, "weight": population.units.weight}
    return Findings(
        title,
        tables,
        totals={name: value for name, value in totals.items() if name in (*_ADDITIVE, "spr")},
        breakdown=Breakdown(lambda: parts, (population.part,), measures),
        units=units,
        notes=notes,
        shown=shown,
        charts=lambda: _charts(curve, points, tables["abundance"], units),
    )


def _values(population: Population, batch: Batch, names: Sequence[str]) -> dict[str, Floats]:
    return dict(
        zip(names, compute(population, batch, [Key(f"output {name}", name=name) for name in names]), strict=True)
    )


def _each_part(population: Population, batch: Batch, totals: Sequence[str]) -> Floats:
    """Return (total, group or age)."""
    places = np.arange(len(population.part_labels))
    return np.hstack([population.totals(batch, totals, places == place) for place in places])


def _by_part(population: Population, batch: Batch, measures: Sequence[str]) -> Columns:
    columns = zip(measures, _each_part(population, batch, measures), strict=True)
    return {population.part: population.part_labels, **dict(columns)}


def _reference_points(
    population: Population, batch: Batch, offered: Mapping[str, Output], spr_targets: Sequence[float]
) -> Columns:
    rows: list[tuple[object, ...]] = []
    for name in (*(("fmax", "f0.1") if "yield" in offered else ()), *map(spr_name, spr_targets)):
        rate = float(_values(population, batch, [name])[name][0]) if name in offered else math.nan
        if math.isnan(rate):
            reason = _NO_POINT.get(name) or _NO_POINT["spr" if name in offered else "maturity"]
            rows.append((name, math.nan, math.nan, math.nan, f"does not exist: {reason}"))
            continue
        there = _values(population, batch.fixing([F], rate), [n for n in ("yield", "spr") if n in offered])
        rows.append((name, rate, *(float(there[n][0]) if n in there else math.nan for n in ("yield", "spr")), ""))
    return from_rows(("name", "f", "yield", "spr", "note"), rows)


def _against_f(population: Population, batch: Batch, offered: Mapping[str, Output], points: Columns) -> Columns:
    known = [*points["f"][np.isfinite(points["f"])].tolist(), float(min(batch.base[F] * batch.base[EFFORT], 1e6))]
    rates = np.linspace(0, 2 * max(known) or 1, _CURVE_POINTS)
    along = batch.fixing([EFFORT], 1.0).trying(F, rates[None])
    return {"f": rates, **_values(population, along, [name for name in (*_ADDITIVE, "spr") if name in offered])}


def _against_age(population: Curves, batch: Batch) -> Columns:
    """Follow each group by moving its last age: the escapement is then the number alive at that age."""
    blocks = []
    for group, name in enumerate(population.part_labels):
        only, position = np.arange(len(population.part_labels)) == group, population.last_age_position(group)
        first, last = population.ages(batch.base, group)
        if math.isinf(last):  # up to where, unfished, one in a thousand is left
            ages = first + np.geomspace(0.1, 1000, 81)
            left = population.totals(batch.fixing([F], 0.0).trying(position, ages[None]), ["escapement"], only)[0]
            last = ages[min(np.sum(left > 1e-3 * left[0]), len(ages) - 1)]
        ages = np.linspace(first, last, _CURVE_POINTS)
        fished, unfished = (
            population.totals(case.trying(position, ages[None]), ["escapement", "escapement_weight"], only)
            for case in (batch, batch.fixing([F], 0.0))
        )
        blocks.append((np.full(len(ages), name, dtype=object), ages, *fished, *unfished))
    names = ("group", "age", "number", "weight", "unfished_number", "unfished_weight")
    return {name: np.concatenate(column) for name, column in zip(names, zip(*blocks, strict=True), strict=True)}


def _by_age_class(population: Population, batch: Batch) -> Columns:
    """Return the number that enters each age class, and its mean biomass."""
    table: Columns = {"age": population.part_labels}
    for prefix, case in (("", batch), ("unfished_", batch.fixing([F], 0.0))):
        *deaths, biomass = _each_part(population, case, ["landed", "induced", "natural_deaths", "biomass"])
        from_here_on = np.cumsum(np.sum(deaths, axis=0)[::-1])[::-1]
        table[f"{prefix}number"] = from_here_on + population.totals(case, ["escapement"])[0]
        if "biomass" in population.available:
            table[f"{prefix}weight"] = biomass
    return table


def _romberg_counts(population: Population, batch: Batch) -> Columns:
    counts = ("calls", "diverged", "unconverged")
    rows = [
        (name, *population.totals(batch, [f"{name}_{count}" for count in counts])[:, 0].astype(int).tolist())
        for name in ("yield", "value")
        if name in population.available
    ]
    return from_rows(("of", *counts), rows)


def _charts(curve: Columns, points: Columns, abundance: Columns, units: Mapping[str, str]) -> list[Chart]:
    charts: list[Chart] = []
    for name, title, label, marked in (
        ("yield", "Yield per recruit", labelled("yield", units["weight"]), ("fmax", "f0.1")),
        ("spr", "Spawning potential ratio", "spr", [n for n in points["name"] if n.endswith("%")]),
    ):
        if name in curve:
            marks = [
                Series(point, [f], [height], "points")
                for point, f, height in zip(points["name"], points["f"], points[name], strict=True)
                if point in marked and np.isfinite(f)
            ]
            charts.append(Lines(title, labelled("f", units["f"]), label, [Series("", curve["f"], curve[name]), *marks]))
    groups = abundance.get("group", np.full(len(abundance["age"]), "fished"))
    for name, title, label in (
        ("number", "Numbers", "fish per recruit"),
        ("weight", "Biomass", labelled("weight per recruit", units["weight"])),
    ):
        if name in abundance:
            series = []
            for colour, group in enumerate(dict.fromkeys(groups.tolist())):
                ages, fished, unfished = (abundance[c][groups == group] for c in ("age", name, f"unfished_{name}"))
                series += [
                    Series(group, ages, fished, colour=colour),
                    Series("", ages, unfished, "dashed", colour=colour),
                ]
            charts.append(Lines(f"{title} at age (dashed: unfished)", labelled("age", units["age"]), label, series))
    return charts

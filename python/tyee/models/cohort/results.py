"""A reconstruction as tables and charts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tyee.core.arrays import Array, Columns, Floats, as_columns, ratio
from tyee.core.charts import Chart, Lines, Series
from tyee.core.findings import Breakdown, Findings
from tyee.models.cohort import bootstrap
from tyee.models.cohort.diagnostics import years_text
from tyee.models.cohort.kernel import Cohorts, Reconstruction
from tyee.models.cohort.recoveries import RUN
from tyee.models.cohort.tables import ESCAPEMENT

_LABELS = ("brood", "age", "year", "month", "fishery", "area", "gear", "participant")
_RATES = bootstrap.QUANTITIES[:2]
_TOTALS = ("landed", "induced", "escapement")
_DEATHS = ("landed", "release_deaths", "drop_off_deaths", "induced")
_IN_FISH = (*_DEATHS, "escapement", "abundance", "impacts", "natural_deaths", "mature", "released", "recruits")


def findings_of_broods(title: str, model: Reconstruction) -> Findings:
    """Build every table of a reconstruction."""
    inputs, cohorts, cells = model.inputs, model.cohorts(), _cells(model)
    by_age = {
        "brood": np.repeat(inputs.broods, len(inputs.options.ages)),
        "age": np.tile(inputs.options.ages, len(inputs.broods)),
    }
    tables = {
        "rates": by_age | {name: getattr(cohorts, name).ravel() for name in _RATES},
        "abundance": _abundance(model, cohorts, cells),
        "broods": _broods(model, cohorts, cells),
        "catch": _added_up(cells, cells["type"] != ESCAPEMENT, _LABELS, _DEATHS),
        "escapement": _added_up(cells, cells["type"] == ESCAPEMENT, ("brood", "age", "fishery"), ("escapement",)),
        "data_quality": inputs.quality,
    }
    notes = [f"Brood {years_text(inputs.broods)}, from {len(inputs.tags.cell):,} recoveries."]
    intervals = None
    if model.assumed.replicates:
        intervals = bootstrap.intervals(model)
        tables["intervals"] = by_age | {
            f"{quantity.removesuffix('_rate')}_{statistic}": intervals[i, j].ravel()
            for i, quantity in enumerate(_RATES)
            for j, statistic in enumerate(bootstrap.STATISTICS)
        }
        tables["broods"] |= {"recruits_lower": intervals[2, 1, :, 0], "recruits_upper": intervals[2, 2, :, 0]}
        notes.append(
            f"The intervals are the middle 95% of {model.assumed.replicates:,} replicates (seed {model.assumed.seed}), "
            "and show the sampling of tags alone."
        )
    return Findings(
        title,
        tables,
        totals={name: float(cells[name].sum()) for name in _TOTALS},
        breakdown=Breakdown(lambda: cells, _LABELS, _TOTALS),
        units=dict.fromkeys(_IN_FISH, "fish"),
        notes=notes,
        shown=[name for name in ("rates", "intervals") if name in tables],
        charts=lambda: _charts(model, cohorts, intervals),
    )


def _calendar_year(brood: Array, age: Array, month: Array, first_month: int) -> Array:
    year: Array = brood + age - ((month >= first_month) & (first_month > 1))
    return year


def _cells(model: Reconstruction) -> Columns:
    cells = model.inputs.tags.cells
    escapement = cells["number"] * (cells["type"] == ESCAPEMENT)
    landed = cells["number"] - escapement
    return cells | {
        "year": _calendar_year(cells["brood"], cells["age"], cells["month"], model.inputs.options.first_month),
        "landed": landed,
        "release_deaths": landed * model.release,
        "drop_off_deaths": landed * model.drop_off,
        "induced": landed * (model.release + model.drop_off),
        "escapement": escapement,
    }


def _added_up(cells: Columns, chosen: Array, labels: Sequence[str], measures: Sequence[str]) -> Columns:
    table = pd.DataFrame({name: cells[name][chosen] for name in (*labels, "tags", *measures)})
    return as_columns(table.groupby(list(labels), as_index=False).sum())


def _abundance(model: Reconstruction, cohorts: Cohorts, cells: Columns) -> Columns:
    options = model.inputs.options
    brood, age, month = np.meshgrid(model.inputs.broods, options.ages, options.months, indexing="ij")
    start, impacts = cohorts.abundance, cohorts.leaving[:, :, :RUN]
    mature = np.zeros_like(start)
    mature[:, :, -1] = cohorts.leaving[:, :, RUN]
    following = np.pad(start.reshape(len(start), -1)[:, 1:], ((0, 0), (0, 1))).reshape(start.shape)
    table = {
        "brood": brood,
        "age": age,
        "year": _calendar_year(brood, age, month, options.first_month),
        "month": month,
        "abundance": start,
        **{name: model.add_up(cells[name])[:, :, :RUN] for name in ("landed", "release_deaths", "drop_off_deaths")},
        "impacts": impacts,
        "natural_deaths": np.maximum(start - impacts - mature - following, 0),
        "mature": mature,
        "impact_rate": ratio(impacts, start),
    }
    return {name: column.ravel() for name, column in table.items()}


def _broods(model: Reconstruction, cohorts: Cohorts, cells: Columns) -> Columns:
    inputs, recruits = model.inputs, cohorts.abundance[:, 0, 0]
    return {
        "brood": inputs.broods,
        "complete": inputs.complete,
        "released": inputs.released,
        "recruits": recruits,
        "early_survival": ratio(recruits, inputs.released),
        "tags": model.add_up(cells["tags"]).sum(axis=(1, 2)).astype(np.int64),
        **{name: model.add_up(cells[name]).sum(axis=(1, 2)) for name in _TOTALS},
    }


def _charts(model: Reconstruction, cohorts: Cohorts, intervals: Floats | None) -> list[Chart]:
    """Draw the complete broods as lines, and the others, whose rates are too high, as loose points."""
    inputs = model.inputs
    done, ages = inputs.complete, list(enumerate(inputs.options.ages))

    def series(name: str, quantity: int, age: int, values: Floats) -> list[Series]:
        band = None if intervals is None else (intervals[quantity, 1, done, age], intervals[quantity, 2, done, age])
        lines = [Series(name, inputs.broods[done], values[done, age], "line and points", band, age)] * bool(done.any())
        points = Series("" if lines else name, inputs.broods[~done], values[~done, age], "points", colour=age)
        return lines + [points] * bool(not done.all())

    def rates(quantity: int, values: Floats) -> list[Series]:
        shown = [(i, age) for i, age in ages if np.nan_to_num(values[:, i]).any()] or ages[:1]
        return [one for i, age in shown for one in series(f"age {age}", quantity, i, values)]

    brood = "brood" if done.all() else "brood (loose points are incomplete broods)"
    recruits = f"Abundance at the start of age {inputs.options.youngest_age}"
    return [
        Lines("Ocean impact rate", brood, "share of the fish alive at the start", rates(0, cohorts.impact_rate)),
        Lines("Maturation rate", brood, "share of the fish alive at the end", rates(1, cohorts.maturation_rate)),
        Lines(recruits, brood, "fish", series("", 2, 0, cohorts.abundance[:, :, 0])),
    ]

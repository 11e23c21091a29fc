"""The runs of one database, side by side."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tyee.core.arrays import Columns, from_rows
from tyee.core.changes import Request
from tyee.core.comparison import compare_findings
from tyee.core.errors import InputError
from tyee.core.findings import Findings
from tyee.core.model import Result, finish
from tyee.core.names import name_some
from tyee.core.record import recording, warn
from tyee.formats.fram.database import Database
from tyee.io.files import as_path
from tyee.models.fram.catalogue import (
    Run,
    choose_run,
    holds_base_period,
    list_runs,
    open_base_period,
    open_runs,
    shape_of,
    size_checked,
)
from tyee.models.fram.differences import HEADINGS, changed_inputs
from tyee.models.fram.grids import COHORT, Shape
from tyee.models.fram.inputs import read_run
from tyee.models.fram.labels import Labels
from tyee.models.fram.model import FramEngine
from tyee.models.fram.recorded import Recorded
from tyee.models.fram.regulations import CELL, read_regulations
from tyee.models.fram.results import breakdown, with_ids

_WITH_IDS = ("StockRecruit", "FisheryScalers", "NonRetention", "StockFisheryRateScaler", "SizeLimits", "SLRatio")


def compare_runs(
    path: str | os.PathLike[str],
    *run_ids: int,
    base_period: str | os.PathLike[str] | None = None,
    by: Sequence[str] = (),
) -> Result:
    """Set runs of one FRAM database beside the first of them.

    The runs are computed again if their base periods are at hand. Otherwise their stored results are compared.

    Parameters
    ----------
    path
        A FRAM database, as for `load`.
    *run_ids
        Two or more runs.
    base_period
        Another database, from which to take the base period.
    by
        Columns by which to break the comparison down, as in `Result.by`.

    Returns
    -------
    Result
        The tables of `compare`, and ``changed_inputs``, which lists the inputs that differ.
    """
    if len(run_ids) < 2:
        raise InputError("compare_runs: there is nothing to compare. Give at least two run ids.")
    with recording() as record:
        findings = side_by_side(as_path(path, "database"), run_ids, base_period, by)
    return finish(findings, record)


def runs_to_choose_from(path: Path, base_period: object) -> Findings | None:
    """List the runs of a database that does not stand for one model."""
    runs, notes = list_runs(open_runs(path)), []
    if len(runs["run_id"]) > 1:
        notes.append("To check a run, and list its settings and outputs, choose it with --run-id.")
    if base_period is None and not runs["has_base_period"].all():
        notes.append("A run whose base period is not here can be compared. To compute it, add --base-period.")
    return Findings(f"The runs of {path}", {"runs": runs}, notes=notes) if notes else None


def side_by_side(path: Path, run_ids: Sequence[int], base_period: object, by: Sequence[str]) -> Findings:
    """Do the work of `compare_runs`."""
    database, other = open_runs(path), open_base_period(base_period)
    first, *others = runs = [choose_run(database, run_id) for run_id in run_ids]
    if stranger := next((run for run in others if run.chinook != first.chinook), None):
        raise InputError(
            f"{database.path}: {first.title} and {stranger.title} are of different species. Choose others."
        )
    if any(run.base_id != first.base_id for run in others):
        warn("The runs have different base periods, so the same scaler, or stock id, may not mean the same in each.")
    shape = _common_shape(database, runs)
    described = database.rows("BaseID", optional=True, BasePeriodID=first.base_id)
    labels = Labels(shape, described, [database, other] if other else [database])
    base, *regulations = (read_regulations(database, run, shape) for run in runs)
    rows = [
        (run.title, *row)
        for run, theirs in zip(others, regulations, strict=True)
        for row in changed_inputs(base, theirs, labels)
    ]
    title = f"{database.path.resolve().name}: {', '.join(run.title for run in others)} beside {first.title}"
    if other is not None or all(holds_base_period(database, run.base_id) for run in runs):
        stored = [read_run(database, run, other) for run in runs]
        for each in stored[1:]:
            each.labels.take_names(stored[0].labels)  # rows are joined on ids, which two base periods may name apart
        results = [FramEngine(each).run(Request()) for each in stored]
        note = "Each run was computed again from its inputs."
    else:
        results = [result for run in runs if (result := _as_recorded(database, run, labels))]
        note = "The base period is not in this database, so these are the results that it stores."
    if len(results) == len(runs):
        named = [(run.title, result) for run, result in zip(others, results[1:], strict=True)]
        compared = compare_findings(title, results[0], named, by)
    else:
        compared = Findings(title, {})
        note = "The database holds neither the base period nor the results of every run, so only inputs are compared."
    compared.tables["changed_inputs"] = changed = from_rows(("scenario", *HEADINGS), rows)
    if rows or not compared.shown:
        compared.shown = [*compared.shown, "changed_inputs"]
    compared.notes = [*compared.notes, note, _in_brief(changed)]
    return compared


def _in_brief(changed: Columns) -> str:
    """Count the changed inputs, and name the first fisheries that are set in another way."""
    flags = [i for i, name in enumerate(changed["input"]) if name == "FisheryFlag"]
    named = [f"Fishery {changed['fishery'][i]}, step {changed['step'][i]}: {changed['meaning'][i]}." for i in flags]
    return " ".join(
        [f"{len(changed['input']):,} input(s) differ.", *name_some(named, rest="And {} more flags.", most=5)]
    )


def _common_shape(database: Database, runs: list[Run]) -> Shape:
    """Return sizes that hold all the runs: from BaseID or, where it has no row, from the ids in use."""
    sizes = [(1, 1, 4 if runs[0].chinook else 1)]
    for run in runs:
        if len(row := database.rows("BaseID", optional=True, BasePeriodID=run.base_id)):
            shape = shape_of(row, run)
            sizes.append((shape.stocks, shape.fisheries, shape.steps))
            continue
        for name in (*_WITH_IDS, "Mortality", "Escapement"):
            columns = database.rows(name, optional=True, RunID=run.id).columns
            stocks, fisheries, steps = (
                int(np.nan_to_num(columns.get(key, np.ones(1))).max(initial=1))
                for key in ("StockID", "FisheryID", "TimeStep")
            )
            sizes.append((stocks, fisheries, 4 if run.chinook else steps))
    return size_checked(Shape(runs[0].chinook, *map(max, zip(*sizes, strict=True))), database.path)


def _as_recorded(database: Database, run: Run, labels: Labels) -> Findings | None:
    """Return what the database stores for a run. Rates and whole-fishery numbers need the base period."""
    recorded, shape = Recorded(database, run.id, labels.shape), labels.shape
    if not recorded:
        return None
    measures = {"landed": recorded.landed, "induced": recorded.induced}
    catch: Columns = with_ids(labels, shape.keys_at(recorded.cells, CELL), **measures)
    escaped = shape.keys_at(recorded.cohorts, ("TimeStep", *COHORT))
    escapement = with_ids(labels, escaped, escapement=recorded.escapement)
    totals = {name: float(values.sum()) for name, values in (measures | {"escapement": recorded.escapement}).items()}
    return Findings(run.title, {"catch": catch}, totals=totals, breakdown=breakdown(catch, escapement))

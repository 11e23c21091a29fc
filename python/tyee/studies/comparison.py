"""Scenarios beside the base run."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tyee.core.arrays import Columns, as_columns, from_rows
from tyee.core.charts import Bars, Chart
from tyee.core.errors import InputError
from tyee.core.model import Model
from tyee.core.record import recording
from tyee.core.result import Result
from tyee.core.scenario import ScenarioLike, as_scenario

_ROUNDING = 1e-12  # a smaller relative difference is no difference
_USUAL_BREAKDOWNS = ("stock", "fishery")


def compare(
    model: Model, *scenarios: ScenarioLike, by: Sequence[str] = (), settings: Mapping[str, Any] | None = None
) -> Result:
    """Run scenarios and set each beside the base run.

    Parameters
    ----------
    model
        Any model that runs forward.
    *scenarios
        Scenario files or `Scenario` objects.
    by
        Columns by which to break the comparison down, as in `Result.by`.
    settings
        Single values, which apply to the base run and to every scenario.

    Returns
    -------
    Result
        Its table ``comparison`` has the columns scenario, those of `by`, output, base, result, difference and percent.
    """
    model._require_forward()
    if not scenarios:
        raise InputError("compare: there is nothing to compare. Name at least one scenario.")
    with recording(model._record) as record:
        chosen = [as_scenario(scenario) for scenario in scenarios]
        base = model.run(settings=settings)
        runs = [(scenario.name, model.run(scenario, settings=settings)) for scenario in chosen]
        result = compare_results(f"{model.title}: scenarios beside the base run", base, runs, by)
    return result._finished(model, record)


def compare_results(title: str, base: Result, runs: Sequence[tuple[str, Result]], by: Sequence[str] = ()) -> Result:
    """Set named runs beside a base run."""
    named = dict(zip(distinct_names([name for name, _ in runs]), [run for _, run in runs], strict=True))
    totals = _differences(base, named, ())
    tables = {"comparison": _differences(base, named, [by] if isinstance(by, str) else by) if by else totals}
    for label in _USUAL_BREAKDOWNS:
        if base._breakdown is not None and label in base._breakdown.labels:
            tables[f"comparison_by_{label}"] = _differences(base, named, [label])

    def charts() -> list[Chart]:
        percent = totals["percent"].reshape(len(named), -1)
        series = dict(zip(named, percent, strict=True))
        return [Bars("Change from the base run", "percent", list(base._totals), series)]

    notes = dict.fromkeys(
        note if note in base._notes else f"{name}: {note}" for name, run in named.items() for note in run._notes
    )
    return Result(title, tables, notes=notes, charts=charts)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Number the names that occur more than once, so that their rows stay apart."""
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({number})" for number, name in enumerate(names, 1)]


def _differences(base: Result, runs: Mapping[str, Result], by: Sequence[str]) -> Columns:
    labels, before = _values(base, by)
    rows = []
    for name, run in runs.items():
        after = _values(run, by)[1]
        for key in before | after:
            old, new = before.get(key, 0.0), after.get(key, 0.0)
            if by and old == new == 0:
                continue
            change = 0.0 if math.isclose(old, new, rel_tol=_ROUNDING) else new - old
            percent = 100 * change / abs(old) if old else math.nan if change else 0.0
            rows.append((name, *key, old, new, change, percent))
    return from_rows(("scenario", *labels, "output", "base", "result", "difference", "percent"), rows)


def _values(run: Result, by: Sequence[str]) -> tuple[list[str], dict[tuple[Any, ...], float]]:
    """Return the label columns, and the run's figures by (labels..., output)."""
    if not by:
        return [], {(name,): float(value) for name, value in run._totals.items()}
    table = as_columns(run.by(*by))
    measures = [name for name in run._breakdown.measures if name in table] if run._breakdown else []
    labels = [name for name in table if name not in measures]
    keys = zip(*([None if cell != cell else cell for cell in table[name].tolist()] for name in labels), strict=True)
    figures = np.column_stack([table[name] for name in measures]).astype(float).tolist()
    return labels, {
        (*key, name): value
        for key, row in zip(keys, figures, strict=True)
        for name, value in zip(measures, row, strict=True)
    }

"""Setting the findings of runs beside those of a base run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tyee.core.arrays import Columns, as_columns, difference, from_rows
from tyee.core.charts import Bars, Chart
from tyee.core.findings import Findings
from tyee.core.names import as_list

_USUAL_BREAKDOWNS = ("stock", "fishery")


def compare_findings(title: str, base: Findings, runs: Sequence[tuple[str, Findings]], by: Sequence[str]) -> Findings:
    """Set named runs beside a base run."""
    named = dict(zip(distinct_names([name for name, _ in runs]), [run for _, run in runs], strict=True))
    totals = _differences(base, named, ())
    tables = {"comparison": _differences(base, named, as_list(by)) if by else totals}
    for label in _USUAL_BREAKDOWNS:
        if base.breakdown is not None and label in base.breakdown.labels:
            tables[f"comparison_by_{label}"] = _differences(base, named, [label])

    def charts() -> list[Chart]:
        series = dict(zip(named, totals["percent"].reshape(len(named), -1), strict=True))
        return [Bars("Change from the base run", "percent", list(base.totals), series)]

    notes = (note if note in base.notes else f"{name}: {note}" for name, run in named.items() for note in run.notes)
    return Findings(title, tables, notes=list(dict.fromkeys(notes)), charts=charts)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Number the names that occur more than once, so that their rows stay apart."""
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({number})" for number, name in enumerate(names, 1)]


def _differences(base: Findings, runs: Mapping[str, Findings], by: Sequence[str]) -> Columns:
    labels, before = _values(base, by)
    rows = []
    for name, run in runs.items():
        after = _values(run, by)[1]
        pairs = ((key, before.get(key, 0.0), after.get(key, 0.0)) for key in before | after)
        rows += [(name, *key, old, new) for key, old, new in pairs if old or new or not by]
    table = from_rows(("scenario", *labels, "output", "base", "result"), rows)
    return table | difference(table["base"], table["result"])


def _values(run: Findings, by: Sequence[str]) -> tuple[list[str], dict[tuple[Any, ...], float]]:
    """Return the label columns, and the run's figures by (labels..., output)."""
    if not by:
        return [], {(name,): float(value) for name, value in run.totals.items()}
    table = as_columns(run.by(*by))
    measures = [name for name in run.breakdown.measures if name in table] if run.breakdown else []
    labels = [name for name in table if name not in measures]
    keys = zip(*([None if cell != cell else cell for cell in table[name].tolist()] for name in labels), strict=True)
    figures = np.column_stack([table[name] for name in measures]).astype(float).tolist()
    return labels, {
        (*key, name): value
        for key, row in zip(keys, figures, strict=True)
        for name, value in zip(measures, row, strict=True)
    }

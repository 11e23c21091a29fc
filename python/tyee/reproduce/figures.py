"""Judging computed figures against a file of ``reference_outputs``."""

import csv
from collections import Counter
from collections.abc import Mapping
from typing import Any

from tyee.core.arrays import from_rows
from tyee.core.findings import Findings
from tyee.examples import reference_file


def reference_rows(name: str) -> list[dict[str, str]]:
    """Read a CSV file of ``reference_outputs``."""
    return list(csv.DictReader(reference_file(f"{name}.csv").read_text(encoding="utf-8").splitlines()))


def judge(name: str, title: str, computed: Mapping[str, float | None], **extras: Any) -> Findings:
    """Set each figure of the reference file `name` beside its `computed` value. `extras` go to the Findings.

    The file has the columns figure, source, published, tolerance, expected, expected_tolerance and reason. A figure
    *matches* if it is within the (absolute) tolerance of the published one. A row with a reason is a known
    difference: it *differs* as long as it stays at the expected value, which comes from an independent calculation
    (or, with none, cannot be computed at all). Any other figure *fails*.
    """
    rows = []
    for row in reference_rows(name):
        value = computed[row["figure"]]
        published = float(row["published"] or "nan")
        status, reason = _status(row, value)
        rows.append((row["figure"], published, float("nan" if value is None else value), status, reason))
    counts = Counter(row[3] for row in rows)
    summary = (
        f"{counts['matches']} figures match, {counts['differs']} differ for a known reason, {counts['fails']} fail."
    )
    tables = {"figures": from_rows(("figure", "published", "computed", "status", "reason"), rows)}
    notes = [summary, *extras.pop("notes", ())]
    return Findings(title, tables | extras.pop("tables", {}), notes=notes, failed=counts["fails"] > 0, **extras)


def _status(row: Mapping[str, str], value: float | None) -> tuple[str, str]:
    def near(target: str, tolerance: str) -> bool:
        return value is not None and abs(value - float(row[target])) <= float(row[tolerance])

    if row["expected"] and not near("expected", "expected_tolerance"):
        return "fails", f"has moved from {row['expected']}, the independently calculated value"
    if row["reason"]:
        return "differs", row["reason"]
    if near("published", "tolerance"):
        return "matches", ""
    return "fails", f"is more than {row['tolerance']} from the published figure ({row['source']})"

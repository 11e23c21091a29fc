"""Saving findings as tables, a picture and a page, all or nothing."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tyee.core.errors import InputError
from tyee.core.findings import Findings
from tyee.core.registry import KINDS
from tyee.io.write import Content, csv_content, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save(
    findings: Findings,
    out: Path | None = None,
    plot: Path | None = None,
    report: Path | None = None,
    *,
    figure: "Figure | None" = None,
    command: str | None = None,
) -> None:
    """Write those of the three that have a path. `command` is the command line that asked, if one did."""
    contents = _tables(findings, out) if out else {}
    if plot:
        from tyee.report.plots import image_content

        contents[plot] = image_content(figure or picture(findings), plot)
    if report:
        from tyee.report.html import page

        contents[report] = page(findings, command)
    write_files(contents, findings.record.inputs)


def picture(findings: Findings) -> "Figure":
    """Draw all the charts in one figure."""
    from tyee.report.plots import draw

    if not (charts := findings.charts()):
        raise InputError(f"plot: {findings.title} has no picture. Leave the plot out.")
    return draw(charts)


def _tables(findings: Findings, path: Path) -> dict[Path, Content]:
    suffix = "" if os.path.isdir(path) else path.suffix.lower()  # noqa: PTH112 - unlike Path.is_dir, it never raises
    if suffix in findings.as_one_file:
        return {path: findings.as_one_file[suffix]}
    for kind in KINDS.values():
        if suffix in kind.suffixes:
            raise InputError(f"{path}: {kind.suffixes[suffix]}")
    contents = {path / f"{name}.csv": csv_content(table) for name, table in findings.tables.items()}
    return contents | {path / name: content for name, content in findings.files.items()}

"""A Result as one HTML page that needs no network: the answer, plots, tables, warnings and provenance."""

import base64
import hashlib
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from tyee.core.arrays import Columns, as_columns, plain
from tyee.core.charts import Chart, labelled
from tyee.core.errors import InputError
from tyee.core.findings import Findings
from tyee.core.text import harmless, rounded, shown_cells
from tyee.core.version import version
from tyee.io.checksums import checksum

_HERE = Path(__file__).parent
_MOST_ROWS = 1000
_MOST_IN_ANSWER = 30  # rows; more would push the plots out of sight
_LARGEST_SVG = 1_500_000  # characters; a more detailed plot goes in as a PNG


@dataclass(frozen=True)
class _Table:
    name: str
    headings: list[tuple[str, bool]]  #: the text, and whether the column holds numbers
    rows: list[tuple[tuple[str, str | None], ...]]  #: for each cell, its text and the number by which it sorts
    length: int  #: rows before any were cut


def page(findings: Findings, command: str | None = None) -> str:
    """Return the report of `findings`. `command` is the command line that made it, if one did."""
    tables = [_table(findings, name, columns) for name, columns in findings.tables.items()]
    answer: list[_Table] = []
    for table in tables:
        if table.name in findings.shown and sum(other.length for other in [table, *answer]) <= _MOST_IN_ANSWER:
            answer.append(table)
    script = (_HERE / "page.js").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True, finalize=_printable
    )
    return environment.from_string((_HERE / "page.html").read_text(encoding="utf-8")).render(
        title=findings.title,
        notes=findings.notes,
        totals=[(name, rounded(value), findings.unit(name)) for name, value in findings.totals.items()],
        answer=answer,
        figures=[_figure(chart, number) for number, chart in enumerate(_charts(findings), 1)],
        tables=[table for table in tables if table not in answer],
        warnings=list(findings.record.warnings),
        version=version(),
        model=findings.model,
        command=command,
        inputs=[(_shown_path(path), checksum(path)) for path in findings.record.inputs],
        style=Markup((_HERE / "page.css").read_text(encoding="utf-8")),
        script=Markup(script),
        script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
    )


def _printable(value: Any) -> Any:
    """Replace control characters, and the lone surrogates that stand for undecodable bytes in a file's name."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return harmless(value).encode(errors="replace").decode()
    return value


def _shown_path(path: Path) -> str:
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def _table(findings: Findings, name: str, columns: Columns) -> _Table:
    length = len(next(iter(columns.values()), ()))
    if length == 1 and len(columns) > 4 and all(column.dtype.kind in "iuf" for column in columns.values()):
        rows = [((key, None), *_cells(column), (findings.unit(key), None)) for key, column in columns.items()]
        return _Table(name, [("quantity", False), ("value", True), ("unit", False)], list(rows), length)
    shown = {key: column[:_MOST_ROWS] for key, column in columns.items()}
    if "output" in shown:  # its rows differ in their units
        shown |= as_columns({"output": [labelled(output, findings.unit(output)) for output in shown["output"]]})
    cells = [_cells(column) for column in shown.values()]
    headings = [
        (labelled(key, findings.unit(key)), any(number is not None for _, number in column))
        for key, column in zip(shown, cells, strict=True)
    ]
    return _Table(name, headings, list(zip(*cells, strict=True)), length)


def _cells(column: Any) -> list[tuple[str, str | None]]:
    return [(text, _sort_key(plain(cell))) for text, cell in zip(shown_cells(column), column.tolist(), strict=True)]


def _sort_key(cell: Any) -> str | None:
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return None
    return repr(cell) if math.isfinite(cell) else f"{'-' * (cell < 0)}Infinity"


def _charts(findings: Findings) -> list[Chart]:
    try:
        return list(findings.charts())
    except InputError:  # the result has no picture, which is no reason to withhold the page
        return []


def _figure(chart: Chart, number: int) -> Markup:
    """Draw a chart as SVG that can stand inside the page. Matplotlib has escaped its text."""
    import matplotlib

    from tyee.report import plots

    figure = plots.draw([chart])
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.image_inline": True}):
        svg = plots.image(figure, "svg").decode()
    if len(svg) > _LARGEST_SVG:
        data = base64.b64encode(plots.image(figure, "png")).decode()
        return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(_printable(chart.title), data)
    box = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    body = re.sub(r"<metadata>.*?</metadata>|<!--.*?-->", "", body, flags=re.DOTALL)

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1plot{number}-", tag[0])

    opening = Markup('<svg {} role="img" aria-label="{}">').format(Markup(box), _printable(chart.title))
    return opening + Markup(harmless(re.sub(r"<[^>]*>", own_ids, body)))

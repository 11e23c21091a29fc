"""Results for people to read: rounded numbers, and tables in a terminal."""

import math
import re
from typing import TYPE_CHECKING, Any, TextIO

from tyee.core.arrays import Array, Columns, as_columns
from tyee.core.charts import labelled
from tyee.io.write import plain

if TYPE_CHECKING:
    from rich.table import Table

    from tyee.core.result import Result

_MOST_ROWS = 1000
_DIGITS = 6
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def harmless(text: str) -> str:
    """Replace the characters that a terminal would obey rather than show."""
    return _CONTROL.sub("\ufffd", text)


def rounded(value: float) -> str:
    """Show a number to six significant digits, and never fewer than its whole part."""
    if abs(value) >= 10 ** (_DIGITS - 1) and abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0:,.{_DIGITS}g}"


def shown_cells(column: Array) -> list[str]:
    """Return the cells of a column as text. Numbers of like size share their decimals, so that they line up."""
    cells = [plain(cell) for cell in column.tolist()]
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and cell and math.isfinite(cell)]
    if sizes and max(1e-3, max(sizes) * 1e-7) <= min(sizes) and max(sizes) < 1e15:
        most = max(_DIGITS - 1 - math.floor(math.log10(max(sizes))), 2 - math.floor(math.log10(min(sizes))), 0)
        places = next((n for n in range(most) if all(round(size, n) == round(size, most) for size in sizes)), most)
        return [f"{cell + 0:,.{places}f}" if isinstance(cell, float) else _text(cell) for cell in cells]
    return [rounded(cell) if isinstance(cell, float) else _text(cell) for cell in cells]


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else harmless(str(cell))


def print_result(result: "Result", stream: TextIO) -> None:
    """Print the title, the notes and the chosen tables."""
    from rich.console import Console

    console = Console(file=stream, markup=False, emoji=False, highlight=False)
    console.print(harmless(result.title), style="bold", soft_wrap=True)
    for note in result._notes:
        console.print(harmless(note), soft_wrap=True)
    terminal_width = console.width if console.is_terminal else 1000  # in a file, one line a row
    for name in result._shown:
        columns = result._tables[name]
        length = len(next(iter(columns.values()), ()))
        console.print(f"\n{name}" if len(result._shown) > 1 else "", style="bold")
        table, least_width = _table(result, {key: column[:_MOST_ROWS] for key, column in columns.items()})
        console.width = max(terminal_width, least_width)  # a number is never cut to fit
        with console.capture() as captured:
            console.print(table)
        stream.writelines(f"{line.rstrip()}\n" for line in captured.get().splitlines())
        if length > _MOST_ROWS:
            console.print(f"... and {length - _MOST_ROWS:,} more rows. For all, use --format csv or --out.")


def _table(result: "Result", columns: Columns) -> "tuple[Table, int]":
    from rich import box
    from rich.table import Table

    headings = {name: harmless(labelled(name, result._unit(name))) for name in columns}
    if "output" in columns:  # its rows differ in their units
        outputs = [labelled(name, result._unit(name)) for name in columns["output"].tolist()]
        columns = columns | as_columns({"output": outputs})
    one_row_of_numbers = all(len(column) == 1 and column.dtype.kind != "O" for column in columns.values())
    if one_row_of_numbers and len(columns) > 4:  # it reads better upright
        values = [shown_cells(column)[0] for column in columns.values()]
        columns = as_columns({"quantity": list(headings.values()), "value": values})
        headings = {name: name for name in columns}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    cells = {name: shown_cells(column) for name, column in columns.items()}
    least_width = 0
    for name, column in columns.items():
        numeric = column.dtype.kind in "iuf" or name == "value"
        longest = max(map(len, cells[name]), default=0)
        width = max(longest if numeric else min(longest, 28), *map(len, headings[name].split() or [""]))
        table.add_column(headings[name], justify="right" if numeric else "left", min_width=width, overflow="fold")
        least_width += width + 3
    for row in zip(*cells.values(), strict=True):
        table.add_row(*row)
    return table, least_width

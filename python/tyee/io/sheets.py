"""The cells of a delimited text file or a worksheet, before any of them is interpreted."""

import csv
import datetime
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from tyee.core import limits
from tyee.core.errors import InputError
from tyee.core.names import quote, squeeze, suggest
from tyee.io.files import open_input, read_text

#: Text, or a number that a workbook holds as a number.
Cell: TypeAlias = str | float

WORKBOOKS = (".xlsx", ".xlsm")
TEXT_TABLES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # rows
_ROWS_AT_ONCE = 128
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c\b[^<>]*?\br="([A-Z]{1,7})([0-9]{1,10})"[^<>/]*>')


@dataclass(frozen=True)
class Sheet:
    """A header and, by column, the cells of the rows below it that are not empty."""

    place: str
    header: list[str]
    columns: list[list[Cell]]
    numbers: list[int]  #: of the rows, as an editor or spreadsheet shows them
    delimiter: str | None  #: None for a worksheet


#: Says how much a row looks like the header.
Scorer: TypeAlias = Callable[[list[Any]], int]


def read_sheet(path: Path, sheet: str | None, score: Scorer, encoding: str | None = None) -> Sheet:
    """Read a table whose header is the best-scoring of the first rows. `sheet` names a worksheet."""
    if path.suffix.lower() in WORKBOOKS:
        place, rows = _worksheet(path, sheet)
        return _below_header(place, enumerate(rows, 1), score, None)
    text = read_text(path, limits.TABLE_SIZE, encoding)
    declared = _SEP_LINE.match(text)
    if declared:
        text = "\n" + text[declared.end() :]
    start = text[: 2**16]
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _best_score(start, mark, score))
    if delimiter == "," and _is_one_column(start, score):
        delimiter = ";"
    limits.TABLE_CELLS.check(text.count(delimiter) + text.count("\n"), path)
    return _below_header(str(path), _delimited(path, text, delimiter), score, delimiter)


def _best_score(start: str, delimiter: str, score: Scorer) -> int:
    lines = start.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
    return max(score(line.replace('"', "").split(delimiter)) for line in lines)


def _is_one_column(start: str, score: Scorer) -> bool:
    """Tell whether commas stand below a header that has none: they are then within the cells."""
    lines = start.split("\n")
    top = max(range(min(len(lines), _HEADER_WITHIN)), key=lambda i: score(lines[i].split(",")))
    below = [line for line in lines[top:] if "," in line]
    return "," not in lines[top] and bool(below) and all(re.fullmatch(r'"?[\d.,\s%-]+"?', line) for line in below)


def _delimited(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    line = 1
    try:
        # Spaces after a closing quote are harmless; a quote that is never closed would swallow the rest of the file.
        text = re.sub(rf'" +(?=[{re.escape(delimiter)}\n])', '"', text) if '" ' in text else text
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except (csv.Error, ValueError, TypeError) as error:
        raise InputError(f"{path}, row {line}: cannot be read ({error}). Look for a stray quotation mark.") from None


def _below_header(place: str, rows: Iterator[tuple[int, list[Any]]], score: Scorer, delimiter: str | None) -> Sheet:
    filled = ((number, row) for number, row in rows if "".join(row if delimiter else map(str, row)).strip())
    first = list(itertools.islice(filled, _HEADER_WITHIN))
    if not first:
        raise InputError(f"{place}: the table is empty. Give it a header and its rows.")
    top = max(range(len(first)), key=lambda i: score(first[i][1]))
    header = first[top][1]
    sheet = Sheet(place, [str(name) for name in header], [[] for _ in header], [], delimiter)
    body = itertools.chain(first[top + 1 :], filled)
    # Rows are let go a block at a time: kept, they would make Python's garbage collector the largest cost.
    while block := list(itertools.islice(body, _ROWS_AT_ONCE)):
        block = [(number, _fitted(row, number, sheet)) for number, row in block if row != header]
        sheet.numbers.extend(number for number, _ in block)
        limits.TABLE_CELLS.check(len(sheet.numbers) * len(header), place)
        for column, cells in zip(sheet.columns, zip(*(row for _, row in block), strict=True), strict=False):
            column.extend(cells)
    return sheet


def _fitted(row: list[Any], number: int, sheet: Sheet) -> list[Any]:
    """Return a row with one cell for each heading."""
    width = len(sheet.header)
    if len(row) == width:
        return row
    if "".join(row[width:]).strip():
        raise InputError(
            f"{sheet.place}, row {number}: {len(row)} cells under {width} headings. "
            f"Put a name or number that holds {sheet.delimiter!r} in quotes, or give the column a heading."
        )
    return row[:width] + [""] * (width - len(row))


def sheet_names(path: Path) -> list[str]:
    """List the sheets of a workbook."""
    return list(_through_calamine(path, lambda book: book.sheet_names))


def _worksheet(path: Path, wanted: str | None) -> tuple[str, list[list[Cell]]]:
    names = sheet_names(path)
    matches = [name for name in names if squeeze(name) == squeeze(wanted or path.stem)]

    def cells(name: str) -> list[list[Any]]:
        return list(_through_calamine(path, lambda book: book.get_sheet_by_name(name).to_python(skip_empty_area=False)))

    if not matches and wanted is None:
        matches = [name for name in names if cells(name)] or names[:1]
    if len(matches) != 1:
        raise InputError(f"{path}: no sheet is called {quote(wanted or path.stem)}. {suggest(wanted, names)}")
    return f"{path}, sheet {matches[0]}", [[_cell(value) for value in row] for row in cells(matches[0])]


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value)


def _through_calamine(path: Path, use: Callable[[Any], Any]) -> Any:
    import zipfile

    from python_calamine import CalamineWorkbook

    open_input(path, limits.TABLE_SIZE)
    try:
        with zipfile.ZipFile(path) as archive:
            limits.WORKBOOK_SIZE.check(sum(member.file_size for member in archive.infolist()), path)
            for name in archive.namelist():
                if "worksheets/" in name:
                    _check_worksheet(archive.read(name), f"{path}, {Path(name).stem}")
        with CalamineWorkbook.from_path(path) as book:
            return use(book)
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(f"{path}: not a readable workbook ({error}). Save it again as .xlsx or CSV.") from None


def _check_worksheet(xml: bytes, place: str) -> None:
    """Refuse what calamine would crash on or pass over.

    It allocates the whole rectangle up to the last filled cell, and reads an error such as #DIV/0! as a blank.
    """
    addresses = _CELL_ADDRESS.findall(xml)
    if addresses:
        letters = max({column for column, _ in addresses}, key=lambda column: (len(column), column))
        width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        limits.TABLE_CELLS.check(width * max(int(row) for _, row in addresses), place)
    if b't="e"' in xml and (broken := re.search(rb'<(?:\w+:)?c\b(?=[^<>]*\bt="e")[^<>]*\br="(\w+)"', xml)):
        raise InputError(f"{place}, cell {broken[1].decode()}: a formula gives an error. Mend or clear the cell.")

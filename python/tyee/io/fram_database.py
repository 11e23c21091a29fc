"""A FRAM database, whether it is an Access file, a SQLite file or a folder of tables. It is only ever read."""

import math
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tyee import limits
from tyee.arrays import Array
from tyee.errors import InputError, Problems
from tyee.io.columns import CellError, Column, tidy
from tyee.io.files import find_file, open_input
from tyee.io.fram_schema import SCHEMA, Field
from tyee.io.sheets import TEXT_TABLES, WORKBOOKS, sheet_names
from tyee.io.tables import Table, empty_table, read_table
from tyee.names import squeeze
from tyee.record import note_input, warn

if TYPE_CHECKING:
    import sqlite3

_ACCESS_STARTS = (b"\0\1\0\0Standard Jet DB", b"\0\1\0\0Standard ACE DB")
_LONGEST_LINES = 8192  # bytes that hold two lines of any table


class Database(ABC):
    """The tables of `SCHEMA`, by name. Numbers come as floats with NaN for a blank, and text with "" for one."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self.path = path
        self._names = {squeeze(name): name for name in names}

    def has(self, name: str) -> bool:
        """Tell whether a table is present."""
        return squeeze(name) in self._names

    def rows(self, name: str, *, optional: bool = False, **wanted: float) -> Table:
        """Read the rows that have the `wanted` ids. An id whose column the table lacks selects every row."""
        if self.has(name):
            return self._without_strays(self._read(name, wanted), wanted)
        if optional:
            return empty_table(f"{self.path}, table {name}", _columns(name))
        needed = ", ".join(field.name for field in SCHEMA[name] if not field.optional)
        raise InputError(f"{self.path}: the table {name} is missing. Add it, with the columns {needed}.")

    @abstractmethod
    def _read(self, name: str, wanted: Mapping[str, float]) -> Table:
        """Read the rows in which each wanted id is as given, or blank."""

    def _without_strays(self, table: Table, wanted: Mapping[str, float]) -> Table:
        """Leave out the rows that belong to nothing. They may have been meant to count."""
        for column in sorted(table.given & wanted.keys()):
            if (blank := np.isnan(table[column])).any():
                place = table.where(blank.argmax(), column)
                warn(f"{place}: the cell is blank, so the row is left out ({blank.sum()} such in all). Fill it in.")
                table = subset(table, ~blank)
        return table

    def _headings(self, name: str, present: Sequence[str]) -> dict[str, str]:
        """Return the file's spelling of each column that it has."""
        spelt = {squeeze(heading): heading for heading in present}
        problems = Problems()
        for field in SCHEMA[name]:
            if not field.optional and squeeze(field.name) not in spelt:
                problems.add(f"{self.path}, table {name}", f"the column {field.name} is missing. Add it.")
        problems.raise_if_any()
        return {field.name: spelt[squeeze(field.name)] for field in SCHEMA[name] if squeeze(field.name) in spelt}

    def _table(self, name: str, cells: Mapping[str, Any], rows: Sequence[int]) -> Table:
        """Give each column of a database file the type that the schema says."""
        table = Table(f"{self.path}, table {name}", {}, rows, frozenset(cells))
        problems = Problems()
        for field, column in zip(SCHEMA[name], _columns(name), strict=True):
            if field.name not in cells:
                table.columns[field.name] = np.full(len(rows), column.blank, column.dtype)
            elif field.numeric:
                table.columns[field.name] = _numbers(cells[field.name], column, table, problems)
            else:
                table.columns[field.name] = np.array([_text(cell) for cell in cells[field.name]], dtype=object)
        problems.raise_if_any()
        return table


def open_database(path: Path) -> Database:
    """Open a database of any of the three forms, which is told by its content."""
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        return _Folder(path)
    open_input(path, limits.DATA_SIZE)
    with path.open("rb") as file:
        start = file.read(32)
    if start.startswith(_ACCESS_STARTS):
        return _Access(path)
    if start.startswith(b"SQLite format 3\0"):
        return _Sqlite(path)
    raise InputError(
        f"{path}: not a FRAM database: the file is neither Access nor SQLite. "
        "Name an .mdb file, a SQLite file, or a folder of the tables as CSV."
    )


def subset(table: Table, chosen: Array) -> Table:
    """Return the rows that are marked."""
    columns = {name: column[chosen] for name, column in table.columns.items()}
    return Table(table.place, columns, np.asarray(table.rows)[chosen].tolist(), table.given)


class _Folder(Database):
    def __init__(self, path: Path) -> None:
        files = find_file(path, "*", TEXT_TABLES + WORKBOOKS)
        self._places: list[tuple[str, Path, str | None]] = [(file.stem, file, None) for file in files]
        stems = {squeeze(file.stem) for file in files}
        for book in files:
            if book.suffix.lower() in WORKBOOKS and squeeze(book.stem) not in map(squeeze, SCHEMA):
                # Beside a database of single files, a workbook that cannot be read is something else, such as a TAMM.
                with suppress(InputError) if "runid" in stems else nullcontext():
                    self._places += [(sheet, book, sheet) for sheet in sheet_names(book)]
        super().__init__(path, [name for name, _, _ in self._places])
        for name, file, _ in self._places:
            if name in SCHEMA:  # read or not, no output may replace it: on some systems escapement.csv would
                note_input(file)
        self._tables: dict[str, Table] = {}

    def _whole(self, name: str) -> Table:
        exact = [(path, tab) for stem, path, tab in self._places if stem == name]
        (file, sheet), *others = exact or [(p, tab) for stem, p, tab in self._places if squeeze(stem) == squeeze(name)]
        if others:
            raise InputError(
                f"{self.path}: the table {name} is in both {file.name} and {others[0][0].name}. Remove one."
            )
        try:
            table = read_table(file, _columns(name), sheet=sheet)
        except InputError as error:  # FRAM's tables have no model.toml in which to settle an ambiguous number
            cure = "Save the table with commas between its cells, decimal points and no thousands separators."
            raise InputError(re.sub(r"Set decimal = .* model\.toml\.", cure, str(error))) from None
        if len(table) and file.suffix.lower() in TEXT_TABLES and _ends_in_mid_row(file):
            raise InputError(
                f"{table.where(-1)}: the file ends in the middle of this row, so it seems to be cut short. "
                "Export it again or, if it is whole, end the row with a line break."
            )
        return table

    def _read(self, name: str, wanted: Mapping[str, float]) -> Table:
        if name not in self._tables:
            self._tables[name] = self._whole(name)
        table = self._tables[name]
        chosen = np.ones(len(table), dtype=bool)
        problems = Problems()
        for column in table.given & wanted.keys():
            table.refuse(np.isnan(table[column]), column, "the cell is blank. Fill it in.", problems)
            chosen &= table[column] == wanted[column]
        problems.raise_if_any()
        return subset(table, chosen)


def _ends_in_mid_row(file: Path) -> bool:
    """Tell whether a last line has no line break, and fewer cells than both the first line and the one before it."""
    with file.open("rb") as stream:
        first = stream.readline(_LONGEST_LINES)
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - _LONGEST_LINES))
        *earlier, last = stream.read().replace(b"\0", b"").split(b"\n")
    delimiter = max((b",", b";", b"\t"), key=first.count)
    return bool(earlier and last.strip()) and last.count(delimiter) < min(
        first.count(delimiter), earlier[-1].count(delimiter)
    )


class _Access(Database):
    def __init__(self, path: Path) -> None:
        from tyee.io.fram_access import AccessFile

        self._file = AccessFile(path)
        super().__init__(path, self._file.names)

    def _read(self, name: str, wanted: Mapping[str, float]) -> Table:
        stored = self._file.table(self._names[squeeze(name)])
        headings = self._headings(name, stored.names)
        rows = np.arange(len(stored))
        for column in headings.keys() & wanted.keys():
            cells = stored.columns([headings[column]], rows)[headings[column]]
            with self._file.reading():
                ids = np.asarray(cells, dtype=float)
            rows = rows[(ids == wanted[column]) | np.isnan(ids)]
        found = stored.columns(list(headings.values()), rows)
        return self._table(name, {column: found[heading] for column, heading in headings.items()}, (rows + 1).tolist())


class _Sqlite(Database):
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._connection() as connection:  # views are left out: one could compute for ever
            listed = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
            super().__init__(path, [str(name) for (name,) in listed])

    @contextmanager
    def _connection(self) -> "Iterator[sqlite3.Connection]":
        import sqlite3

        try:
            with closing(sqlite3.connect(f"{self.path.absolute().as_uri()}?mode=ro", uri=True)) as connection:
                connection.text_factory = lambda text: text.decode("utf-8", "replace")
                yield connection
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError(
                f"{self.path}: the SQLite file is cut short, damaged or locked ({error}). "
                "Copy it again, or close the program that is writing it."
            ) from None

    def _read(self, name: str, wanted: Mapping[str, float]) -> Table:
        source = _quoted(self._names[squeeze(name)])
        with self._connection() as connection:
            present = [str(column[1]) for column in connection.execute(f"PRAGMA table_info({source})")]
            headings = {column: _quoted(heading) for column, heading in self._headings(name, present).items()}
            ids = {column: wanted[column] for column in wanted if column in headings}
            matches = (f"IFNULL(CAST(NULLIF({headings[column]}, '') AS REAL) = ?, 1)" for column in ids)
            test = " AND ".join(["1", *matches])
            # Where a table has no row ids, SQLite takes the quoted name for a text.
            query = f'SELECT "_rowid_", {", ".join(headings.values())} FROM {source} WHERE {test}'
            cursor = connection.execute(query, [float(value) for value in ids.values()])
            records = cursor.fetchmany(limits.TABLE_CELLS.most // len(headings) + 1)
        limits.TABLE_CELLS.check(len(records) * len(headings), f"{self.path}, table {name}")
        rows, *cells = zip(*records, strict=True) if records else [()] * (len(headings) + 1)
        numbered = rows if rows and isinstance(rows[0], int) else range(1, len(rows) + 1)
        return self._table(name, dict(zip(headings, cells, strict=True)), numbered)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _column(field: Field) -> Column:
    """Take any number or none: what a cell must hold depends on its run and its flags."""
    if field.numeric:
        return Column(field.name, "number", low=-math.inf, blank=math.nan, optional=field.optional)
    return Column(field.name, blank="", optional=field.optional)


def _columns(name: str) -> list[Column]:
    return [_column(field) for field in SCHEMA[name]]


def _numbers(cells: Any, column: Column, table: Table, problems: Problems) -> Array:
    try:
        return np.asarray(cells, dtype=float)
    except (ValueError, TypeError):
        numbers = np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        try:
            numbers[i] = column.read(_text(cell), ".", None)
        except CellError as error:
            problems.add(table.where(i, column.name), str(error))
    return numbers


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else tidy(float(cell))
    return "" if cell is None else str(cell).strip()

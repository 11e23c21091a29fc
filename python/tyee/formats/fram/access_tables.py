"""The tables of an Access file, through access-parser.

The library's own entry point parses every page of the file. Here it is given only the rows that are wanted, and may
follow no pointer twice, so a damaged file is an error and never a hang. The numbers of a large table are gathered
with NumPy, from the library's definition of the table.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from access_parser import access_parser as library

from tyee.core.arrays import Array, Floats
from tyee.core.errors import InputError
from tyee.formats.fram.access_pages import DamageError, Pages

_CATALOGUE, _USER_TABLE, _JET_4 = 2, 1, 4
_LARGE = 100  # rows
_NUMBERS = {3: "<i2", 4: "<i4", 6: "<f4", 7: "<f8"}  # by Access's code for the type
_MONEY = 5

logging.getLogger("access_parser").addHandler(logging.NullHandler())  # what it only logs is found and raised here


class AccessFile:
    """An Access file of version 2000 or later, mapped read-only."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self.reading():
            self.pages = Pages(path)
            catalogue = AccessTable(self, _CATALOGUE)
            listed = catalogue.columns(["Name", "Id", "Type"], np.arange(len(catalogue)))
            entries = zip(listed["Name"], listed["Id"], listed["Type"], strict=True)
            self._tables = {str(name): int(page) & 0xFFFFFF for name, page, kind in entries if kind == _USER_TABLE}
            for page in self._tables.values():  # a file that is cut short is refused, whichever table lost its end
                self.pages.of_table(page)
        self._opened: dict[str, AccessTable] = {}

    @property
    def names(self) -> list[str]:
        """The names of the tables."""
        return list(self._tables)

    def table(self, name: str) -> "AccessTable":
        """Find the columns and the rows of a table."""
        if name not in self._opened:
            with self.reading():
                self._opened[name] = AccessTable(self, self._tables[name])
        return self._opened[name]

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn a failure to parse into an InputError. The library raises errors of every kind."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception:
            raise InputError(
                f"{self.path}: the Access file is cut short, damaged or encrypted. "
                "Copy it again, or use Compact and Repair in Access."
            ) from None


class _Definitions:
    """The pages of a table's definition, as the library asks for them: by offset."""

    def __init__(self, pages: Pages) -> None:
        self._pages, self._seen = pages, set[int]()

    def get(self, offset: int) -> bytes:
        if offset in self._seen or len(self._seen) > 64:
            raise DamageError
        self._seen.add(offset)
        return self._pages.page(offset // Pages.SIZE)


class _Parser(library.AccessTable):  # type: ignore[misc]
    """The library's parser of one table, fed row by row."""

    def __init__(self, pages: Pages, page: int) -> None:
        self._pages, self._followed = pages, set[int]()
        definition = library.TableObj(page * Pages.SIZE, pages.page(page))
        super().__init__(definition, _JET_4, Pages.SIZE, None, _Definitions(pages))

    def parse_rows(self, starts: Array, ends: Array) -> dict[str, list[Any]]:
        self.parsed_table: dict[str, list[Any]] = defaultdict(list)
        self._followed.clear()
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            self._parse_row(self._pages.data[start:end].tobytes())
        return self.parsed_table

    def _get_overflow_record(self, record_pointer: int) -> bytes:
        if record_pointer in self._followed:
            raise DamageError
        self._followed.add(record_pointer)
        return self._pages.row(record_pointer)


class AccessTable:
    """One table. Nothing of its rows is decoded until it is asked for."""

    def __init__(self, file: AccessFile, page: int) -> None:
        self._file, self._pages = file, file.pages
        self._parser = _Parser(file.pages, page)
        self._fields = {field.col_name_str: field for field in self._parser.columns.values()}
        self._start, self._end = file.pages.rows(page)
        if len(self._start) != self._parser.table_header.number_of_rows:
            raise DamageError

    def __len__(self) -> int:
        return len(self._start)

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self._fields)

    def columns(self, names: list[str], rows: Array) -> dict[str, Any]:
        """Return some columns of some rows. A null is NaN in an array, and None in a list."""
        fast = [name for name in names if len(self) >= _LARGE and self._fields[name].type in _NUMBERS]
        with self._file.reading():
            found: dict[str, Any] = {name: self._numbers(self._fields[name], rows) for name in fast}
            if slow := [name for name in names if name not in fast]:
                parsed = self._parser.parse_rows(self._start[rows], self._end[rows])
                if any(len(parsed[name]) != len(rows) for name in slow):  # the library passes over a bad row
                    raise DamageError
                for name in slow:
                    money = self._fields[name].type == _MONEY
                    found[name] = [cell and cell / 10_000 for cell in parsed[name]] if money else parsed[name]
        return found

    def _numbers(self, field: Any, rows: Array) -> Floats:
        """Gather one column of numbers from all the rows at once.

        A row holds its count of columns, its cells of fixed length, those of varying length, their offsets backwards,
        their count, and last one bit for each cell that is not null.
        """
        pages, dtype, start = self._pages, _NUMBERS[field.type], self._start[rows]
        width = pages.numbers(start, "<u2").astype(np.int64)  # a row lacks the columns that were added after it
        mask = self._end[rows] - (width + 7) // 8
        held = field.column_id < width
        filled = held & (pages.data[mask + held * (field.column_id // 8)] >> field.column_id % 8 & 1 == 1)
        if field.column_flags.fixed_length:
            first = start[filled] + 2 + field.fixed_offset
        else:
            first = start[filled] + pages.numbers(mask[filled] - 2 * field.variable_column_number - 4, "<u2")
        if np.any(mask < start + 2) or np.any(first + np.dtype(dtype).itemsize > mask[filled]):
            raise DamageError
        numbers = np.full(len(start), np.nan)
        with np.errstate(invalid="ignore"):
            numbers[filled] = pages.numbers(first, dtype)
        return numbers

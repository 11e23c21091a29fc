"""An Access file, and the catalogue that lists its tables."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tyee.core.errors import InputError
from tyee.core.record import warn
from tyee.formats.access.definition import Column, column_properties, read_definition, read_usage_map
from tyee.formats.access.pages import Source, require
from tyee.formats.access.rows import find_rows
from tyee.formats.access.table import AccessTable
from tyee.formats.access.values import Kind

_CATALOGUE, _CATALOGUE_PAGE = "MSysObjects", 2
_CATALOGUE_KINDS = {
    "Id": Kind.LONG,
    "Name": Kind.TEXT,
    "Type": Kind.INTEGER,
    "Database": Kind.MEMO,
    "LvProp": Kind.OLE,
}
_LOCAL, _LINKED_BY_ODBC, _LINKED = 1, 4, 6
_PAGE_OF_ID = 0xFFFFFF


class AccessFile:
    """An Access file of version 2000 or later. It is only ever read, and needs no closing."""

    def __init__(self, path: Path) -> None:
        self._source = Source(path)
        self._catalogue = self._read(_CATALOGUE, _CATALOGUE_PAGE)
        self._entries: dict[str, int] = {}
        self._first_pages: dict[str, int] = {}
        with self._source.reading() as pages:
            kinds = {name: column.kind for name, column in self._catalogue.columns.items() if not column.calculated}
            require(_CATALOGUE_KINDS.items() <= kinds.items())
            listed = zip(*map(self._catalogue.values, ("Id", "Name", "Type")), strict=True)
            for entry, (number, name, kind) in enumerate(listed):
                if kind in (_LOCAL, _LINKED_BY_ODBC, _LINKED):
                    require(number is not None and name is not None and name not in self._entries)
                    self._entries[name] = entry
                if kind == _LOCAL:
                    self._first_pages[name] = number & _PAGE_OF_ID
            for (
                first
            ) in self._first_pages.values():  # a file that is cut short is refused, whichever table lost its end
                pages.used(read_usage_map(pages, first))

    @property
    def names(self) -> list[str]:
        """The names of the tables, with Access's own and the linked ones."""
        return list(self._entries)

    def table(self, name: str) -> AccessTable:
        """Read a table's columns, and find its rows."""
        if name not in self._first_pages:
            home = self._listed(name, "Database") or "another database"
            raise InputError(
                f"{self._place(name)}: this is a link to a table in {home}, and its rows are not in this file. "
                "Name that database, or use Convert to Local Table in Access."
            )
        table = self._read(name, self._first_pages[name])
        if any(column.calculated for column in table.columns.values()):
            return replace(table, columns=self._with_result_types(name, dict(table.columns)))
        return table

    def _read(self, name: str, first: int) -> AccessTable:
        place = self._place(name)
        with self._source.reading() as pages:
            definition = read_definition(pages, first)
            table = AccessTable(place, definition.columns, self._source, find_rows(pages, first, definition, place))
        if len(table) < definition.counted_rows:
            warn(
                f"{place}: Access counted {definition.counted_rows:,} rows, but the table holds {len(table):,}. "
                "The count may be out of date, or rows may be lost: use Compact and Repair in Access, and check them."
            )
        return table

    def _with_result_types(self, table: str, columns: dict[str, Column]) -> dict[str, Column]:
        """Give calculated columns the types of their results, which the definition may not have."""
        with self._source.decoding():
            for name, key, value in column_properties(self._listed(table, "LvProp") or b""):
                if key == "ResultType" and name in columns and columns[name].calculated:
                    columns[name] = replace(columns[name], kind=int.from_bytes(value[:1], "little"))
        return columns

    def _listed(self, table: str, column: str) -> Any:
        """Return one cell of a table's entry in the catalogue."""
        return self._catalogue.take(np.array([self._entries[table]])).values(column)[0]

    def _place(self, table: str) -> str:
        return f"{self._source.path}, table {table}"

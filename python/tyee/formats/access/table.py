"""One table of an Access file."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tyee.core.arrays import Array, Floats
from tyee.core.errors import InputError
from tyee.formats.access.definition import Column
from tyee.formats.access.pages import Source, require
from tyee.formats.access.rows import Rows, gather
from tyee.formats.access.values import LONG_KINDS, PLAIN_NUMBERS, Kind, decode, decode_result


@dataclass(frozen=True)
class AccessTable:
    """Rows in the order of the file. No cell is decoded until its column is asked for."""

    place: str
    columns: Mapping[str, Column]
    _source: Source
    _rows: Rows

    def __len__(self) -> int:
        return len(self._rows.start)

    def take(self, chosen: Array) -> "AccessTable":
        """Return the rows that a mask or a list of positions chooses."""
        return replace(self, _rows=self._rows.take(chosen))

    def values(self, name: str) -> list[Any]:
        """Return a column as bool, int, float, Decimal, datetime, UUID, str or bytes, with None for a null."""
        column = self.columns[name]
        if column.kind not in set(Kind):
            raise InputError(
                f"{self.place}, column {name}: its type, {column.kind}, is unknown. "
                "Make it a number or a text in Access, or use Compact and Repair."
            )
        if column.kind == Kind.BOOLEAN and not column.calculated:  # it is never null, and its bit is its value
            return list(self._rows.bits(column).tolist())
        with self._source.decoding():
            filled, first, last = self._rows.cells(column)
            data = self._rows.data.data
            cells = [bytes(data[i:j]) for i, j in zip(first.tolist(), last.tolist(), strict=True)]
            if column.kind in LONG_KINDS:
                with self._source.reading() as pages:
                    cells = [pages.long_value(cell) for cell in cells]
            if column.calculated:
                found = (decode_result(cell, column.kind) for cell in cells)
            else:
                found = (decode(cell, column.kind, column.places) for cell in cells)
            return [next(found) if has_value else None for has_value in filled.tolist()]

    def array_or_values(self, name: str) -> Floats | list[Any]:
        """Return a column of machine numbers as floats, with NaN for a null, which is far quicker; else its values."""
        column = self.columns[name]
        if column.calculated or column.kind not in PLAIN_NUMBERS:
            return self.values(name)
        dtype = PLAIN_NUMBERS[column.kind]
        with self._source.decoding():
            filled, first, last = self._rows.cells(column)
            require(np.all(last - first >= struct.calcsize(dtype)))
        numbers = np.full(len(self), np.nan)
        with np.errstate(invalid="ignore"):  # a Single may be a signalling NaN
            numbers[filled] = gather(self._rows.data, first, dtype)
        return numbers

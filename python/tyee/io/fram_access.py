"""The tables of an Access file (Jet 4 and later), read straight into arrays.

The file is a run of 4,096-byte pages. A table has a definition page and a map of the pages that hold its rows. Only
the pages of the table that is asked for are touched, and a column of numbers is gathered from all its rows at once.
Every chain of pages is bounded and every offset is checked, so a damaged file is an error and never a hang.
"""

import datetime
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tyee import limits
from tyee.arrays import Array, Floats
from tyee.errors import InputError

SIGNATURES = (b"\0\1\0\0Standard Jet DB", b"\0\1\0\0Standard ACE DB")

_PAGE = 4096
_ROWS_PAGE, _DEFINITION_PAGE, _CATALOGUE = 1, 2, 2
_DELETED, _MOVED, _OFFSET = 0x8000, 0x4000, 0x1FFF
_MOST_MOVES = 16
_SWITCH, _MONEY, _DATE, _TEXT, _MEMO = 1, 5, 8, 10, 12
_NUMBERS = {2: "u1", 3: "<i2", 4: "<i4", _MONEY: "<i8", 6: "<f4", 7: "<f8", _DATE: "<f8"}
_DAY_ZERO = datetime.datetime(1899, 12, 30)


class _DamageError(Exception):
    """The file contradicts itself."""


@dataclass(frozen=True)
class _Field:
    kind: int
    number: int  #: its bit in a row's mask of filled cells
    slot: int  #: its place among the cells of varying length
    fixed: bool
    offset: int  #: of a cell of fixed length
    length: int


class AccessFile:
    """An Access file, mapped read-only."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._bytes: Array = np.asarray(np.memmap(path, dtype=np.uint8, mode="r"))
        with self._reading():
            if self._bytes[20] == 0:
                raise InputError(f"{path}: this is an Access 97 file. Save it in the format of Access 2000 or later.")
            if len(self._bytes) % _PAGE:
                raise _DamageError
            catalogue = AccessTable(self, _CATALOGUE)
            entries = zip(*(catalogue.column(name).tolist() for name in ("Name", "Id", "Type")), strict=True)
            self._pages = {str(name): int(page) & 0xFFFFFF for name, page, kind in entries if kind == 1}
            for page in self._pages.values():  # a file that is cut short is refused, whichever table lost its end
                (page_map,) = struct.unpack_from("<I", self._page(page), 55)
                if self._mapped_pages(page_map).max(initial=0) >= len(self._bytes) // _PAGE:
                    raise _DamageError

    @property
    def names(self) -> list[str]:
        """The names of the tables."""
        return list(self._pages)

    def table(self, name: str) -> "AccessTable":
        """Find the rows of a table."""
        with self._reading():
            return AccessTable(self, self._pages[name])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (_DamageError, LookupError, ValueError, TypeError, OverflowError, struct.error):
            raise InputError(
                f"{self._path}: the Access file is cut short, damaged or encrypted. "
                "Copy it again, or use Compact and Repair in Access."
            ) from None

    def _gather(self, offsets: Array, dtype: str) -> Array:
        """Read one number at each offset."""
        count = len(self._bytes) - np.dtype(dtype).itemsize + 1
        return np.ndarray(count, dtype, self._bytes, strides=(1,))[offsets]

    def _page(self, number: int) -> bytes:
        page = self._bytes[number * _PAGE : (number + 1) * _PAGE]
        if len(page) != _PAGE:
            raise _DamageError
        return page.tobytes()

    def _row(self, pointer: int) -> bytes:
        """Return the row at a pointer: its page times 256, plus its number on the page."""
        start, end, _ = self._locate(np.array([pointer >> 8]), np.array([pointer & 0xFF]))
        return self._bytes[start[0] : end[0]].tobytes()

    def _locate(self, pages: Array, numbers: Array) -> tuple[Array, Array, Array]:
        """Return where rows start and end, and their flags. Rows fill a page from its end."""
        origin = pages * _PAGE
        entry = self._gather(origin + 14 + 2 * numbers, "<u2")
        start = entry & _OFFSET
        end = np.where(numbers == 0, _PAGE, self._gather(origin + 12 + 2 * numbers, "<u2") & _OFFSET)
        listed = (self._bytes[origin] == _ROWS_PAGE) & (numbers < self._gather(origin + 12, "<u2"))
        if not np.all(listed & (start <= end) & (end <= _PAGE)):
            raise _DamageError
        return origin + start, origin + end, entry

    def _definition(self, number: int) -> bytes:
        parts: dict[int, bytes] = {}
        while number:
            page = self._page(number)
            if page[0] != _DEFINITION_PAGE or number in parts:
                raise _DamageError
            parts[number] = page[8:] if parts else page
            number = int.from_bytes(page[4:8], "little")
        return b"".join(parts.values())

    def _mapped_pages(self, pointer: int) -> Array:
        """List the pages in a map: one bit for each page, in the map's own row or on further pages."""
        row = self._row(pointer)
        if row[0] == 0:
            parts = [(int.from_bytes(row[1:5], "little"), row[5:])]
        else:
            pages = struct.unpack_from(f"<{(len(row) - 1) // 4}I", row, 1)
            parts = [(i * 8 * (_PAGE - 4), self._page(page)[4:]) for i, page in enumerate(pages) if page]
        found = [
            first + np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little"))
            for first, bits in parts
        ]
        return np.concatenate([np.empty(0, np.int64), *found])

    def _rows(self, definition: int, page_map: int) -> tuple[Array, Array]:
        """Return where each live row of a table starts and ends."""
        pages = self._mapped_pages(page_map)
        pages = pages[
            (self._bytes[pages * _PAGE] == _ROWS_PAGE) & (self._gather(pages * _PAGE + 4, "<u4") == definition)
        ]
        counts = self._gather(pages * _PAGE + 12, "<u2").astype(np.int64)
        if np.any(counts > 256):
            raise _DamageError
        limits.TABLE_CELLS.check(int(counts.sum()), self._path)
        numbers = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        start, end, flags = self._locate(np.repeat(pages, counts), numbers)
        live = flags & _DELETED == 0
        start, end, flags = start[live], end[live], flags[live]
        for _ in range(_MOST_MOVES):  # a row that outgrew its page leaves a pointer behind
            moved = np.flatnonzero(flags & _MOVED)
            if not len(moved):
                return start, end
            pointers = self._gather(start[moved], "<u4").astype(np.int64)
            start[moved], end[moved], flags[moved] = self._locate(pointers >> 8, pointers & 0xFF)
        raise _DamageError

    def _memo(self, cell: bytes) -> bytes:
        """Return a long text, which lies in its cell, in one other row, or in a chain of rows."""
        head, pointer = struct.unpack_from("<II", cell)
        length = head & 0x3FFFFFFF
        if head >> 30:
            return (cell[12:] if head >> 31 else self._row(pointer))[:length]
        parts: dict[int, bytes] = {}
        while pointer:
            if pointer in parts:
                raise _DamageError
            row = self._row(pointer)
            parts[pointer] = row[4:]
            pointer = int.from_bytes(row[:4], "little")
        return b"".join(parts.values())[:length]


class AccessTable:
    """The rows of one table. Columns are decoded when they are asked for."""

    def __init__(self, file: AccessFile, page: int) -> None:
        self._file = file
        definition = file._definition(page)
        (count,) = struct.unpack_from("<I", definition, 16)
        width, _, indexes, page_map = struct.unpack_from("<HIII", definition, 45)
        self._fields = _fields(definition, 63 + 12 * indexes, width)
        self._start, self._end = file._rows(page, page_map)
        self._width = file._gather(self._start, "<u2").astype(np.int64)  # a row lacks the columns added after it
        self._mask = self._end - (self._width + 7) // 8
        if len(self._start) != count or np.any(self._mask < self._start + 2):
            raise _DamageError

    def __len__(self) -> int:
        return len(self._start)

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self._fields)

    def column(self, name: str, rows: Array | slice = slice(None)) -> Array:
        """Return numbers as floats, with NaN for null; and text and dates as str objects, with None for null."""
        file, field = self._file, self._fields[name]
        start, mask = self._start[rows], self._mask[rows]
        with file._reading():
            held = field.number < self._width[rows]
            filled = held & (file._bytes[mask + held * (field.number // 8)] >> field.number % 8 & 1 == 1)
            if field.kind == _SWITCH:
                return np.asarray(filled, dtype=float)
            first, last = self._cells(field, start[filled], mask[filled])
            if field.kind in _NUMBERS:
                if np.any(first + np.dtype(_NUMBERS[field.kind]).itemsize > last):
                    raise _DamageError
                numbers = np.full(len(start), np.nan)
                with np.errstate(invalid="ignore"):
                    numbers[filled] = file._gather(first, _NUMBERS[field.kind])
                    numbers /= 10_000 if field.kind == _MONEY else 1
                return _dates(numbers) if field.kind == _DATE else numbers
            if field.kind not in (_TEXT, _MEMO):
                raise InputError(f"{file._path}: the column {name} has a type that FRAM does not use. Make it Double.")
            texts = np.full(len(start), None, dtype=object)
            texts[filled] = [self._text(field, file._bytes[a:b].tobytes()) for a, b in zip(first, last, strict=True)]
            return texts

    def _cells(self, field: _Field, start: Array, mask: Array) -> tuple[Array, Array]:
        """Return where a column's cells start and end.

        Before a row's mask lie the offsets of its cells of varying length, backwards, and then their count.
        """
        if field.fixed:
            first = start + 2 + field.offset
            last = first + field.length
        else:
            first, last = (start + self._file._gather(mask - 2 * field.slot - back, "<u2") for back in (4, 6))
        if np.any((last < first) | (last > mask)):
            raise _DamageError
        return first, last

    def _text(self, field: _Field, cell: bytes) -> str:
        if field.kind == _MEMO and cell:
            cell = self._file._memo(cell)
        return _expand(cell[2:]) if cell.startswith(b"\xff\xfe") else cell.decode("utf-16-le", "replace")


def _fields(definition: bytes, start: int, width: int) -> dict[str, _Field]:
    fields = {}
    position = start + 25 * width
    for i in range(width):
        kind, number, slot, flags, offset, size = struct.unpack_from("<B4xHH6xB5xHH", definition, start + 25 * i)
        (length,) = struct.unpack_from("<H", definition, position)
        name = definition[position + 2 : position + 2 + length].decode("utf-16-le")
        fields[name] = _Field(kind, number, slot, bool(flags & 1), offset, size)
        position += 2 + length
    return fields


def _expand(packed: bytes) -> str:
    """Decode compressed text, in which a zero byte switches between one and two bytes for each character."""
    if b"\0" not in packed:
        return packed.decode("latin-1")
    wide, narrow, i = bytearray(), True, 0
    while i < len(packed):
        if packed[i] == 0:
            narrow, i = not narrow, i + 1
        elif narrow:
            wide += bytes((packed[i], 0))
            i += 1
        else:
            wide += packed[i : i + 2]
            i += 2
    return wide.decode("utf-16-le", "replace")


def _dates(days: Floats) -> Array:
    texts = [
        str(_DAY_ZERO + datetime.timedelta(seconds=round(day * 86_400))) if 0 <= day < 2.9e6 else None
        for day in days.tolist()
    ]
    return np.array(texts, dtype=object)

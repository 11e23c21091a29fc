"""The definition of a table: its columns, and where its pages are listed."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from tyee.formats.access.pages import DEFINITION_PAGE, Pages, require
from tyee.formats.access.values import text

_PAGE_HEADER, _NEXT_AT = 8, 4
# Rows; columns ever made; columns; indexes; usage map.
_HEADER = struct.Struct("<16xI21xH2xH4xII4x")
_INDEX_SIZE = 12
# Type; number; slot; decimal places; flags; more flags; offset; size.
_COLUMN = struct.Struct("<B4xHH3xB2xBB4xHH")
_FIXED, _CALCULATED = 0x01, 0xC0
_PROPERTY_NAMES, _COLUMN_PROPERTIES = 0x80, 0x01


@dataclass(frozen=True)
class Column:
    """A column. Its number, offset and slot stay the same when others are added or dropped."""

    kind: int
    number: int  #: its bit in a row's mask of cells that are not null
    fixed: bool  #: whether it lies at `offset` with `size` bytes, or else in the row's `slot`
    offset: int
    size: int
    slot: int
    places: int  #: of a decimal
    calculated: bool


@dataclass(frozen=True)
class Definition:
    """What the file says of one table."""

    columns: dict[str, Column]
    widest: int  #: the columns that it ever had, dropped ones included
    counted_rows: int  #: may be out of date
    usage_map: int


def read_usage_map(pages: Pages, first: int) -> int:
    """Return the pointer to the usage map of the table whose definition starts on a page."""
    return int(_HEADER.unpack_from(pages.one(first, DEFINITION_PAGE))[-1])


def read_definition(pages: Pages, first: int) -> Definition:
    """Read the definition that starts on a page."""
    data = _joined(pages, first)
    counted_rows, widest, count, indexes, usage_map = _HEADER.unpack_from(data)
    columns_at = _HEADER.size + _INDEX_SIZE * indexes
    names, columns = _names(data, columns_at + _COLUMN.size * count), {}
    for i, name in zip(range(count), names, strict=False):
        kind, number, slot, places, flags, more, offset, size = _COLUMN.unpack_from(data, columns_at + _COLUMN.size * i)
        require(number < widest)
        columns[name] = Column(kind, number, bool(flags & _FIXED), offset, size, slot, places, bool(more & _CALCULATED))
    require(count == len({column.number for column in columns.values()}))
    ordered = sorted(columns.items(), key=lambda item: item[1].number)
    return Definition(dict(ordered), widest, counted_rows, usage_map)


def column_properties(properties: bytes) -> Iterator[tuple[str, str, bytes]]:
    """Yield the column, name and value of each property in a table's entry in the catalogue."""
    names: list[str] = []
    for block in _records(properties[4:], "<I"):
        (kind,) = struct.unpack_from("<H", block, 4)
        if kind == _PROPERTY_NAMES:
            names = list(_names(block, 6))
        elif kind == _COLUMN_PROPERTIES:
            (header,) = struct.unpack_from("<I", block, 6)
            column = next(_names(block, 10), "")
            for entry in _records(block[6 + header :], "<H"):
                name, size = struct.unpack_from("<4xHH", entry)
                require(name < len(names))
                yield column, names[name], entry[8 : 8 + size]


def _joined(pages: Pages, number: int) -> bytes:
    """Join the pages of a definition. Each names the next."""
    parts: dict[int, bytes] = {}
    while number:
        require(number not in parts)
        page = pages.one(number, DEFINITION_PAGE)
        parts[number] = page[_PAGE_HEADER:] if parts else page
        (number,) = struct.unpack_from("<I", page, _NEXT_AT)
    return b"".join(parts.values())


def _names(data: bytes, at: int) -> Iterator[str]:
    """Yield texts that each follow their size."""
    while at < len(data):
        (size,) = struct.unpack_from("<H", data, at)
        yield text(struct.unpack_from(f"{size}s", data, at + 2)[0])
        at += 2 + size


def _records(data: bytes, size_format: str) -> Iterator[bytes]:
    """Yield records that each start with their whole size."""
    at = 0
    while at < len(data):
        (size,) = struct.unpack_from(size_format, data, at)
        require(0 < size <= len(data) - at)
        yield data[at : at + size]
        at += size

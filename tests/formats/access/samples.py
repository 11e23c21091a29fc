"""Made-up tables. Each function adds one to a file, under its own name, and returns the rows that it should give."""

import struct
from datetime import datetime
from decimal import Decimal
from uuid import UUID

from tests.formats.access.cells import compressed
from tyee.formats.access import AccessFile, Kind

TEXTS = ["Río Chinook", "鮭 salmon", "salmon 鮭", "a鮭魚b鮭c", 'one "line"\r\nmore', "ÿþ"]


def rows_of(path, name):
    table = AccessFile(path).table(name)
    return list(zip(*map(table.values, table.columns), strict=True))


def _filled(table, rows):
    for row in rows:
        table.insert(*row)
    return rows


def numbers(file):
    kinds = {"a": Kind.BYTE, "b": Kind.INTEGER, "c": Kind.LONG, "d": Kind.SINGLE, "e": Kind.DOUBLE, "f": Kind.MONEY}
    table = file.table("numbers", **kinds, g=Kind.BOOLEAN, h=Kind.COMPLEX)
    table.add("i", Kind.DECIMAL, places=6)
    table.add("j", Kind.DECIMAL, places=0, varying=True)
    table.add("k", Kind.DOUBLE, varying=True)
    high = (255, 2**15 - 1, 2**31 - 1, 1.5, 0.1, Decimal("922337203685477.5807"), True, 7)
    low = (0, -(2**15), -(2**31), -0.25, -1e-300, Decimal("-0.0001"), False, 8)
    return _filled(
        table,
        [
            (*high, Decimal("0.900000"), Decimal(10**28 - 1), 2.5),
            (*low, Decimal("-1234567890123456789012.345678"), Decimal(-5), -1e300),
            (*[None] * 6, False, *[None] * 4),
        ],
    )


def dates_and_bytes(file):
    table = file.table("dates_and_bytes", date=Kind.DATE, guid=Kind.GUID, binary=Kind.BINARY)
    table.add("fixed", Kind.BINARY, size=3)
    guid = UUID("01234567-89ab-cdef-0123-456789abcdef")
    rows = [(datetime(2020, 2, 29, 23, 59, 59), guid, b"\1\xff", b"abc"), (datetime(1900, 3, 1), None, None, None)]
    return _filled(table, rows)


def texts(file):
    table = file.table("texts", plain=Kind.TEXT, short=Kind.TEXT, memo=Kind.MEMO)
    table.add("fixed", Kind.TEXT, size=4)
    for text in TEXTS:
        table.insert(text, compressed(text), compressed(text), "ab")
    return [(text, text, text, "ab") for text in TEXTS] + _filled(table, [("", None, "", None)])


def long_values(file):
    """Sizes on both sides of each change of storage."""
    counting = "".join(f"{number}é " for number in range(2000))
    rows = [(counting[:size], counting.encode()[: 2 * size]) for size in (1, 32, 33, 100, 2038, 2039, 4072, 9000)]
    return _filled(file.table("long_values", memo=Kind.MEMO, ole=Kind.OLE), rows)


def deleted_rows(file):
    table = file.table("deleted_rows", id=Kind.LONG, name=Kind.TEXT)
    for number in range(400):
        table.insert(number, f"row {number}", deleted=number % 3 == 0)
    return [(number, f"row {number}") for number in range(400) if number % 3]


def moved_rows(file):
    table = file.table("moved_rows", id=Kind.LONG, name=Kind.TEXT)
    for number in range(9):
        table.insert(number, "x" * number, moves=number % 3)
    return [(number, "x" * number) for number in range(9)]


def map_on_pages(file):
    table = file.table("map_on_pages", id=Kind.LONG, value=Kind.DOUBLE)
    table.map_on_pages = True
    return _filled(table, [(number, number / 4) for number in range(600)])


def wide(file):
    """Access's most columns, whose definition takes four pages."""
    kinds = {f"a long name {i}": Kind.TEXT if i % 5 == 0 else Kind.INTEGER for i in range(255)}
    row = tuple(None if i % 7 == 0 else str(i) if i % 5 == 0 else i for i in range(255))
    return _filled(file.table("wide", **kinds), [row])


def empty(file):
    file.table("empty", id=Kind.LONG, name=Kind.TEXT, memo=Kind.MEMO)
    return []


def dropped_columns(file):
    table = file.table("dropped_columns", a=Kind.LONG, b=Kind.TEXT, c=Kind.DOUBLE, d=Kind.TEXT)
    table.insert(1, "old", 1.5, "first")
    table.drop("a")
    table.drop("b")
    table.insert(2.5, "second")
    return [(1.5, "first"), (2.5, "second")]


def added_columns(file):
    """The first row has no offsets at all, and a mask that is a byte shorter than the others'."""
    table = file.table("added_columns", **dict.fromkeys("abcdefgh", Kind.BYTE))
    first = (255,) * 8
    table.insert(*first)
    table.add("i", Kind.TEXT)
    table.insert(*first, "i")
    for name, kind in (("j", Kind.DOUBLE), ("k", Kind.TEXT), ("l", Kind.BOOLEAN)):
        table.add(name, kind)
    table.insert(*first, "ii", 0.5, "k", True)
    return [(*first, None, None, None, False), (*first, "i", None, None, False), (*first, "ii", 0.5, "k", True)]


def newer_types(file):
    """The last row's bytes are spelt out: 1 January 2000 is 730,119 days after 1 January 1."""
    table = file.table("newer_types", big=Kind.BIG_INTEGER, extended=Kind.EXTENDED_DATE, date=Kind.DATE)
    rows = _filled(table, [(2**63 - 1, datetime.max, datetime(100, 1, 1, 0, 0, 1)), (-(2**63), datetime.min, None)])
    table.insert(b"\1\0\0\0\0\0\x20\0", b"0000000000000730119:0000000036611234567:7\0", struct.pack("<d", -1.25))
    return [*rows, (2**53 + 1, datetime(2000, 1, 1, 1, 1, 1, 123456), datetime(1899, 12, 29, 6))]


def calculated(file):
    """Some results have another type than their columns. An empty result is a null."""
    table = file.table("calculated")
    for name, kind, result in (
        ("double", Kind.DOUBLE, Kind.DOUBLE),
        ("single", Kind.DOUBLE, Kind.SINGLE),
        ("flag", Kind.INTEGER, Kind.BOOLEAN),
        ("decimal", Kind.DECIMAL, Kind.DECIMAL),
        ("text", Kind.TEXT, Kind.TEXT),
        ("memo", Kind.TEXT, Kind.MEMO),
    ):
        table.add(name, kind, result=result)
    table.insert(
        0.1, 1.5, b"\xff", bytes.fromhex("0e00 02 80 01000000 0200000000000000"), compressed("a鮭"), "m" * 3000
    )
    table.insert(b"", None, b"\0", b"", "", None)
    return [(0.1, 1.5, True, Decimal("-184467440737095516.18"), "a鮭", "m" * 3000), (None, None, False, None, "", None)]


#: The tables that mdb-export 1.0.0 can read too.
COMMON = [numbers, dates_and_bytes, texts, long_values, deleted_rows, map_on_pages, wide, empty, dropped_columns]
ALL = [*COMMON, moved_rows, added_columns, newer_types, calculated]

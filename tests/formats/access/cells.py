"""The bytes that Access stores for a value. With builder.py, it shares no code with the reader but the type codes."""

import struct
from datetime import datetime, timedelta
from itertools import groupby

from tyee.formats.access import Kind

#: The bytes that each type of fixed size takes.
SIZES = {
    Kind.BOOLEAN: 0,
    Kind.BYTE: 1,
    Kind.INTEGER: 2,
    Kind.LONG: 4,
    Kind.MONEY: 8,
    Kind.SINGLE: 4,
    Kind.DOUBLE: 8,
    Kind.DATE: 8,
    Kind.GUID: 16,
    Kind.DECIMAL: 17,
    Kind.COMPLEX: 4,
    Kind.BIG_INTEGER: 8,
    Kind.EXTENDED_DATE: 42,
}


def utf16(text):
    return text.encode("utf-16-le")


def counted(text):
    return struct.pack("<H", len(utf16(text))) + utf16(text)


def compressed(text):
    runs = [(wide, "".join(run)) for wide, run in groupby(text, lambda letter: ord(letter) > 255)]
    parts = [utf16(run) if wide else run.encode("latin-1") for wide, run in runs]
    return b"\xff\xfe" + (b"\0" if runs and runs[0][0] else b"") + b"\0".join(parts)


def _date(value):
    since = value - datetime(1899, 12, 30)
    time = (since - timedelta(since.days)) / timedelta(1)
    return struct.pack("<d", since.days + time if since.days >= 0 else since.days - time)


def _extended_date(value):
    since = value - datetime(1, 1, 1)
    return b"%019d:%012d%07d:7\0" % (since.days, since.seconds, since.microseconds * 10)


def _decimal(value):
    sign, digits, _ = value.as_tuple()
    whole = int("".join(map(str, digits)))
    return struct.pack("<B4I", 0x80 * sign, *(whole >> shift & 0xFFFFFFFF for shift in (96, 64, 32, 0)))


def encode(value, kind):
    """Encode a value. Bytes stand for themselves, and a decimal must have its column's places."""
    if isinstance(value, bytes):
        return value
    return {
        Kind.BOOLEAN: lambda flag: b"",
        Kind.BYTE: struct.Struct("<B").pack,
        Kind.INTEGER: struct.Struct("<h").pack,
        Kind.LONG: struct.Struct("<i").pack,
        Kind.MONEY: lambda money: struct.pack("<q", int(money * 10_000)),
        Kind.SINGLE: struct.Struct("<f").pack,
        Kind.DOUBLE: struct.Struct("<d").pack,
        Kind.DATE: _date,
        Kind.TEXT: utf16,
        Kind.MEMO: utf16,
        Kind.GUID: lambda guid: struct.pack("<IHH", *guid.fields[:3]) + guid.bytes[8:],
        Kind.DECIMAL: _decimal,
        Kind.COMPLEX: struct.Struct("<i").pack,
        Kind.BIG_INTEGER: struct.Struct("<q").pack,
        Kind.EXTENDED_DATE: _extended_date,
    }[kind](value)


def wrapped(result):
    """Wrap the bytes of a calculated cell."""
    return struct.pack("<16xI", len(result)) + result + bytes(3)


def result_types(kinds):
    """Make a table's properties, which give each calculated column's type after an expression."""

    def block(kind, body):
        return struct.pack("<IH", 6 + len(body), kind) + body

    def entry(name, kind, value):
        return struct.pack("<HBBHH", 8 + len(value), 1, kind, name, len(value)) + value

    blocks = [block(0x80, counted("Expression") + counted("ResultType"))]
    for name, kind in kinds.items():
        header = struct.pack("<I", 4 + len(counted(name))) + counted(name)
        blocks.append(block(1, header + entry(0, Kind.MEMO, utf16("[a]+1")) + entry(1, Kind.BYTE, bytes([kind]))))
    return b"MR2\0" + b"".join(blocks)

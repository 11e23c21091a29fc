"""The types of column, and the value that the bytes of a cell stand for."""

import re
import struct
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from enum import IntEnum
from uuid import UUID

from tyee.formats.access.pages import DamageError, require


class Kind(IntEnum):
    """A column's type, by its code in the file."""

    BOOLEAN = 1
    BYTE = 2
    INTEGER = 3
    LONG = 4
    MONEY = 5
    SINGLE = 6
    DOUBLE = 7
    DATE = 8
    BINARY = 9
    TEXT = 10
    OLE = 11
    MEMO = 12
    GUID = 15
    DECIMAL = 16
    BIG_BINARY = 17
    COMPLEX = 18  #: attachments or many values: the cell is the key of rows in a hidden table
    BIG_INTEGER = 19
    EXTENDED_DATE = 20


#: Types whose cell is one machine number, with a format that struct and NumPy read alike.
PLAIN_NUMBERS: dict[int, str] = {
    Kind.BYTE: "<B",
    Kind.INTEGER: "<h",
    Kind.LONG: "<i",
    Kind.SINGLE: "<f",
    Kind.DOUBLE: "<d",
    Kind.COMPLEX: "<i",
    Kind.BIG_INTEGER: "<q",
}
#: Types whose cell only says where the value is.
LONG_KINDS = (Kind.OLE, Kind.MEMO)

_DAY_ZERO = datetime(1899, 12, 30)
_MONEY_PLACES, _MOST_PLACES = 4, 28
_COMPRESSED = b"\xff\xfe"
_NARROW_THEN_WIDE = re.compile(rb"([^\0]*)\0?((?:[^\0].)*)\0?", re.DOTALL)
_EXTENDED_DATE = re.compile(rb"(\d{19}):(\d{12})(\d{7})")
_RESULT_SIZE_AT, _RESULT_AT = 16, 20


def text(cell: bytes) -> str:
    """Decode UTF-16. Compressed text has a byte to a character, and each zero byte switches to two and back."""
    if not cell.startswith(_COMPRESSED):
        require(len(cell) % 2 == 0)
        return cell.decode("utf-16-le", "replace")
    runs = _NARROW_THEN_WIDE.findall(cell, len(_COMPRESSED))
    return "".join(narrow.decode("latin-1") + wide.decode("utf-16-le", "replace") for narrow, wide in runs)


def decode(cell: bytes, kind: int, places: int) -> object:
    """Return the value of a cell that is not null. `places` is the scale of a decimal column."""
    if kind in PLAIN_NUMBERS:
        return struct.unpack_from(PLAIN_NUMBERS[kind], cell)[0]
    if kind == Kind.DECIMAL:
        negative, *words = struct.unpack_from("<B4I", cell)  # the highest word comes first
        return _decimal(int.from_bytes(struct.pack(">4I", *words), "big"), places, negative)
    return _DECODERS[kind](cell)


def decode_result(cell: bytes, kind: int) -> object:
    """Return the value that Access last computed for a calculated cell. It lies inside a wrapper."""
    if not cell:
        return None
    (size,) = struct.unpack_from("<I", cell, _RESULT_SIZE_AT)
    result = cell[_RESULT_AT : _RESULT_AT + size]
    if not result and kind not in (Kind.TEXT, Kind.MEMO):
        return None
    if kind == Kind.DECIMAL:  # unlike a stored decimal, it carries its own scale
        places, negative, high, low = struct.unpack_from("<2xBBIQ", result)
        return _decimal(high << 64 | low, places, negative)
    return decode(result, kind, 0)


def _decimal(digits: int, places: int, negative: int = 0) -> Decimal:
    require(places <= _MOST_PLACES)
    return Decimal(f"{-digits if negative else digits}E-{places}")  # exact, whatever the context's precision


def _date(cell: bytes) -> datetime:
    """Read days since day zero, to the millisecond. The fraction is the time of day even in a negative number."""
    (days,) = struct.unpack_from("<d", cell)
    try:
        return _DAY_ZERO + timedelta(int(days), milliseconds=round(abs(days) % 1 * 86_400_000))
    except (OverflowError, ValueError):
        raise DamageError from None


def _extended_date(cell: bytes) -> datetime:
    """Read digits that count days since the year 1, seconds, and tenths of a microsecond, which Python cannot hold."""
    if not (match := _EXTENDED_DATE.match(cell)):
        raise DamageError
    days, seconds, tenths = map(int, match.groups())
    try:
        return datetime.min + timedelta(days, seconds, tenths // 10)
    except OverflowError:
        raise DamageError from None


_DECODERS: dict[int, Callable[[bytes], object]] = {
    Kind.BOOLEAN: any,  # only a calculated one has bytes
    Kind.MONEY: lambda cell: _decimal(struct.unpack_from("<q", cell)[0], _MONEY_PLACES),
    Kind.DATE: _date,
    Kind.BINARY: bytes,
    Kind.TEXT: text,
    Kind.OLE: bytes,
    Kind.MEMO: text,
    Kind.GUID: lambda cell: UUID(bytes_le=struct.unpack_from("16s", cell)[0]),
    Kind.BIG_BINARY: bytes,
    Kind.EXTENDED_DATE: _extended_date,
}

"""An Access file as a run of pages, read when they are asked for.

The file is never mapped, and is open only during a read. So Windows can rename it between reads, and a file that
shrinks gives an error and not a crash.
"""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tyee.core.arrays import Array
from tyee.core.errors import InputError

PAGE = 4096
#: The first byte of a page says what it holds.
ROWS_PAGE, DEFINITION_PAGE, _MAP_PAGE = 1, 2, 5
#: A page of rows names its table, counts its rows, and lists where each starts. Rows fill it from its end.
OWNER_AT, COUNT_AT, STARTS_AT = 4, 12, 14
#: The bits of an entry in that list.
DELETED, MOVED, START = 0x8000, 0x4000, 0x1FFF

_SIGNATURES = (b"\0\1\0\0Standard Jet DB", b"\0\1\0\0Standard ACE DB")
_VERSION_AT, _ACCESS_97 = 20, b"\0"
_KEY = slice(62, 66)
_NO_KEY = bytes.fromhex("fb8abc4e")  # a key of 0, under the fixed mask that covers the header
_FEWEST_PAGES = 3
_MAP_IN_ROW, _MAP_ON_PAGES, _MAP_HEADER = b"\0", b"\1", 4
_LONG_HEADER, _LONG_OWNER = 12, b"LVAL"
_CHAINED, _IN_ONE_ROW, _INLINE = 0, 1, 2


class DamageError(Exception):
    """The file contradicts itself."""


def require(sound: object) -> None:
    """Raise DamageError unless `sound` is true."""
    if not sound:
        raise DamageError


class Pages:
    """The pages of an open file."""

    def __init__(self, file: BinaryIO, count: int) -> None:
        self._file, self._count = file, count
        self._followed: set[int] = set()

    def one(self, number: int, kind: int) -> bytes:
        """Read a page that must be of this kind."""
        require(number < self._count)
        self._file.seek(number * PAGE)
        page = self._file.read(PAGE)
        require(len(page) == PAGE and page[0] == kind)
        return page

    def many(self, numbers: Array) -> Array:
        """Read pages into one array of bytes, with a single read for each run of neighbours."""
        require(numbers.max(initial=0) < self._count)
        data = np.empty(len(numbers) * PAGE, np.uint8)
        runs = np.flatnonzero(np.diff(numbers, prepend=-2) != 1).tolist()
        for first, last in pairwise([*runs, len(numbers)]):
            self._file.seek(int(numbers[first]) * PAGE)
            part = data[first * PAGE : last * PAGE]
            require(self._file.readinto(part) == len(part))  # type: ignore[attr-defined]
        return data

    def used(self, pointer: int) -> Array:
        """List the pages of a usage map. It has a bit for each page, in its own row or on further pages."""
        row = self._row(pointer)
        if row[:1] == _MAP_IN_ROW:
            return self._marked(row[5:], struct.unpack_from("<I", row, 1)[0])
        require(row[:1] == _MAP_ON_PAGES)
        found = [np.empty(0, np.int64)]
        for i, number in enumerate(struct.unpack_from(f"<{(len(row) - 1) // 4}I", row, 1)):
            if number:
                bits = self.one(number, _MAP_PAGE)[_MAP_HEADER:]
                found.append(self._marked(bits, i * 8 * len(bits)))
        return np.concatenate(found)

    def long_value(self, cell: bytes) -> bytes:
        """Fetch the memo or OLE object that a cell stands for: it follows its header, or fills one row, or a chain."""
        if not cell:
            return cell
        head, pointer = struct.unpack_from("<II", cell)
        storage, size = divmod(head, 2**30)
        if storage == _INLINE:
            value = cell[_LONG_HEADER:]
        elif storage == _IN_ONE_ROW:
            value = self._piece(pointer)
        elif storage == _CHAINED:
            chain = bytearray()
            while len(chain) < size:
                piece = self._piece(pointer)
                (pointer,) = struct.unpack_from("<I", piece)
                chain += piece[4:]
            value = bytes(chain)
        else:
            raise DamageError
        require(len(value) >= size)
        return value[:size]

    def _piece(self, pointer: int) -> bytes:
        """Read a piece of a long value. No piece serves twice, so no chain is a loop."""
        require(pointer not in self._followed)
        self._followed.add(pointer)
        return self._row(pointer, _LONG_OWNER)

    def _row(self, pointer: int, owner: bytes = b"") -> bytes:
        """Read the row at a pointer, which is its page times 256 plus its place on the page."""
        number, place = divmod(pointer, 256)
        page = self.one(number, ROWS_PAGE)
        require(page.startswith(owner, OWNER_AT) and place < struct.unpack_from("<H", page, COUNT_AT)[0])
        before, entry = struct.unpack_from("<HH", page, STARTS_AT + 2 * (place - 1))
        start, end = entry & START, before & START if place else PAGE
        require(STARTS_AT < start <= end <= PAGE)
        return page[start:end]

    def _marked(self, bits: bytes, first: int) -> Array:
        numbers = first + np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little"))
        require(numbers.max(initial=0) < self._count)
        return numbers


class Source:
    """A file as it was when first opened. Parts of two states of a file are never put together."""

    def __init__(self, path: Path) -> None:
        self.path, self._absolute = path, path.absolute()
        with self._opened() as file:
            self._state = _state(file)
            header = file.read(_KEY.stop)
        if not header.startswith(_SIGNATURES):
            raise InputError(f"{path}: not an Access file. Name an .mdb or .accdb file.")
        if header[_VERSION_AT : _VERSION_AT + 1] == _ACCESS_97:
            raise InputError(f"{path}: this is an Access 97 file. Save it in the format of Access 2000 or later.")
        self._count, rest = divmod(self._state[0], PAGE)
        if rest or self._count < _FEWEST_PAGES:
            raise self._damaged()
        if header[_KEY] != _NO_KEY:
            raise InputError(f"{path}: the Access file is encrypted. Decrypt a copy of it in Access, and name that.")

    @contextmanager
    def reading(self) -> Iterator[Pages]:
        """Open the file for the length of a block, and turn whatever is wrong with it into an InputError."""
        with self._opened() as file, self.decoding():
            try:
                yield Pages(file, self._count)
            finally:  # a change explains any damage that the block found
                if _state(file) != self._state:
                    raise InputError(
                        f"{self.path}: the Access file changed while it was being read. "
                        "Wait until the program that is writing it has finished, and try again."
                    ) from None

    @contextmanager
    def decoding(self) -> Iterator[None]:
        """Turn damage in bytes that are already read into an InputError."""
        try:
            yield
        except (DamageError, struct.error):  # the latter: a structure runs past the end of its bytes
            raise self._damaged() from None

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        try:
            with self._absolute.open("rb") as file:
                yield file
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be read ({error.strerror}). Check the path, and close the file in Access."
            ) from None

    def _damaged(self) -> InputError:
        return InputError(
            f"{self.path}: the Access file is cut short or damaged. Copy it again, or use Compact and Repair in Access."
        )


def _state(file: BinaryIO) -> tuple[int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns

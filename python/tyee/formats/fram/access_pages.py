"""Where the rows of one table lie in an Access file, found without reading the pages of any other."""

import struct
from pathlib import Path

import numpy as np

from tyee.core import limits
from tyee.core.arrays import Array
from tyee.core.errors import InputError

_ROWS_PAGE = 1
_DELETED, _MOVED, _OFFSET = 0x8000, 0x4000, 0x1FFF
_MOST_ROWS_ON_A_PAGE, _MOST_MOVES = 256, 16
_VERSION_AT, _PAGE_MAP_AT = 20, 55


class DamageError(Exception):
    """The file contradicts itself."""


class Pages:
    """An Access file as a run of pages."""

    SIZE = 4096

    def __init__(self, path: Path) -> None:
        self._path = path
        self.data: Array = np.asarray(np.memmap(path, dtype=np.uint8, mode="r"))
        if self.data[_VERSION_AT] == 0:
            raise InputError(f"{path}: this is an Access 97 file. Save it in the format of Access 2000 or later.")
        if len(self.data) % self.SIZE:
            raise DamageError

    def numbers(self, offsets: Array, dtype: str) -> Array:
        """Read one number at each offset."""
        count = len(self.data) - np.dtype(dtype).itemsize + 1
        return np.ndarray(count, dtype, self.data, strides=(1,))[offsets]

    def page(self, number: int) -> bytes:
        """Return one page."""
        return bytes(self.data.reshape(-1, self.SIZE)[number])

    def row(self, pointer: int) -> bytes:
        """Return the row at a pointer: its page times 256, plus its number on the page."""
        start, end, _ = self._locate(np.array([pointer >> 8]), np.array([pointer & 0xFF]))
        return self.data[start[0] : end[0]].tobytes()

    def of_table(self, definition: int) -> Array:
        """List a table's pages. Its map has one bit for each page, in the map's own row or on further pages."""
        row = self.row(struct.unpack_from("<I", self.page(definition), _PAGE_MAP_AT)[0])
        if row[0] == 0:
            parts = [(int.from_bytes(row[1:5], "little"), row[5:])]
        else:
            further = struct.unpack_from(f"<{(len(row) - 1) // 4}I", row, 1)
            parts = [(i * 8 * (self.SIZE - 4), self.page(page)[4:]) for i, page in enumerate(further) if page]
        found = [np.empty(0, np.int64)]
        for first, bits in parts:
            found.append(first + np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little")))
            if found[-1].max(initial=0) >= len(self.data) // self.SIZE:
                raise DamageError
        return np.concatenate(found)

    def rows(self, definition: int) -> tuple[Array, Array]:
        """Return where each live row of a table starts and ends."""
        pages = self.of_table(definition)
        owners = self.numbers(pages * self.SIZE + 4, "<u4")
        pages = pages[(self.data[pages * self.SIZE] == _ROWS_PAGE) & (owners == definition)]
        counts = self.numbers(pages * self.SIZE + 12, "<u2").astype(np.int64)
        if np.any(counts > _MOST_ROWS_ON_A_PAGE):
            raise DamageError
        limits.TABLE_CELLS.check(int(counts.sum()), self._path)
        numbers = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        start, end, flags = self._locate(np.repeat(pages, counts), numbers)
        live = flags & _DELETED == 0
        start, end, flags = start[live], end[live], flags[live]
        for _ in range(_MOST_MOVES):  # a row that outgrew its page leaves a pointer behind
            moved = np.flatnonzero(flags & _MOVED)
            if not len(moved):
                return start, end
            pointers = self.numbers(start[moved], "<u4").astype(np.int64)
            start[moved], end[moved], flags[moved] = self._locate(pointers >> 8, pointers & 0xFF)
        raise DamageError

    def _locate(self, pages: Array, numbers: Array) -> tuple[Array, Array, Array]:
        """Return where rows start and end, and their flags. Rows fill a page from its end."""
        origin = pages * self.SIZE
        entry = self.numbers(origin + 14 + 2 * numbers, "<u2")
        start = entry & _OFFSET
        end = np.where(numbers == 0, self.SIZE, self.numbers(origin + 12 + 2 * numbers, "<u2") & _OFFSET)
        listed = (self.data[origin] == _ROWS_PAGE) & (numbers < self.numbers(origin + 12, "<u2"))
        if not np.all(listed & (start <= end) & (end <= self.SIZE)):
            raise DamageError
        return origin + start, origin + end, entry

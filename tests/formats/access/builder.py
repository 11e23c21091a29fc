"""Writes small made-up Access files, for the types and layouts that no file at hand has. They have no indexes."""

import struct
from dataclasses import dataclass
from itertools import accumulate

from tests.formats.access.cells import SIZES, counted, encode, result_types, wrapped
from tyee.formats.access import Kind

PAGE = 4096
DELETED, MOVED = 0x8000, 0x4000
LONG_OWNER = int.from_bytes(b"LVAL", "little")


@dataclass
class Field:
    kind: int
    number: int
    size: int | None  #: None if it varies
    offset: int
    slot: int
    places: int
    result: int | None  #: the type of a calculated column's result


class File:
    def __init__(self, version=1):
        header = bytearray(b"\0\1\0\0Standard %s DB\0%c" % (b"ACE" if version > 1 else b"Jet", version)).ljust(
            62, b"\0"
        )
        self.pages, self.rows, self.tables, self.links = [], {}, {}, {}
        self.new_page(header + bytes.fromhex("fb8abc4e"))
        self.new_page(b"\1\1")
        catalogue = {"Id": Kind.LONG, "ParentId": Kind.LONG, "Name": Kind.TEXT, "Type": Kind.INTEGER}
        self.table("MSysObjects", **catalogue, Flags=Kind.LONG, Database=Kind.MEMO, LvProp=Kind.OLE)

    def table(self, name, /, **kinds):
        table = self.tables[name] = Table(self)
        for column, kind in kinds.items():
            table.add(column, kind)
        return table

    def new_page(self, start=b""):
        self.pages.append(bytearray(start).ljust(PAGE, b"\0"))
        return len(self.pages) - 1

    def put(self, owner, row, flags=0, page=None):
        """Put a row on `page` if it fits, and else on a new one. Return its pointer."""
        rows = self.rows.get(page)
        if rows is None or len(rows) == 255 or sum(len(old) + 2 for old in [*rows, row]) > PAGE - 14:
            page = self.new_page(struct.pack("<BBxxI", 1, 1, owner))
            rows = self.rows[page] = []
        rows.append(row)
        start = PAGE - sum(map(len, rows))
        self.pages[page][start : start + len(row)] = row
        struct.pack_into("<H", self.pages[page], 12, len(rows))
        struct.pack_into("<H", self.pages[page], 12 + 2 * len(rows), start | flags)
        return page << 8 | len(rows) - 1

    def long_cell(self, value):
        """Store a memo or OLE object as its size demands: in the cell, in one row, or in a chain."""
        if len(value) <= 64:
            return struct.pack("<I8x", 2 << 30 | len(value)) + value
        if len(value) <= 4076:
            last = max((page for page in self.rows if self.pages[page][4:8] == b"LVAL"), default=None)
            return struct.pack("<II4x", 1 << 30 | len(value), self.put(LONG_OWNER, value, page=last))
        pointer = 0
        for at in reversed(range(0, len(value), 4072)):
            pointer = self.put(LONG_OWNER, struct.pack("<I", pointer) + value[at : at + 4072])
        return struct.pack("<II4x", len(value), pointer)

    def save(self, path):
        """Finish the file, once, and write it."""
        catalogue = self.tables["MSysObjects"]
        for name, table in self.tables.items():
            results = {column: field.result for column, field in table.fields.items() if field.result}
            flags, properties = -(2**31) if table is catalogue else 0, result_types(results) if results else None
            catalogue.insert(table.first, 0x0F000001, name, 1, flags, None, properties)
        for number, (name, (kind, home)) in enumerate(self.links.items()):
            catalogue.insert(number - 2**31, 0x0F000001, name, kind, 0, home, None)
        for table in self.tables.values():
            table.define()
        path.write_bytes(b"".join(self.pages))
        return path


class Table:
    def __init__(self, file):
        self.file, self.first = file, file.new_page()
        self.fields, self.pages = {}, []
        self.width = self.slots = self.fixed_size = self.count = 0
        self.map_on_pages = False

    def add(self, name, kind, *, size=None, varying=False, places=0, result=None):
        size = None if varying or result else SIZES.get(kind, size)
        self.fields[name] = Field(kind, self.width, size, self.fixed_size, self.slots, places, result)
        self.width += 1
        self.slots += size is None
        self.fixed_size += size or 0

    def drop(self, name):
        del self.fields[name]

    def insert(self, *values, deleted=False, moves=0):
        """Write a row in the table's present layout. Return the pointer to where it, or its first move, is listed."""
        row, flags = self._row(values), 0
        for _ in range(moves):
            pointer = self.file.put(self.first, row, flags | DELETED)
            self.pages.insert(0, pointer >> 8)
            row, flags = struct.pack("<I", pointer), MOVED
        home = self.pages[-1] if len(self.pages) > moves else None
        pointer = self.file.put(self.first, row, flags | (DELETED | MOVED if deleted else 0), home)
        if pointer >> 8 != home:
            self.pages.append(pointer >> 8)
        self.count += not deleted
        return pointer

    def _row(self, values):
        fixed, varying, mask = bytearray(self.fixed_size), [b""] * self.slots, 0
        for field, value in zip(self.fields.values(), values, strict=True):
            if value is None or value is False:
                continue
            mask |= 1 << field.number
            cell = wrapped(encode(value, field.result)) if field.result else encode(value, field.kind)
            if (field.result or field.kind) in (Kind.MEMO, Kind.OLE):
                cell = self.file.long_cell(cell)
            if field.size is None:
                varying[field.slot] = cell
            else:
                fixed[field.offset : field.offset + field.size] = cell
        row = struct.pack("<H", self.width) + fixed
        if varying:
            offsets = list(accumulate(map(len, varying), initial=len(row)))
            row += b"".join(varying) + struct.pack(f"<{len(offsets) + 1}H", *reversed(offsets), len(varying))
        return row + mask.to_bytes((self.width + 7) // 8, "little")

    def _usage_map(self):
        if not self.map_on_pages:
            first = min(self.pages, default=0) // 8 * 8
            bits = sum(1 << page - first for page in self.pages)
            return struct.pack("<BI", 0, first) + bits.to_bytes(64, "little")
        numbers, span = [0] * 17, (PAGE - 4) * 8
        for part in {page // span for page in self.pages}:
            bits = sum(1 << page % span for page in self.pages if page // span == part)
            numbers[part] = self.file.new_page(b"\5\1\0\0" + bits.to_bytes(PAGE - 4, "little"))
        return struct.pack("<B17I", 1, *numbers)

    def define(self):
        self.usage_map = self.file.put(0, self._usage_map())
        free_map = self.file.put(0, bytes(69), page=self.usage_map >> 8)
        body = struct.pack("<II20xBHHH", 1625, self.count, 0x4E, self.width, self.slots, len(self.fields))
        body += struct.pack("<8xII", self.usage_map, free_map)
        for field in self.fields.values():
            body += struct.pack("<BIHHH", field.kind, 1625, field.number, field.slot, field.number)
            flags, more = 2 | (field.size is not None), 0xC0 if field.result else 0
            size = 510 if field.size is None else field.size
            body += struct.pack("<BB2xBB4xHH", 28, field.places, flags, more, field.offset, size)
        body += b"".join(map(counted, self.fields)) + b"\xff\xff"
        body = struct.pack("<I", len(body) + 12) + body
        parts = [body[at : at + PAGE - 8] for at in range(0, len(body), PAGE - 8)]
        numbers = [self.first, *(self.file.new_page() for _ in parts[1:])]
        for part, number, following in zip(parts, numbers, [*numbers[1:], 0], strict=True):
            self.file.pages[number][: 8 + len(part)] = struct.pack("<BBxxI", 2, 1, following) + part

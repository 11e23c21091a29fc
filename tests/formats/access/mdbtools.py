"""The outside check: mdbtools' reading of a file, set beside tyee's cell by cell."""

import csv
import io
import os
import shutil
import subprocess
from datetime import timedelta

import pytest

from tyee.formats.access import Kind


def _guid(cell):
    """mdb-export leaves out the last hyphen, and prints the text in hexadecimal."""
    return ("{" + "".join(str(cell).upper().rsplit("-", 1)) + "}").encode().hex().upper()


#: How mdb-export prints each type. It stops at a zero in text and short binary, and never prints big binary.
PRINTED = {
    Kind.BOOLEAN: "{:d}".format,
    Kind.BYTE: str,
    Kind.INTEGER: str,
    Kind.LONG: str,
    Kind.MONEY: "{:f}".format,
    Kind.SINGLE: "{:.8g}".format,
    Kind.DOUBLE: "{:.16g}".format,
    Kind.DATE: lambda cell: (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds"),
    Kind.BINARY: lambda cell: cell.partition(b"\0")[0].hex().upper(),
    Kind.TEXT: lambda cell: cell.partition("\0")[0],
    Kind.OLE: lambda cell: cell.hex().upper(),
    Kind.MEMO: str,
    Kind.GUID: _guid,
    Kind.DECIMAL: "{:f}".format,
    Kind.BIG_BINARY: lambda cell: "",
    Kind.COMPLEX: str,
}


def run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is absent; install mdbtools to check the Access reader against it")
    printed = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"LC_ALL": "C.UTF-8"}).stdout
    return printed.decode("utf-8", "replace")


def table_names(path):
    return run("mdb-tables", "-1", "--system", path).splitlines()


def exported(path, name):
    """Return a table's header and rows as mdb-export prints them. An empty value looks like a null."""
    stamp = "%Y-%m-%d %H:%M:%S"
    printed = run("mdb-export", "--bin=hex", "-D", stamp, "-T", stamp, path, name)
    csv.field_size_limit(2**24)
    header, *rows = (tuple(row or [""]) for row in csv.reader(io.StringIO(printed, newline="")))
    return header, rows


def as_printed(table):
    """Return tyee's reading of a table in the same form."""
    columns = [
        ["" if cell is None else PRINTED[column.kind](cell) for cell in table.values(name)]
        for name, column in table.columns.items()
    ]
    return tuple(table.columns), list(zip(*columns, strict=True))

"""Telling which of the three forms a FRAM database has."""

import os
from pathlib import Path

from tyee.core import limits
from tyee.core.errors import InputError
from tyee.formats.fram.database import Database
from tyee.formats.fram.folder import FolderDatabase
from tyee.io.files import open_input

_ACCESS_STARTS = (b"\0\1\0\0Standard Jet DB", b"\0\1\0\0Standard ACE DB")


def open_database(path: Path) -> Database:
    """Open a database of any of the three forms, which is told by its content."""
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        return FolderDatabase(path)
    open_input(path, limits.DATA_SIZE)
    with path.open("rb") as file:
        start = file.read(32)
    if start.startswith(_ACCESS_STARTS):
        from tyee.formats.fram.access import AccessDatabase

        return AccessDatabase(path)
    if start.startswith(b"SQLite format 3\0"):
        from tyee.formats.fram.sqlite import SqliteDatabase

        return SqliteDatabase(path)
    raise InputError(
        f"{path}: not a FRAM database: the file is neither Access nor SQLite. "
        "Name an .mdb file, a SQLite file, or a folder of the tables as CSV."
    )

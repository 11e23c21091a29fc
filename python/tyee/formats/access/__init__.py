"""A reader of Microsoft Access files: Jet 4 (.mdb, from Access 2000) and ACE (.accdb).

The layout is that of the mdbtools project's description of the format, HACKING.md. All numbers are little-endian.
"""

from tyee.formats.access.file import AccessFile
from tyee.formats.access.table import AccessTable
from tyee.formats.access.values import Kind

__all__ = ["AccessFile", "AccessTable", "Kind"]

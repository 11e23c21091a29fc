"""A FRAM database as an Access file."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tyee.core.names import squeeze
from tyee.formats.fram.access_tables import AccessFile
from tyee.formats.fram.database import Database
from tyee.io.tables import Table


class AccessDatabase(Database):
    """An .mdb or .accdb file."""

    def __init__(self, path: Path) -> None:
        self._file = AccessFile(path)
        super().__init__(path, self._file.names)

    def _read(self, name: str, wanted: Mapping[str, float]) -> Table:
        stored = self._file.table(self._names[squeeze(name)])
        headings = self._headings(name, stored.names)
        rows = np.arange(len(stored))
        for column in headings.keys() & wanted.keys():
            cells = stored.columns([headings[column]], rows)[headings[column]]
            with self._file.reading():
                ids = np.asarray(cells, dtype=float)
            rows = rows[(ids == wanted[column]) | np.isnan(ids)]
        found = stored.columns(list(headings.values()), rows)
        return self._table(name, {column: found[heading] for column, heading in headings.items()}, (rows + 1).tolist())

"""Finding the row of a user's table that applies to a recovery. A blank cell matches anything."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tyee.core.arrays import Array
from tyee.core.errors import Problems
from tyee.core.names import fold
from tyee.formats.rmis import cells as rmis_cells
from tyee.io.tables import Table
from tyee.models.cohort.tables import ANY


def distinct_rows(columns: Sequence[Array]) -> tuple[Array, Array]:
    """Number the distinct rows in order of appearance. Returns each row's number, and the first row of each."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, values = pd.factorize(column)
        numbers = pd.factorize(numbers * (len(values) + 1) + codes + 1)[0]
    first = np.zeros(numbers.max(initial=-1) + 1, dtype=np.int64)
    first[numbers[::-1]] = np.arange(len(numbers))[::-1]
    return numbers, first


class _Matcher:
    """The rows of a table by their keys. Of the rows that match, the most specific applies."""

    def __init__(self, table: Table, keys: Iterable[tuple[Any, ...]], values: Sequence[str]) -> None:
        self._table = table
        self._values = list(zip(*([fold(cell) for cell in table[name].tolist()] for name in values), strict=True))
        self._rows: dict[tuple[Any, ...], list[int]] = {}
        for row, key in enumerate(keys):
            self._rows.setdefault(key, []).append(row)

    def _first_match(self, ranks: Iterable[Iterable[tuple[Any, ...]]], what: object, problems: Problems) -> int:
        """Return the row under the first rank of keys that has one, or -1. Rows of one rank must agree."""
        for keys in ranks:
            if rows := [row for key in keys for row in self._rows.get(key, ())]:
                for row in rows:
                    if self._values[row] != self._values[rows[0]]:
                        problems.add(
                            self._table.where(max(row, rows[0])),
                            f"disagrees with row {self._table.rows[min(row, rows[0])]} about {what}. "
                            "Keep one of the two, or make one more specific.",
                        )
                return rows[0]
        return -1


def _site(name: str | None) -> str:
    """Return the form in which sampling sites are compared: a spreadsheet drops the leading zeros of a number."""
    site = rmis_cells.code(name or "") or ""
    return site.lstrip("0") or "0" if site.isdigit() else site


class Places(_Matcher):
    """The table of fisheries or of areas. A sampling site counts most, then the longest location, then the agency."""

    def __init__(self, table: Table, values: Sequence[str]) -> None:
        self._by_code = "code" in table.columns
        codes = map(str, table["code"].tolist()) if self._by_code else [""] * len(table)
        sites, agencies = map(_site, table["sampling_site"]), map(str.upper, table["reporting_agency"])
        super().__init__(table, zip(codes, sites, table["location"], agencies, strict=True), values)
        forms = {(bool(site), len(start), bool(agency)) for _, site, start, agency in self._rows}
        self._forms = sorted(forms, reverse=True)

    def describe(self, site: str | None, location: str | None) -> str:
        """Name a place in as much detail as the table goes into."""
        start = (location or "?")[: max(2, *(length for _, length, _ in self._forms))].rstrip()
        return f"site {site or 'blank'} at {start}" if self._forms[0][0] else start

    def find(self, fishery: str, site: str | None, location: str | None, agency: str | None, problems: Problems) -> int:
        """Return the row for a recovery, or -1."""
        known = _site(site) or None  # a recovery without a site matches no row that has one
        ranks = (
            [
                (
                    fishery if self._by_code else "",
                    known if by_site else "",
                    (location or "").ljust(length)[:length],
                    agency if by_agency else "",
                )
            ]
            for by_site, length, by_agency in self._forms
        )
        return self._first_match(ranks, f"fishery {fishery}, site {site or 'blank'}, location {location}", problems)


class Rules(_Matcher):
    """A table of size limits or mortality rates. The row that fills in the most of its keys applies."""

    def __init__(self, table: Table, column: str) -> None:
        years, months = table["run_year"].tolist(), table["month"].tolist()
        keys = zip(years, map(fold, table["fishery"]), map(fold, table["area"]), months, strict=True)
        super().__init__(table, keys, [column])
        self._column = column
        ranks: dict[int, set[tuple[bool, ...]]] = {}
        for key in self._rows:
            form = tuple(part not in (ANY, "") for part in key)
            ranks.setdefault(sum(form), set()).add(form)
        self._ranks = [sorted(ranks[filled]) for filled in sorted(ranks, reverse=True)]

    def values(self, cells: Mapping[str, Array], needed: Array, problems: Problems) -> Array:
        """Return the value for each cell, or NaN. It is a problem if a cell marked in `needed` has none."""
        names = ("run_year", "code", "gear", "area_code", "month")
        numbers, first = distinct_rows([cells[name] for name in names])
        wanted = np.bincount(numbers, needed, len(first)) > 0
        found = np.full(len(first), np.nan)
        for i, (year, code, gear, area, month) in enumerate(
            zip(*(cells[n][first].tolist() for n in names), strict=True)
        ):
            what = f"run_year {year}, fishery {code} ({gear}), area {area}, month {month}"
            fisheries, place = (code, fold(gear)), fold(area)
            ranks = (
                [
                    (year if by_year else ANY, fishery, place if by_area else "", month if by_month else ANY)
                    for by_year, by_fishery, by_area, by_month in forms
                    for fishery in (fisheries if by_fishery else ("",))
                ]
                for forms in self._ranks
            )
            if (row := self._first_match(ranks, what, problems)) >= 0:
                found[i] = self._table[self._column][row]
            elif wanted[i]:
                problems.add(self._table.place, f"no row gives the {self._column} for {what}. Add one.")
        return found[numbers]

"""Releases and recoveries of coded-wire tags from the Regional Mark Information System (RMIS)."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from tyee.core.arrays import Array, Columns, Flags
from tyee.core.errors import MOST_PROBLEMS, InputError, Problems
from tyee.core.names import quote, squeeze
from tyee.core.record import recording
from tyee.formats.rmis import cells
from tyee.formats.rmis.files import RECOVERIES, RELEASES, Layout, RawFile, read_files
from tyee.io.columns import CellError
from tyee.io.tally import Tally

Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

NO_EXPANSION = "the tag code has no adipose-clipped, tagged fish"
_NOT_READ = {
    "2": "no tag", "3": "tag lost", "4": "tag unreadable", "7": "unresolved", "8": "not processed", "9": "blank wire",
}  # fmt: skip
_VOLUNTARY = "5"
_ADIPOSE_CLIPPED = "5"
_SAME_FISH = ("reporting_agency", "run_year", "tag_code", "recovery_date")  # with recovery_id


@dataclass
class Releases:
    """The tagged groups, in the order of their codes in `positions`."""

    positions: dict[str, int] = field(default_factory=dict)
    places: list[str] = field(default_factory=list)
    brood_year: list[int] = field(default_factory=list)
    released: list[float] = field(default_factory=list)
    expansion: list[float] = field(default_factory=list)  #: NaN for a code without clipped, tagged fish


def read_rmis(releases: Files, recoveries: Files, *, first_month: int = 1) -> pd.DataFrame:
    """Read RMIS downloads, and join each usable recovery to its release.

    Parameters
    ----------
    releases, recoveries
        A file, a folder or a list of them, in format 4.1, 4.2 or 5.0; plain, zipped or gzipped.
    first_month
        The month in which fish at sea become a year older. Unless it is January, a fish caught at sea from this
        month on has the age at which it would next spawn.

    Returns
    -------
    pandas.DataFrame
        One row for each recovery whose tag was read, that is not a voluntary return from a sampled fishery, and
        whose code is among the releases. It has RMIS's columns reporting_agency, recovery_id, run_year,
        recovery_date, fishery, recovery_location_code, sampling_site, tag_status, tag_code, sample_type,
        estimated_number and brood_year, with every code as text; and age, month, fishery_group, expansion and
        expanded_number. The last two are missing for a code that has no adipose-clipped, tagged fish.
        ``attrs["report"]`` counts the rows left out, repaired or in doubt, by reason.

    Raises
    ------
    InputError
        With the file, row and column of every cell that cannot be read.

    Warns
    -----
    DataWarning
        Once for each reason in the report.
    """
    if isinstance(first_month, bool) or not isinstance(first_month, int | np.integer) or not 1 <= first_month <= 12:
        raise InputError(f"first_month: {quote(first_month)} is not a month. Give a whole number from 1 to 12.")
    tally = Tally()
    with recording():
        _, found = read_tags(releases, recoveries, tally)
        month, estimate, expansion = found["month"], found["estimated_number"], found["expansion"]
        tally.add("recoveries", "kept", "the date has no month", np.count_nonzero(month == 0))
        tally.add("recoveries", "kept", "the estimate is blank, and adds nothing", np.isnan(estimate).sum())
        tally.add("recoveries", "kept", "the estimate is zero, and adds nothing", np.count_nonzero(estimate == 0))
        tally.add("recoveries", "kept", f"{NO_EXPANSION}, so the expanded number is missing", np.isnan(expansion).sum())
        tally.warn()

    at_sea = found["marine"] & (found["fishery_group"] != "escapement")
    age = np.where(at_sea, age_at_sea(found, first_month), found["run_year"] - found["brood_year"])
    table = pd.DataFrame(
        {name: found[name] for name in (*RECOVERIES.headings, "brood_year")}
        | {
            "age": pd.arrays.IntegerArray(age, at_sea & (month == 0) & (first_month > 1)),
            "month": pd.arrays.IntegerArray(month, month == 0),
            "fishery_group": found["fishery_group"],
            "expansion": expansion,
            "expanded_number": np.nan_to_num(estimate) * expansion,
        },
        copy=False,
    )
    table.attrs["report"] = tally.records()
    return table


def age_at_sea(found: Columns, first_month: int) -> Array:
    """Return the age at which each fish would next spawn, had it not been caught at sea."""
    age: Array = found["year"] - found["brood_year"] + ((found["month"] >= first_month) & (first_month > 1))
    return age


def read_tags(release_files: Files, recovery_files: Files, tally: Tally) -> tuple[Releases, Columns]:
    """Return the releases, and the usable recoveries that have one. In those, month 0 is an unknown month."""
    problems = Problems()
    releases = Releases()
    for raw in read_files(release_files, RELEASES, problems):
        _add_releases(_filled(raw, RELEASES, "brood_year", tally), releases, tally, problems)
    parts = []
    for raw in read_files(recovery_files, RECOVERIES, problems):
        with problems.gather():
            parts.append(_recoveries(_filled(raw, RECOVERIES, "run_year", tally), releases, tally))
    problems.raise_if_any()

    found = parts[0]
    kept = np.ones(sum(sizes := [len(part["run_year"]) for part in parts]), dtype=bool)
    if len(parts) > 1:
        found = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(found)}
        file = np.repeat(np.arange(len(parts)), sizes)
        tally.leave_out("recoveries", "an earlier file has the same recovery", _repeats(found, file), kept)
    status = found.pop("status")
    for value in np.unique(status[kept & (status != 1)]).tolist():
        reason = f"tag_status is {value} ({_NOT_READ.get(str(value), 'unknown')})" if value >= 0 else "no tag_status"
        tally.leave_out("recoveries", reason, status == value, kept)
    voluntary = "sample_type is 5 (voluntary returns, which count a sampled fishery twice)"
    tally.leave_out("recoveries", voluntary, found.pop("voluntary"), kept)
    tally.leave_out("recoveries", "no release has the tag code", found["release"] < 0, kept)

    if not kept.all():
        rows = np.flatnonzero(kept)
        found = {name: found.pop(name).take(rows) for name in list(found)}
    release = found.pop("release")
    found["brood_year"] = np.array(releases.brood_year, dtype=np.int64)[release]
    found["expansion"] = np.array(releases.expansion, dtype=float)[release]
    return releases, found


def _filled(raw: RawFile, layout: Layout, year: str, tally: Tally) -> RawFile:
    """Drop the empty rows, and the header where files were joined end to end. Neither has a `year`."""
    suspects = raw.cells[cells.marked(raw, year, lambda cell: squeeze(cell) in ("", squeeze(year)))]
    if not len(suspects):
        return raw
    empty, header = np.ones((2, len(suspects)), dtype=bool)
    for name, headings in layout.headings.items():
        rows, distinct = pd.factorize(suspects[name])
        empty &= np.array([not cell.strip() for cell in distinct])[rows]
        header &= np.array([squeeze(cell) in map(squeeze, headings) for cell in distinct])[rows]
    tally.add(layout.name, "left out", "the row repeats the header", header.sum())
    return RawFile(raw.place, raw.cells.drop(index=suspects.index[empty | header]), raw.delimiter)


def _lost_zeros(cell: str, value: str | None) -> bool:
    return value is not None and len(value) > len(cells.code(cell) or "")


def _add_releases(raw: RawFile, releases: Releases, tally: Tally, problems: Problems) -> None:
    untagged = cells.marked(raw, "tag_code_or_release_id", lambda cell: cell.lstrip().startswith("!"))
    tally.add("releases", "left out", "the group is untagged (its id starts with !)", untagged.sum())
    raw = RawFile(raw.place, raw.cells[~untagged], raw.delimiter)

    codes = cells.read_column(raw, "tag_code_or_release_id", _required_tag_code, problems)
    tally.add("releases", "repaired", "the tag code had lost its leading zeros", codes.count(_lost_zeros))
    released, clipped = np.zeros((2, len(raw.cells)))
    short_mark = np.zeros(len(raw.cells), dtype=bool)
    for which in ("1st", "2nd"):
        marks = cells.read_column(raw, f"cwt_{which}_mark", cells.mark, problems)
        short_mark |= cells.marked(raw, f"cwt_{which}_mark", lambda cell: len(cells.code(cell) or "0000") < 4)
        tagged = cells.read_column(raw, f"cwt_{which}_mark_count", cells.count, problems).array(float)
        released += tagged + cells.read_column(raw, f"non_cwt_{which}_mark_count", cells.count, problems).array(float)
        clipped += tagged * marks.array(bool, lambda mark: (mark or "").startswith(_ADIPOSE_CLIPPED))
    tally.add("releases", "repaired", "a mark had lost its leading zeros", short_mark.sum())

    repeated = 0
    for code, row in zip(codes.array().tolist(), raw.cells.index.tolist(), strict=True):
        position = len(releases.places)
        releases.places.append(f"{raw.place}, row {row}")
        first = releases.positions.setdefault(code, position) if code else position
        if first != position and (repeated := repeated + 1) <= MOST_PROBLEMS + 1:
            problem = f"the tag code {code} is listed twice, also in {releases.places[first]}. Keep one of the two."
            problems.add(f"{releases.places[-1]}, column tag_code_or_release_id", problem)
    releases.brood_year += cells.read_column(raw, "brood_year", cells.year, problems).array().tolist()
    releases.released += released.tolist()
    releases.expansion += np.divide(released, clipped, out=np.full_like(released, np.nan), where=clipped > 0).tolist()


def _required_tag_code(cell: str) -> str:
    if (code := cells.tag_code(cell)) is None:
        raise CellError("the cell is blank. Fill it in, or delete the row.")
    return code


def _recoveries(raw: RawFile, releases: Releases, tally: Tally) -> Columns:
    problems = Problems()
    readers = {
        "reporting_agency": cells.code,
        "run_year": cells.year,
        "recovery_date": cells.date_reader(raw),
        "fishery": cells.fishery,
        "recovery_location_code": cells.location,
        "sampling_site": cells.text,
        "tag_status": cells.digit,
        "tag_code": cells.tag_code,
        "sample_type": cells.digit,
        "estimated_number": cells.estimate_reader(raw),
    }
    read = {name: cells.read_column(raw, name, reader, problems) for name, reader in readers.items()}
    problems.raise_if_any()

    date, location = read["recovery_date"], read["recovery_location_code"]
    repairs = {
        "the tag code had lost its leading zeros": read["tag_code"].count(_lost_zeros),
        "the location code had ^ for its blanks": location.count(lambda cell, _: "^" in cell),
        "the date had been rewritten": date.count(lambda cell, value: value not in (None, cell.strip())),
    }
    for reason, rows in repairs.items():
        tally.add("recoveries", "repaired", reason, rows)

    run_year = read.pop("run_year").array(np.int64, lambda year: year or 0)
    year = date.array(np.int64, lambda date: int(date[:4]) if date else 0)
    return {
        "recovery_id": cells.identifiers(raw.cells["recovery_id"]),
        "run_year": run_year,
        "estimated_number": read.pop("estimated_number").array(float),
        **{name: column.array() for name, column in read.items()},
        "year": np.where(year > 0, year, run_year),
        "month": date.array(np.int64, lambda date: int((date or "")[4:6] or 0)),
        "marine": location.array(bool, lambda code: (code or "")[1:2] == "M"),
        "fishery_group": read["fishery"].array(object, lambda code: code and cells.FISHERY_GROUPS[code[0]]),
        "status": read["tag_status"].array(np.int8, lambda status: int(status or -1)),
        "voluntary": read["sample_type"].array(bool, lambda kind: kind == _VOLUNTARY),
        "release": read["tag_code"].array(np.int32, lambda code: releases.positions.get(code, -1)),
    }


def _repeats(found: Columns, file: Array) -> Flags:
    """Mark the rows that an earlier file has too. Within one file, distinct fish may share an id."""
    # One of two copies may have been through a spreadsheet, and lost the leading zeros of its ids.
    ids = [(name or "").lstrip("0") for name in found["recovery_id"].tolist()]
    # Comparing text is slow, so a hash first rules out the rows that no other row is like.
    hashes = np.fromiter(map(hash, ids), np.int64, len(ids)) ^ (found["run_year"] << 32) ^ found["release"]
    ordered = np.sort(hashes)
    shared = np.flatnonzero(pd.Index(hashes).isin(ordered[1:][ordered[1:] == ordered[:-1]]))
    suspects = pd.DataFrame({name: found[name][shared] for name in _SAME_FISH})
    suspects["id"] = [ids[row] for row in shared.tolist()]
    first = (
        suspects.assign(file=file[shared]).groupby(list(suspects), dropna=False, sort=False)["file"].transform("min")
    )
    repeated = np.zeros(len(file), dtype=bool)
    repeated[shared] = file[shared] > first.to_numpy()
    return repeated

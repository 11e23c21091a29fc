"""The files of an RMIS download: finding them, unpacking them, and splitting them into columns of text."""

import csv
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from tyee.core import limits
from tyee.core.errors import InputError, Problems
from tyee.core.names import squeeze
from tyee.core.record import warn
from tyee.formats.rmis.limits import RMIS_COLUMNS, RMIS_ROWS
from tyee.io.columns import tidy
from tyee.io.files import as_path, marked_encoding, open_input
from tyee.io.sheets import TEXT_TABLES, WORKBOOKS, read_sheet, sheet_names

PACKED = (".zip", ".gz")

_BLOCK = 2**20  # characters read at a time
_LONG_ROW = 2000  # characters: several times any row of RMIS
_HEADER_WITHIN = 50  # lines
_DELIMITERS = ",;\t|"
_MOST_DEFLATED = 1032  # the largest ratio that gzip can reach
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_DAMAGED = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError)


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of file must have."""

    name: str
    headings: Mapping[str, Sequence[str]]  #: for each column, the names that the formats give it
    unique: str  #: the column whose cells seldom repeat

    def score(self, header: Iterable[Any]) -> int:
        """Count the columns that a header has."""
        present = {squeeze(str(heading)) for heading in header}
        return sum(any(squeeze(name) in present for name in names) for names in self.headings.values())

    def fits(self, header: Iterable[Any]) -> bool:
        """Tell whether a header is meant as one of this kind, even if it lacks a column or two."""
        return 2 * self.score(header) > len(self.headings)


RELEASES = Layout(
    "releases",
    {
        name: (name,)
        for name in (
            "tag_code_or_release_id", "brood_year", "cwt_1st_mark", "cwt_2nd_mark",
            "cwt_1st_mark_count", "cwt_2nd_mark_count", "non_cwt_1st_mark_count", "non_cwt_2nd_mark_count",
        )
    },
    unique="",
)  # fmt: skip
RECOVERIES = Layout(
    "recoveries",
    {
        name: (name,)
        for name in (
            "reporting_agency", "recovery_id", "run_year", "recovery_date", "fishery",
            "recovery_location_code", "sampling_site", "tag_status", "tag_code", "sample_type",
        )
    }
    | {"estimated_number": ("estimated_number", "number_cwt_estimated")},
    unique="recovery_id",
)  # fmt: skip


@dataclass(frozen=True)
class RawFile:
    """The needed columns of one file, as categorical text. The index holds the row numbers."""

    place: str
    cells: pd.DataFrame
    delimiter: str


def read_files(sources: object, layout: Layout, problems: Problems) -> Iterator[RawFile]:
    """Read a file, a folder or a list of them. What cannot be read is noted in `problems`."""
    several = isinstance(sources, Iterable) and not isinstance(sources, str | bytes | io.IOBase | pd.DataFrame)
    paths = [as_path(source, layout.name) for source in (sources if several else [sources])]  # type: ignore[attr-defined]
    if not paths:
        raise InputError(f"{layout.name}: the list of files is empty. Name at least one.")
    for path in paths:
        with problems.gather():
            among_others = os.path.isdir(path)  # noqa: PTH112 - unlike Path.is_dir, it never raises
            found = False
            for file in _files_in(path) if among_others else [path]:
                for raw in _read_file(file, layout, among_others):
                    found = True
                    yield raw
            if not found:
                raise InputError(f"{path}: there is no file of RMIS {layout.name} here. {_needs(layout)}")


def _files_in(folder: Path) -> list[Path]:
    inside = [path for path in folder.rglob("*") if not _is_hidden(path.relative_to(folder).parts)]
    return sorted(path for path in inside if path.suffix.lower() in TEXT_TABLES + PACKED + WORKBOOKS and path.is_file())


def _is_hidden(parts: Iterable[str]) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


def _needs(layout: Layout) -> str:
    return f"The header needs: {', '.join(' or '.join(names) for names in layout.headings.values())}."


def _read_file(path: Path, layout: Layout, among_others: bool) -> Iterator[RawFile]:
    if path.suffix.lower() in WORKBOOKS:
        yield from _read_workbook(path, layout, among_others)
        return
    open_input(path, limits.DATA_SIZE)
    with _unpacking(path), path.open("rb") as file:
        magic = file.read(4)
        file.seek(0)
        if magic in (b"PK\x03\x04", b"PK\x05\x06"):
            yield from _read_archive(path, file, layout)
        elif magic.startswith(b"\x1f\x8b"):
            _check_gzip(path)
            with gzip.open(file) as unpacked:
                yield from _read_text(str(path), unpacked, layout, among_others)
        else:
            yield from _read_text(str(path), file, layout, among_others)


@contextmanager
def _unpacking(place: object) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGED, ValueError) as error:
        raise InputError(f"{place}: damaged, cut short or encrypted ({error}). Download it again.") from None


def _check_gzip(path: Path) -> None:
    """Measure a file that could pass the limit: the size that it states is only that of its last part, modulo 4 GB."""
    if path.stat().st_size * _MOST_DEFLATED <= limits.UNPACKED_SIZE.most:
        return
    with gzip.open(path) as unpacked:
        while unpacked.read(_BLOCK):
            limits.UNPACKED_SIZE.check(unpacked.tell(), path)


def _read_archive(path: Path, file: IO[bytes], layout: Layout) -> Iterator[RawFile]:
    with zipfile.ZipFile(file) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not _is_hidden(Path(m.filename).parts)]
        limits.UNPACKED_SIZE.check(sum(member.file_size for member in members), path)
        for member in sorted(members, key=lambda member: member.filename):
            place = f"{path}, {member.filename}"
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without bound
                raise InputError(f"{place}: packed by an unusual method. Unpack it, and name the files.")
            if len(members) > 1 and Path(member.filename).suffix.lower() not in TEXT_TABLES:
                warn(f"{place}: passed over, as its name does not end in {', '.join(TEXT_TABLES)}.")
                continue
            with archive.open(member) as unpacked:
                yield from _read_text(place, unpacked, layout, len(members) > 1)


def _read_workbook(path: Path, layout: Layout, among_others: bool) -> Iterator[RawFile]:
    names = sheet_names(path)
    named = [name for name in names if squeeze(name) == layout.name]
    sheet = read_sheet(path, named[0] if named else None, layout.score)
    if among_others and _passed_over(sheet.place, sheet.header, layout):
        return
    cells = {
        name: [tidy(cell) if isinstance(cell, float) else cell for cell in sheet.columns[i]]
        for name, i in _positions(sheet.place, sheet.header, layout).items()
    }
    yield RawFile(sheet.place, _coded(cells, np.array(sheet.numbers, dtype=np.int64), layout), ",")


def _passed_over(place: str, header: Sequence[str], layout: Layout) -> bool:
    """Tell whether a file of a folder or an archive is something else, and say so unless it is the other RMIS file."""
    if not RELEASES.fits(header) and not RECOVERIES.fits(header):
        warn(f"{place}: passed over, as its header is not that of RMIS releases or recoveries.")
    return not layout.fits(header)


def _positions(place: str, header: Sequence[str], layout: Layout) -> dict[str, int]:
    other = RELEASES if layout is RECOVERIES else RECOVERIES
    if not layout.fits(header):
        cure = f"It holds {other.name}: give the releases first." if other.fits(header) else _needs(layout)
        raise InputError(f"{place}: not a file of RMIS {layout.name}. {cure}")
    problems = Problems()
    positions = {}
    for name, names in layout.headings.items():
        matches = [i for i, heading in enumerate(header) if squeeze(heading) in map(squeeze, names)]
        if len(matches) == 1:
            positions[name] = matches[0]
        elif matches:
            problems.add(place, f"the column {' or '.join(names)} appears {len(matches)} times. Keep one.")
        else:
            problems.add(place, f"the column {' or '.join(names)} is missing. Download the file with all its columns.")
    problems.raise_if_any()
    return positions


class _Text:
    """A file as checked text, a block at a time. Bytes that are not UTF-8 are read as Latin-1."""

    def __init__(self, place: str, file: Any) -> None:
        encoding = marked_encoding(file.peek(4096)) or "utf-8"
        self._file = io.TextIOWrapper(file, encoding, errors="surrogateescape")
        self._place = place
        self.lines = 0
        self.ahead = ""  #: what the next read returns first
        self.last_line = ""  #: what follows the last line end

    def __iter__(self) -> Iterator[str]:
        return iter(self.read, "")

    def read(self, size: int = _BLOCK) -> str:
        """Return at most `size` characters."""
        if self.ahead:
            block, self.ahead = self.ahead[:size], self.ahead[size:]
            return block
        block = self._file.read(size)
        if not block.isascii():
            block = _NOT_UTF8.sub(lambda byte: chr(ord(byte[0]) - 0xDC00), block).replace("\ufeff", "")
        self.last_line = block.rpartition("\n")[2] if "\n" in block else self.last_line + block
        lines = block.count("\n")
        if "\0" in block or len(block) > _LONG_ROW * (lines + _HEADER_WITHIN):
            raise InputError(f"{self._place}: not a text table, or a damaged one. Download it again as CSV.")
        self.lines += lines
        RMIS_ROWS.check(self.lines, self._place)
        return block.rstrip("\x1a")


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True), [])


def _read_text(place: str, file: Any, layout: Layout, among_others: bool) -> Iterator[RawFile]:
    text = _Text(place, file)
    lines = text.read().split("\n", _HEADER_WITHIN)
    number, delimiter = _find_header(lines[:_HEADER_WITHIN])
    header = _split(lines[number], delimiter)
    if among_others and _passed_over(place, header, layout):
        return
    RMIS_COLUMNS.check(len(header), place)
    positions = _positions(place, header, layout)

    # A header of our own has one more column, which catches the rows that have too many cells.
    spill = len(header)
    text.ahead = "\n".join([delimiter.join(map(str, range(spill + 1))), *lines[number + 1 :]])
    names = {str(position): name for name, position in positions.items()} | {str(spill): "spill"}
    try:
        cells = pd.read_csv(
            text,  # type: ignore[call-overload]
            sep=delimiter,
            usecols=list(names),
            dtype=object,  # asked for categories, pandas turns 050101 into a number
            index_col=False,
            na_filter=False,
            skipinitialspace=f'{delimiter} "' in text.ahead,  # it slows pandas, and only quotes need it
            skip_blank_lines=False,
        ).rename(columns=names)
    except pd.errors.ParserError as error:
        row = re.search(r"row (\d+)", str(error))
        where = f"{place}, row {int(row[1]) + number + 1}" if row else place
        raise InputError(f"{where}: cannot be split into cells. Look for a stray quotation mark.") from None
    cells.index += number + 2
    if (hidden := text.lines - number - 1 - len(cells)) > 0:
        warn(f"{place}: {hidden:,} or more line ends lie inside quotes. If a quotation mark is stray, rows are lost.")
    _check_lengths(
        place, cells, _split(text.last_line.strip("\x1a "), delimiter), min(max(positions.values()) + 2, spill)
    )
    yield RawFile(place, _coded({name: cells.pop(name) for name in positions}, cells.index, layout), delimiter)


def _coded(columns: Mapping[str, Any], rows: Any, layout: Layout) -> pd.DataFrame:
    coded: dict[str, Any] = {}
    for name, column in columns.items():
        cells = np.asarray(column, dtype=object)
        if name == layout.unique:
            coded[name] = pd.Series(cells, index=rows, dtype=object)
        else:
            codes, distinct = pd.factorize(cells)
            coded[name] = pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object), validate=False)
    return pd.DataFrame(coded, index=rows)


def _find_header(lines: Sequence[str]) -> tuple[int, str]:
    """Return the line that is most like a header of either kind, and its delimiter."""
    best = (0, 0, ",")
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            header = line.split(delimiter, RMIS_COLUMNS.most)
            score = max(RELEASES.score(header), RECOVERIES.score(header))
            if score > best[0]:
                best = (score, number, delimiter)
        if best[0] >= len(RELEASES.headings):
            break
    return best[1:]


def _check_lengths(place: str, cells: pd.DataFrame, unended: Sequence[str], least: int) -> None:
    """Refuse a row with too many cells, and a last row that stops before its needed cells have ended."""
    spilled = cells["spill"].to_numpy().astype(bool)
    if filled := [row for row, cell in cells["spill"][spilled].items() if str(cell).strip()]:
        raise InputError(
            f"{place}, row {filled[0]}: more cells than headings. Put text that holds a delimiter in quotes."
        )
    if len(cells) and any(unended) and len(unended) < least:
        raise InputError(f"{place}, row {cells.index[-1]}: the file ends in the middle of this row. Download it again.")

"""Files that are damaged, locked away, or changed under the reader."""

import os
import struct
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tyee
from tests.formats.access import samples
from tests.formats.access.builder import DELETED, MOVED, PAGE, File
from tests.formats.access.samples import rows_of
from tyee.formats.access import AccessFile, Kind

DAMAGED = "cut short or damaged"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The bytes of a file with every sample table."""
    file = File(version=6)
    for sample in samples.ALL:
        sample(file)
    return file.save(tmp_path_factory.mktemp("access") / "whole.accdb").read_bytes()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("access") / "made-up.accdb"


@pytest.fixture
def mini(example):
    """The tables of fram-mini, in a file that is not yet saved."""
    file = File(version=2)
    for csv in sorted(example("fram-mini").glob("*.csv")):
        rows = pd.read_csv(csv)
        kinds = {name: {"i": Kind.LONG, "f": Kind.DOUBLE, "O": Kind.TEXT}[rows[name].dtype.kind] for name in rows}
        table = file.table(csv.stem, **kinds)
        for row in rows.itertuples(index=False):
            table.insert(*(None if pd.isna(cell) else cell for cell in row))
    return file


def test_an_accdb_runs_as_its_tables_do_and_stays_unchanged(mini, path, tmp_path):
    before = mini.save(path).read_bytes()
    found, expected = (
        pd.Series(tyee.load(model).evaluate({}), dtype=float) for model in (path, tmp_path / "fram-mini")
    )
    pd.testing.assert_series_equal(found, expected, rtol=1e-12, atol=0)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("kind", "home", "words"), [(6, r"S:\base.mdb", r"S:\base.mdb"), (4, None, "another database")]
)
def test_a_linked_table_is_named_and_never_taken_as_absent(kind, home, words, mini, path, cli):
    del mini.tables["SizeLimits"]
    mini.links["SizeLimits"] = kind, home
    cli("run", mini.save(path)).refused(f"table SizeLimits: this is a link to a table in {words}", "Local Table")


def test_an_id_that_is_no_number(mini, path, cli):
    mini.table("StockRecruit", RunID=Kind.TEXT, StockID=Kind.LONG, Age=Kind.LONG, RecruitScaleFactor=Kind.DOUBLE)
    mini.tables["StockRecruit"].insert("first", 1, 2, 1.0)
    cli("run", mini.save(path)).refused("table StockRecruit, column RunID: not every id is a number")


@pytest.mark.parametrize(("at", "byte", "words"), [(20, 0, "Access 97"), (63, 1, "is encrypted")])
def test_the_header_names_the_cause(at, byte, words, whole, path, cli):
    path.write_bytes(whole[:at] + bytes([byte]) + whole[at + 1 :])
    cli("run", path).refused(path.name, words)


def test_another_kind_of_file(path):
    path.write_bytes(bytes(3 * PAGE))
    with pytest.raises(tyee.InputError, match="not an Access file"):
        AccessFile(path)


def test_an_unknown_type_spoils_only_its_column(path):
    file = File()
    file.table("t", known=Kind.LONG, unknown=99).insert(1, b"ab")
    table = AccessFile(file.save(path)).table("t")
    assert table.values("known") == [1]
    with pytest.raises(tyee.InputError, match="table t, column unknown: its type, 99, is unknown"):
        table.values("unknown")


def test_a_file_that_is_cut_anywhere_is_refused(whole, path):
    path.write_bytes(whole)
    for size in [len(whole) - 1, *range(len(whole) - PAGE, 0, -PAGE), 100, 20]:
        os.truncate(path, size)
        with pytest.raises(tyee.InputError, match=DAMAGED):
            AccessFile(path)


def test_the_agencies_file_is_refused_when_cut(shared, path, cli):
    real = shared("data/fram/chinook-2020.mdb").read_bytes()
    path.write_bytes(real[: len(real) // PAGE * 9 // 10 * PAGE])
    cli("run", path, "--run-id", 200).refused(DAMAGED)


def pointer_bytes(pointer):
    return struct.pack("<I", pointer)


def short(number):
    return struct.pack("<H", number)


@pytest.mark.parametrize(
    "harm",
    [
        "a page of rows is wiped",
        "a page lists too many rows",
        "a row starts past its page",
        "a row is wider than its table ever was",
        "a row has too few slots",
        "a cell runs into the offsets",
        "a moved row points to itself",
        "a moved row points to a live row",
        "two rows moved to one place",
        "the definition is a loop",
        "a memo is a loop",
        "a memo ends early",
        "the map is of no known kind",
    ],
)
def test_damage_is_never_read_as_rows(harm, path):
    file = File()
    table = file.table("t", id=Kind.LONG, memo=Kind.MEMO)
    home = table.insert(1, None) >> 8
    table.insert(2, "m" * 5000)
    table.insert(3, None, moves=1)
    table.insert(4, None, moves=1)
    assert len(rows_of(file.save(path), "t")) == 4
    first, _, third, fourth = (start & 0x1FFF for start in struct.unpack_from("<4H", file.pages[home], 14))
    chain_start = max(number for number, page in enumerate(file.pages) if page[4:8] == b"LVAL")
    page, changes = {
        "a page of rows is wiped": (home, {0: bytes(PAGE)}),
        "a page lists too many rows": (home, {12: short(5000)}),
        "a row starts past its page": (home, {14: short(PAGE + 9)}),
        "a row is wider than its table ever was": (home, {first: short(3)}),
        "a row has too few slots": (home, {PAGE - 3: short(0) + b"\3"}),
        "a cell runs into the offsets": (home, {PAGE - 7: short(12), PAGE - 1: b"\3"}),
        "a moved row points to itself": (
            home,
            {third: pointer_bytes(home << 8 | 3), fourth: pointer_bytes(home << 8 | 3)}
            | {20: short(fourth | MOVED | DELETED)},
        ),
        "a moved row points to a live row": (home, {third: pointer_bytes(home << 8)}),
        "two rows moved to one place": (home, {third: file.pages[home][fourth:third]}),
        "the definition is a loop": (table.first, {4: pointer_bytes(table.first)}),
        "a memo is a loop": (chain_start, {PAGE - 4076: pointer_bytes(chain_start << 8)}),
        "a memo ends early": (chain_start, {PAGE - 4076: pointer_bytes(0)}),
        "the map is of no known kind": (table.usage_map >> 8, {PAGE - 69: b"\2"}),
    }[harm]
    for at, new in changes.items():
        file.pages[page][at : at + len(new)] = new
    path.write_bytes(b"".join(file.pages))
    with pytest.raises(tyee.InputError, match=DAMAGED):
        rows_of(path, "t")


def refusals(path):
    """Read all that can be read, and count the InputErrors. Any other error fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tyee.DataWarning)
        try:
            file = AccessFile(path)
        except tyee.InputError:
            return 1
        read = 0
        for name in file.names:
            with suppress(tyee.InputError):
                table = file.table(name)
                for column in list(table.columns)[:12]:
                    assert len(table.array_or_values(column)) == len(table.values(column)) == len(table)
                read += 1
    return len(file.names) - read


def fuzz(whole, path, seed, trials):
    """Change a few bytes, mostly near the ends of pages, where the structures are. Return the share of refusals."""
    rng, sound, refused = np.random.default_rng(seed), np.frombuffer(whole, np.uint8), 0
    for _ in range(trials):
        near = np.rint(rng.normal(0, rng.choice([15, 100, 1000]), 8)).astype(int)
        places = rng.integers(len(whole) // PAGE, size=8) * PAGE + near % PAGE
        damaged = sound.copy()
        damaged[places] = rng.choice([0, 1, 255, *rng.integers(256, size=5)], 8)
        path.write_bytes(damaged)
        refused += refusals(path) > 0
    return refused / trials


def test_changed_bytes_give_tables_or_an_input_error(whole, path):
    assert 0.2 < fuzz(whole, path, seed=1, trials=120) < 0.95


def test_changed_bytes_in_a_file_from_another_program(shared, path):
    assert 0.1 < fuzz(shared("cases/access-column-added/after.mdb").read_bytes(), path, seed=2, trials=25) < 0.95


@settings(max_examples=150)
@given(st.sampled_from(Kind), st.booleans(), st.binary(max_size=45) | st.floats().map(struct.Struct("<d").pack))
def test_any_bytes_in_a_cell_give_a_value_or_an_input_error(path, kind, calculated, cell):
    file = File(version=6)
    table = file.table("t", cell=Kind.BINARY)
    if calculated:
        table.fields["cell"].result = kind
    table.insert(cell)
    table.fields["cell"].kind = kind  # only now, so that a memo's header is made of these bytes too
    assert refusals(file.save(path)) <= 1


def test_the_file_is_not_held_between_reads(whole, path, monkeypatch):
    path.write_bytes(whole)
    opened, plain_open = [], Path.open
    monkeypatch.setattr(Path, "open", lambda *given: opened.append(plain_open(*given)) or opened[-1])
    file = AccessFile(path)
    table = file.table("long_values")
    assert len(table.values("memo")) == 8
    assert opened
    assert all(handle.closed for handle in opened)
    path.replace(path.with_name("renamed.accdb"))  # which Windows refuses if the file is open or mapped
    with pytest.raises(tyee.InputError, match="cannot be read"):
        file.table("texts")


@pytest.mark.parametrize("size", [0, 3 * PAGE, None], ids=["emptied", "cut", "rewritten"])
def test_a_file_that_changes_after_opening(size, whole, path):
    path.write_bytes(whole)
    file = AccessFile(path)
    texts, memos, written = file.table("texts"), file.table("long_values"), path.stat().st_mtime
    path.write_bytes(whole[:size])
    os.utime(path, (written + 10, written + 10))
    assert texts.values("plain")[:-1] == samples.TEXTS
    for read in (lambda: file.table("numbers"), lambda: memos.values("memo")):
        with pytest.raises(tyee.InputError, match="changed while it was being read"):
            read()

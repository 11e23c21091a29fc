"""Every type and layout, in made-up files."""

from decimal import localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tyee
from tests.formats.access import samples
from tests.formats.access.builder import PAGE, File
from tests.formats.access.mdbtools import as_printed, exported
from tests.formats.access.samples import rows_of
from tyee.formats.access import AccessFile, Kind

pytestmark = pytest.mark.filterwarnings("error::tyee.DataWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "made-up.mdb"


@pytest.mark.parametrize("sample", samples.ALL)
def test_what_was_written_is_read(sample, path):
    file = File(version=6)
    expected = sample(file)
    with localcontext(prec=3):  # a script's own precision must not round what is read
        found = rows_of(file.save(path), sample.__name__)
    assert repr(found) == repr(expected)  # which tells 1 from True, and 0.9 from 0.90


@pytest.mark.parametrize("version", [1, 2], ids=["Jet 4", "ACE"])
@pytest.mark.parametrize("sample", samples.COMMON)
def test_mdb_export_reads_the_same(sample, version, path):
    file = File(version)
    sample(file)
    assert as_printed(AccessFile(file.save(path)).table(sample.__name__)) == exported(path, sample.__name__)


def test_numbers_come_as_an_array_too(path):
    file = File()
    expected = np.array(samples.numbers(file), dtype=float)
    table = AccessFile(file.save(path)).table("numbers").take(np.array([2, 0, 1]))
    found = np.array([table.array_or_values(name) for name in table.columns], dtype=float)
    np.testing.assert_array_equal(found.T, expected[[2, 0, 1]])


CELLS = {
    Kind.BOOLEAN: st.booleans(),
    Kind.INTEGER: st.none() | st.integers(-99, 99),
    Kind.DOUBLE: st.none() | st.floats(allow_nan=False),
    Kind.TEXT: st.none() | st.text("ab鮭🐟", max_size=9),
    Kind.MEMO: st.none() | st.text("ab", max_size=50),
}


@given(st.data())
def test_any_history_of_a_table(tmp_path_factory, data):
    """Columns come and go between the rows. A list of dicts is the reference."""
    file, rows = File(), []
    table = file.table("history", id=Kind.INTEGER)
    for step in range(30):
        action = data.draw(st.sampled_from(["add", "add", "drop", "insert", "move", "delete"]))
        if action == "add":
            table.add(f"c{step}", data.draw(st.sampled_from(list(CELLS))))
        elif action == "drop" and len(table.fields) > 1:
            table.drop(data.draw(st.sampled_from(list(table.fields))))
        else:
            row = {name: data.draw(CELLS[field.kind]) for name, field in table.fields.items()}
            table.insert(*row.values(), deleted=action == "delete", moves=int(action == "move"))
            rows += [] if action == "delete" else [row]
    blanks = {name: False if field.kind == Kind.BOOLEAN else None for name, field in table.fields.items()}
    expected = [tuple(row.get(name, blank) for name, blank in blanks.items()) for row in rows]
    assert rows_of(file.save(tmp_path_factory.mktemp("history") / "made-up.mdb"), "history") == expected


def test_a_row_that_moved_to_a_page_outside_the_map(path):
    file = File()
    expected, table = samples.moved_rows(file), file.tables["moved_rows"]
    del table.pages[:-1]
    assert rows_of(file.save(path), "moved_rows") == expected


def test_a_table_beyond_the_first_page_of_its_map(path):
    """One page of a map covers 32,736 pages, or 128 MiB. The rows are copied that far, into a file with a hole."""
    file, far = File(), 32_736 + 5
    table = file.table("far", id=Kind.LONG)
    table.map_on_pages, near = True, table.insert(7) >> 8
    table.pages.append(far)
    table.count += 1
    with file.save(path).open("r+b") as written:
        written.seek(far * PAGE)
        written.write(file.pages[near])
    assert rows_of(path, "far") == [(7,), (7,)]
    path.unlink()


@pytest.mark.parametrize("counted", [0, 599])
def test_a_count_that_is_too_low_is_passed_over(counted, path):
    file = File()
    expected = samples.map_on_pages(file)
    file.tables["map_on_pages"].count = counted
    assert rows_of(file.save(path), "map_on_pages") == expected


def test_a_count_that_is_too_high_warns_since_rows_may_be_lost(path):
    file = File()
    expected = samples.map_on_pages(file)
    file.tables["map_on_pages"].count = 601
    with pytest.warns(tyee.DataWarning, match="table map_on_pages: Access counted 601 rows, but the table holds 600"):
        assert rows_of(file.save(path), "map_on_pages") == expected


def test_a_foreign_page_in_the_map_is_passed_over_if_no_row_is_missing(path):
    file = File()
    expected = samples.deleted_rows(file)
    samples.texts(file)
    file.tables["deleted_rows"].pages += [file.new_page(), *file.tables["texts"].pages]
    assert rows_of(file.save(path), "deleted_rows") == expected

"""Files that other programs wrote: the agencies' database, and small ones that were altered after they were filled."""

import numpy as np
import pytest

from tests.formats.access.mdbtools import as_printed, exported, table_names
from tyee.formats.access import AccessFile
from tyee.formats.access.values import PLAIN_NUMBERS

BEFORE, AFTER = "cases/access-column-added/before.mdb", "cases/access-column-added/after.mdb"
DROPPED = "cases/access-column-dropped/dropped.mdb"
CASES = [
    BEFORE,
    AFTER,
    "cases/access-column-added/slratio9.mdb",
    "cases/access-decimal/decimal.mdb",
    DROPPED,
    "cases/access-stale-count/stale.mdb",
]

pytestmark = pytest.mark.filterwarnings("error::tyee.DataWarning")


@pytest.mark.parametrize("relative", ["data/fram/chinook-2020.mdb", *CASES])
def test_every_cell_is_what_mdb_export_prints(relative, shared):
    path = shared(relative)
    file = AccessFile(path)
    assert sorted(file.names) == sorted(table_names(path))
    for name in file.names:
        if (relative, name) == (AFTER, "FisheryScalers"):  # mdb-export 1.0.0 loses 26 of its rows: see the next test
            continue
        table = file.table(name)
        (header, rows), (their_header, their_rows) = as_printed(table), exported(path, name)
        if name == "MSysObjects":  # it has moved rows, which mdb-export 1.0.0 prints at their new places
            rows, their_rows = sorted(rows), sorted(their_rows)
        assert header == their_header, name
        assert rows == their_rows, name
        for heading, column in table.columns.items():
            if column.kind in PLAIN_NUMBERS:
                expected = np.array(table.values(heading), dtype=float)
                np.testing.assert_array_equal(table.array_or_values(heading), expected, err_msg=heading)


def test_rows_that_are_older_than_a_column_keep_their_cells(shared):
    header, rows = exported(shared(BEFORE), "FisheryScalers")
    assert len(rows) == 117
    expected = (*header, "Comment"), [(*row, "") for row in rows]
    assert as_printed(AccessFile(shared(AFTER)).table("FisheryScalers")) == expected


@pytest.mark.parametrize("relative", CASES)
def test_an_altered_database_runs_as_before(relative, shared, cli):
    """The figures are those of fram-mini, which each file holds."""
    outcome = cli("run", shared(relative), "--format", "csv")
    totals = outcome.table.loc[0, ["landed", "induced", "escapement"]].tolist()
    assert totals == pytest.approx([28_648.5098, 8_266.5800, 66_407.5835], abs=5e-5)
    assert "Compact and Repair" not in outcome.err


def test_names_come_from_their_own_column_after_another_is_dropped(shared, cli):
    names = cli("run", shared(DROPPED), "--by", "fishery", "--format", "csv").table.fishery_name
    assert names.tolist() == ["Ocean Troll", "Ocean Sport", "Sound Sport", "Bay Net", "River Net"]

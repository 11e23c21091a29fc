"""What read_rmis returns, leaves out and repairs."""

import gzip

import pandas as pd
import pytest

import tyee
from tests.models.cohort.files import RECOVERY, SPAWNER, counted, read, rmis, text

GROUPS = ["troll", "net", "sport", "escapement"]
# Counted from the files without tyee: usable rows, rows without a read tag, and the sum of estimates by group.
REAL = {
    "winter-run/CWTRecoveries.csv": (7720, 0, [633.74, 0, 2490.11, 7622.88, 2.00]),
    "rmis/spring_creek_fall_recoveries.csv.gz": (75729, 0, [77626.07, 56304.90, 36887.75, 58206.99, 845.07]),
    "rmis/recoveries_format_4.2.csv": (220, 73, [61.46, 88.29, 154.92, 132.28, 120.51]),
    "rmis/recoveries_format_5.0.csv": (189, 102, [50.71, 89.92, 186.12, 114.31, 37.62]),
}
SPRING_CREEK = "data/rmis/spring_creek_fall_releases.csv"


def raw(path):
    table = pd.read_csv(path, dtype=object).rename(columns={"number_cwt_estimated": "estimated_number"})
    return table.assign(usable=(table.tag_status == "1") & (table.sample_type != "5"))


@pytest.mark.parametrize("name", REAL)
def test_totals_of_real_files(name, shared, tmp_path):
    """Each code is given a made-up release, so that every usable row comes back."""
    usable, not_read, sums = REAL[name]
    rows = raw(shared(f"data/{name}"))
    releases = [{"tag_code_or_release_id": code} for code in rows.tag_code.dropna().unique()]
    found = read(rmis(tmp_path, releases=releases)[0], shared(f"data/{name}"))
    report = found.attrs["report"]
    assert (len(found), counted(report, "tag_status")) == (usable, not_read)
    assert usable + sum(line["rows"] for line in report if line["action"] == "left out") == len(rows)
    by_group = found.groupby(found.fishery_group.where(found.fishery_group.isin(GROUPS), "rest")).estimated_number.sum()
    assert by_group.reindex([*GROUPS, "rest"], fill_value=0).tolist() == pytest.approx(sums, abs=0.01)

    kept = rows[rows.usable].reset_index()
    assert found.recovery_id.tolist() == kept.recovery_id.tolist()
    assert found.recovery_location_code.tolist() == kept.recovery_location_code.str.replace("^", " ").tolist()


ALL_ROWS = [[3477, 0, 0, 0, 0, 828], [2175, 441, 20, 2, 0, 32441], [58, 16, 11, 9, 6, 149], [52, 17, 6, 11, 7, 136]]


@pytest.mark.parametrize(("name", "counts"), list(zip(REAL, ALL_ROWS, strict=True)))
def test_every_row_of_real_files(name, counts, shared, tmp_path):
    """With every row made usable: estimates blank and zero, dates YYYYMM and YYYY or in another year, and marine."""
    releases, recoveries = rmis(tmp_path)
    rows = raw(shared(f"data/{name}")).assign(tag_status="1", sample_type="1", tag_code="050101")
    rows[list(RECOVERY)].to_csv(recoveries, index=False)
    found = read(releases, recoveries)
    assert counts == [
        counted(found.attrs["report"], "estimate is blank"),
        counted(found.attrs["report"], "estimate is zero"),
        (found.recovery_date.str.len() == 6).sum(),
        found.month.isna().sum(),
        (found.recovery_date.str[:4].astype(int) != found.run_year).sum(),
        (found.recovery_location_code.str[1] == "M").sum(),
    ]


def test_winter_run(shared):
    found = read(shared("data/winter-run/CWTReleased.csv"), shared("data/winter-run/CWTRecoveries.csv"))
    assert len(found) == 7654
    assert found.tag_code.str.fullmatch(r"0\d{5}|0\d{9}").all()
    rows = raw(shared("data/winter-run/CWTRecoveries.csv"))
    three = rows.run_year.astype(int) - rows.brood_year.astype(int) == 3
    assert three.sum() == 5524
    assert (found.age == 3).sum() == (three & rows.usable & (rows.brood_year != "2018")).sum()
    one = found[found.recovery_id == "82089"].iloc[0]
    assert (one.expansion, one.expanded_number) == pytest.approx((1.015277, 4.0814), abs=5e-5)


def test_a_folder_of_mixed_formats(shared):
    found = read(shared("data/rmis"), shared("data/rmis"))
    assert len(found) == 75729
    assert counted(found.attrs["report"], "earlier file") == 35 + 28
    releases = pd.read_csv(shared(SPRING_CREEK), dtype={"tag_code_or_release_id": object})
    unclipped = releases.tag_code_or_release_id[releases.tagged_adclipped == 0]
    assert len(unclipped) == 59
    assert found.expanded_number.isna().tolist() == found.tag_code.isin(unclipped).tolist()


@pytest.mark.parametrize(("form", "rows"), [("4.2", 35), ("5.0", 28)])
def test_samples_with_a_release(shared, form, rows):
    assert len(read(shared(SPRING_CREEK), shared(f"data/rmis/recoveries_format_{form}.csv"))) == rows


def test_each_row_left_out_is_counted_and_warned_of(tmp_path):
    rows = [{}, {"tag_status": "2"}, {"tag_status": "7"}, {"tag_status": ""}, {"sample_type": "5"}, {"tag_code": "NA"}]
    with pytest.warns(tyee.DataWarning) as caught:
        found = tyee.read_rmis(*rmis(tmp_path, rows, [{}, {"tag_code_or_release_id": "!07X", "brood_year": ""}]))
    assert len(found) == 1
    assert [line["rows"] for line in found.attrs["report"]] == [1] * 6
    for words in ("untagged", "no tag)", "unresolved", "no tag_status", "voluntary", "no release"):
        assert sum(words in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize(
    ("released", "recovered", "meant"),
    [
        ("050101", "50101", "050101"),
        ("501030207", "0501030207", "0501030207"),
        ("061575*2", "061575*2", "061575*2"),
        ("H50606", " h50606 ", "H50606"),
        ('="050101"', "50101.0", "050101"),
        ("'050101", "50,101", "050101"),
        ("05E101", "05E101", "05E101"),
    ],
)
def test_tag_codes_stay_text(tmp_path, released, recovered, meant):
    found = read(*rmis(tmp_path, [{"tag_code": recovered}], [{"tag_code_or_release_id": released}]))
    assert found.tag_code.tolist() == [meant]


def test_expansion(tmp_path):
    counts = {"cwt_2nd_mark_count": "500", "non_cwt_2nd_mark_count": "500"}
    marks = [("5000", "0"), ("500", "5001"), ("5000", "5001"), ("0", "")]
    releases = [
        {"tag_code_or_release_id": f"A{i}", "cwt_1st_mark": first, "cwt_2nd_mark": second, **counts}
        for i, (first, second) in enumerate(marks)
    ]
    rows = [{"tag_code": f"A{i}"} for i in range(4)] + [{"tag_code": "A0", "estimated_number": ""}]
    found = read(*rmis(tmp_path, rows, releases))
    assert found.expanded_number.tolist() == pytest.approx([7.5, 15, 5, float("nan"), 0], nan_ok=True)
    assert found.estimated_number.isna().tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(("first_month", "ages"), [(1, [3, 3, 3, 4, 3]), (7, [4, 3, None, 4, 3])])
def test_age(tmp_path, first_month, ages):
    rows = [{"recovery_date": date} for date in ("20130701", "201306", "2013", "20140105")]
    found = read(*rmis(tmp_path, [*rows, SPAWNER | {"recovery_date": "20140105"}]), first_month=first_month)
    assert [None if pd.isna(age) else age for age in found.age] == ages
    assert found.month.fillna(0).tolist() == [7, 6, 0, 1, 1]


def test_only_an_earlier_file_makes_a_repeat(tmp_path):
    releases, first = rmis(tmp_path, [{"recovery_id": "007"}, {"recovery_id": "007"}])
    others = [{"run_year": "2014"}, {"reporting_agency": "X"}, {"recovery_date": "20130716"}, {"recovery_id": "8"}]
    later = text(RECOVERY, *({"recovery_id": "7", "tag_code": "50101"} | row for row in [{}, *others]))
    (tmp_path / "later.gz").write_bytes(
        gzip.compress(later.replace("estimated_number", "number_cwt_estimated").encode())
    )
    found = read(releases, [first, tmp_path / "later.gz"])
    assert (len(found), counted(found.attrs["report"], "earlier file")) == (6, 1)


def test_every_bad_cell_is_named_at_once(tmp_path):
    bad = [
        {"tag_code": "5.01E+08"},
        {"estimated_number": "-1"},
        {"estimated_number": "inf"},
        {"recovery_date": "20131301"},
        {"run_year": "13"},
        {"fishery": "troll"},
        {"tag_status": "read"},
    ]
    with pytest.raises(tyee.InputError) as error:
        read(*rmis(tmp_path, bad, [{}, {"tag_code_or_release_id": "50101", "cwt_1st_mark_count": "many"}]))
    for row, cell in enumerate(bad, 2):
        assert f"recoveries.csv, row {row}, column {next(iter(cell))}" in str(error.value)
    assert "releases.csv, row 3, column cwt_1st_mark_count" in str(error.value)
    assert "050101 is listed twice" in str(error.value)


def test_bad_arguments(tmp_path):
    releases, recoveries = rmis(tmp_path)
    (tmp_path / "empty").mkdir()
    for arguments, words in [
        ((recoveries, releases), "give the releases first"),
        ((releases, []), "empty"),
        ((releases, None), "not a path"),
        ((releases, tmp_path / "absent.csv"), "no such file"),
        ((releases, tmp_path / "empty"), "no file of RMIS recoveries"),
    ]:
        with pytest.raises(tyee.InputError, match=words):
            read(*arguments)
    with pytest.raises(tyee.InputError, match="first_month"):
        read(releases, recoveries, first_month=13)


def test_files_without_rows(tmp_path):
    usual = read(*rmis(tmp_path))
    for files in ({"recoveries": []}, {"releases": []}):
        found = read(*rmis(tmp_path, **files))
        assert (len(found), list(found)) == (0, list(usual))

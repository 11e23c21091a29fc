"""From tags to a monthly model, and on to an answer."""

import numpy as np
import pandas as pd
import pytest

import tyee
from tests.models.cohort import made_up
from tests.models.cohort.files import SPAWNER, model, quietly, run
from tests.models.cohort.test_reconstruction import HOOKING
from tests.models.cohort.test_winter_run import MODEL
from tyee.examples import example_folder

pytestmark = pytest.mark.filterwarnings("ignore::tyee.DataWarning")


def table(folder, name, index):
    """Read a table. The reference model has one name for both Klamath areas."""
    rows = pd.read_csv(folder / f"{name}.csv").replace(r"Klamath (California|Oregon)", "Klamath", regex=True)
    return rows.set_index(index).sort_index()


@pytest.fixture(scope="module")
def winter_run(shared):
    shared("data/winter-run")
    return quietly(tyee.load, MODEL)


def test_brood_2002_is_rebuilt(winter_run, shared, tmp_path):
    reference = shared("models/winter-run-2002")
    agreement = tyee.export(winter_run, tmp_path, broods=2002).tables["agreement"].set_index("quantity")
    assert agreement.reconstruction["recruits"] == pytest.approx(4994.175, abs=5e-4)
    np.testing.assert_allclose(agreement.percent[["landed", "escapement"]], 0, atol=1e-7)
    for name, index, tolerance in [
        ("catch", ["fishery", "age", "maturity", "month"], 0.001),
        ("fisheries", "fishery", 0),
        ("seasons", ["fishery", "opens"], 0),
        ("stocks", "stock", 0),
        ("life", ["age", "maturity"], 0.0005),  # the reference rounds the annual mortality to 0.2
        ("paths", ["age", "maturity", "area"], 0),
    ]:
        ours, theirs = (table(folder, name, index) for folder in (tmp_path, reference))
        pd.testing.assert_frame_equal(ours, theirs, atol=tolerance, rtol=0, check_dtype=False)

    # The reference has Johnson's ratio of induced deaths to catch, where the export has the rates behind it.
    catch = winter_run.run(settings={"replicates": 0}).tables["catch"].query("brood == 2002")
    cells = catch.groupby(["fishery", "month"])[["induced", "landed"]].sum()
    ratios = table(reference, "induced", ["fishery", "starts"]).rate
    np.testing.assert_allclose(cells.induced / cells.landed, ratios, atol=1e-4, rtol=0)
    rates = table(tmp_path, "induced", ["kind", "fishery", "starts"]).rate
    assert rates["drop-off"].tolist() == [0.05] * 27
    assert rates["release", "San Francisco troll", "05-01"] == 0.26


@pytest.mark.parametrize("broods", [["--brood", 2002], []], ids=["one brood", "the mean"])
def test_a_24_inch_sport_limit_lowers_landings_and_total_deaths(broods, winter_run, cli, tmp_path):
    scenario = tmp_path / "24.toml"
    scenario.write_text('[[change]]\ngear = "sport"\nsize_limit = 24\n')
    assert cli("export", MODEL, tmp_path / "monthly", *broods).status == 0
    change = cli("compare", tmp_path / "monthly", scenario, "--format", "csv").table.set_index("output").difference
    assert change["landed"] < change["landed"] + change["induced"] < 0 < change["escapement"]


def test_broods_that_met_other_limits_or_are_incomplete_are_warned_of(winter_run, tmp_path):
    assert any("one size limit" in w for w in tyee.export(winter_run, tmp_path, broods=[2002, 2003]).warnings)
    assert any("2017 is incomplete" in w for w in tyee.export(winter_run, tmp_path, broods=[2017]).warnings)


@pytest.mark.parametrize("broods", [[2015], [2014, 2016], None])
def test_the_example_gives_back_its_true_fish(broods, example, tmp_path):
    """The monthly model takes river catch before the last month's natural deaths, which sets the tolerance."""
    result = tyee.export(tyee.load(example("tags")), tmp_path / "monthly", broods=broods)
    true = [made_up.follow(brood) for brood in broods or made_up.BROODS]
    found = result.tables["agreement"].set_index("quantity")
    assert found.monthly_model["recruits"] == pytest.approx(np.mean([rates[1][2] for rates, _ in true]), rel=2e-3)
    landed = [
        sum(fish for year, _, code, _, fish in rows if code < "50" and year > rates[0][0] + 2) for rates, rows in true
    ]
    assert found.monthly_model["landed"] == pytest.approx(np.mean(landed), rel=1e-4)
    assert found.percent["induced"] == pytest.approx(0, abs=1e-6)
    assert result.model.kind == "monthly"


def test_settings_reach_the_monthly_model(example, cli, tmp_path):
    settings = ["release_mortality[gear=sport]=0.3", "natural_mortality[age=4]=0.1", "order=natural-first"]
    outcome = cli("export", example("tags"), tmp_path / "m", *(f"--set={s}" for s in settings), "--format", "csv")
    np.testing.assert_allclose(outcome.table.percent, 0, atol=1e-6)
    assert set(table(tmp_path / "m", "induced", ["kind", "fishery"]).rate["release", "south sport"]) == {0.3}
    assert table(tmp_path / "m", "life", "age").annual_mortality.tolist() == pytest.approx([0.2, 0.2, 0.1])


@pytest.mark.parametrize(
    "rows",
    [[{}], [{}, SPAWNER | {"run_year": 2014}], [{"recovery_date": "20130215"}, SPAWNER, {"recovery_date": "20140501"}]],
    ids=["no spawner", "none mature at first", "none seen to outlive the sea"],
)
@pytest.mark.parametrize("limits", [HOOKING, {"lengths": "age,month,mean,sd\n3,7,25,2\n"}], ids=["limits", "none"])
def test_sparse_broods(rows, limits, tmp_path):
    folder = model(tmp_path, rows, natural_mortality="annual_mortality\n0.2\n", **limits)
    result = tyee.export(tyee.load(folder), tmp_path / "monthly", broods=2010)
    assert any("no release mortality" in warning for warning in result.warnings) == (limits is not HOOKING)
    found = result.tables["agreement"]
    np.testing.assert_allclose(found.monthly_model, found.reconstruction, rtol=1e-9)
    assert found.reconstruction[0] == pytest.approx(run(folder).tables["broods"].recruits[0])


def test_only_an_earlier_export_is_replaced(example, cli, tmp_path):
    tags, other = example("tags"), example("two-rivers")
    for folder in (tags, other):
        before = {file: file.read_bytes() for file in folder.glob("*.*")}
        cli("export", tags, folder).refused("Name a new folder")
        assert {file: file.read_bytes() for file in folder.glob("*.*")} == before
    for brood in (2014, 2015):
        assert cli("export", tags, tmp_path / "monthly", "--brood", brood).status == 0
    assert tyee.load(tmp_path / "monthly").title.endswith("brood 2015")
    cli("export", tags, tmp_path / "new", "--brood", 1999).refused("no brood 1999", "2014-2016")
    cli("export", other, tmp_path / "new").refused("is a monthly model")
    assert not (tmp_path / "new").exists()


def test_what_cannot_be_exported(tmp_path, cli):
    new = tmp_path / "new"
    cli("export", model(tmp_path, [{}]), new).refused("no brood is complete")
    cli("export", tmp_path, new, "--brood", 2010).refused("needs lengths")
    cli("export", model(tmp_path, [SPAWNER]), new, "--brood", 2010).refused("at sea")
    for broods in ([], "2010", [2010.5]):
        with pytest.raises(tyee.InputError, match="Choose from 2010"):
            tyee.export(tyee.load(tmp_path), new, broods=broods)


def test_agreement_is_never_shown_as_minus_zero(tmp_path):
    percent = tyee.export(tyee.load(example_folder("tags")), tmp_path, broods=[2014, 2015]).tables["agreement"].percent
    assert set(map(str, percent[1:])) == {"0.0"}

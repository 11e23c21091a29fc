"""Against the Chinook Technical Committee's files. The inputs under fitted/ are fitted to its output."""

import numpy as np
import pandas as pd
import pytest

import tyee
from tests.models.chinook import reference
from tyee import Scenario
from tyee.io.toml import toml_text

pytestmark = pytest.mark.filterwarnings("ignore:.*would exceed the cohort:tyee.DataWarning")

OLD, NEW = "9806STK.STK", "2017BPC_PII_V1.18.STK"
#: The preterminal columns of the CCC file, in order, as (cause, encounter).
COLUMNS = [
    ("landed", "legal"), ("shakers", "sublegal"), ("drop-off", "legal"), ("drop-off", "sublegal"),
    ("non-retention", "legal, non-retention"), ("drop-off", "legal, non-retention"),
    ("non-retention", "sublegal, non-retention"), ("drop-off", "sublegal, non-retention"),
]  # fmt: skip


@pytest.fixture(scope="module")
def ctc(shared):
    return shared("data/ctc")


@pytest.fixture(scope="module")
def ccc(ctc):
    return pd.read_csv(ctc / "1702P_fish_AABM_CCC.csv")


def parse(path):
    """Return the stock codes, and the numbers as (stock, line, age)."""
    words = path.read_text().split()
    codes = [word for word in words if word[0].isalpha()]
    return codes, np.array([word for word in words if not word[0].isalpha()], float).reshape(len(codes), -1, 4)


def calibration_1702(ctc, folder, year, last_year=None, scale=1, **keys):
    """Write a model that starts from the fitted cohorts of a year, with only the seven published fisheries open."""
    codes, _ = parse(ctc / OLD)
    stocks = pd.DataFrame({"stock": codes, "production": "truncated at peak", "alpha": 2, "goal": 1e5})
    stocks.to_csv(folder / "stocks.csv", index=False)
    fisheries = pd.read_csv(ctc / "fitted/fisheries.csv").set_index("fishery").reindex(range(1, 26))
    fisheries.assign(gear="troll", ocean_net=fisheries.ocean_net == 1).to_csv(folder / "fisheries.csv")
    cohorts = pd.read_csv(ctc / "fitted/cohorts.csv").query(f"year == {year}")
    cohorts = pd.wide_to_long(cohorts, "age", "stock", "number").age.rename("cohort") * scale
    cohorts.rename_axis(["stock", "age"]).to_csv(folder / "cohorts.csv")
    cnr = pd.read_csv(ctc / "fitted/cnr.csv").query(f"year == {year}")
    cnr.assign(non_retention="reported encounters").to_csv(folder / "regulations.csv", index=False)
    head = {"kind": "chinook", "first_year": year, "last_year": last_year or year, "stk": str(ctc / OLD)}
    unpublished = {"fishery": fisheries.index[fisheries.pnv2.isna()], "closed": True}
    (folder / "model.toml").write_text(toml_text(head | keys | {"change": [unpublished, *keys.get("change", ())]}))
    return tyee.load(folder)


def gaps(ctc, result, published):
    """Return the differences from the published preterminal deaths, and how many of those are not zero."""
    deaths = result.tables["deaths"].query("phase == 'preterminal'")
    codes = parse(ctc / OLD)[0]
    deaths = deaths.assign(stock=deaths.stock.map(codes.index) + 1, fishery=deaths.fishery.astype(int))
    wide = deaths.pivot(index=["stock", "fishery", "age"], columns=["cause", "encounter"], values="deaths")
    published = published.set_index(["stock", "fishery", "age"]).iloc[:, 1::2]
    ours = wide.reindex(index=published.index, columns=pd.MultiIndex.from_tuples(COLUMNS)).fillna(0)
    return np.abs(ours.to_numpy() - published.to_numpy()), np.count_nonzero(published)


@pytest.mark.parametrize(("year", "count"), [(1979, 2024), (1980, 2032), (1981, 2358)])
def test_preterminal_deaths_of_calibration_1702(ctc, ccc, tmp_path, year, count):
    gap, checked = gaps(ctc, calibration_1702(ctc, tmp_path, year).run(), ccc.query(f"year == {year}"))
    assert checked == count
    assert gap.max() < 0.01


@pytest.mark.parametrize("scale", [1, 3])
def test_alaska_troll_in_1987_with_scalars_a_quota_and_non_retention(ctc, ccc, tmp_path, scale):
    model = calibration_1702(ctc, tmp_path, 1987, scale=scale, fpa=str(ctc / "1AKTR17.fpa"))
    result = model.run(Scenario([{"fishery": 1, "quota": 195_109.81}]))
    gap, checked = gaps(ctc, result, ccc.query("year == 1987 and fishery == 1"))
    assert checked == 691
    assert gap.max() < 0.01


def test_quotas_in_real_fish_become_the_published_catch(ctc, ccc, tmp_path):
    """The model is held to the published catch of 1979-84, from which it converts the later quotas itself."""
    published = (ccc.iloc[:, 4] + ccc.iloc[:, 5]).groupby([ccc.fishery, ccc.year]).sum()
    observed = pd.read_csv(ctc / "clb1702obsCatch.csv").set_index(["fishery", "year"]).obs_catch_nom
    early, late = (published.loc[:, first:last] for first, last in ((1979, 1984), (1985, 2016)))
    held = [{"fishery": f, "years": year, "quota": n} for (f, year), n in early.items()]
    factors = calibration_1702(ctc, tmp_path, 1979, 1984, change=held).run().tables["management"]
    changes = [{"fishery": row.fishery, "years": row.year, "effort": row.factor} for row in factors.itertuples()]
    changes += [{"fishery": f, "years": year, "quota": float(observed[f, year])} for f, year in late.index]
    tables = {"observed_catch": str(ctc / "clb1702obsCatch.csv")}
    rules = calibration_1702(ctc, tmp_path, 1979, 2016, change=changes, tables=tables).run().tables["management"]
    gap = (rules.set_index([rules.fishery.astype(int), "year"]).landed - late).abs()
    assert gap.count() == 224
    assert gap.max() < 0.2


def test_drop_offs_follow_from_the_other_published_columns(ctc, ccc):
    """In every year, drop-off is one share of all the fish met, as tyee has it. This runs no model."""
    rates = pd.read_csv(ctc / "fitted/fisheries.csv").set_index("fishery").loc[ccc.fishery].reset_index()
    names = ["sublegal_mortality", "legal_mortality", "dropoff"]
    rates.loc[ccc.eval("(fishery == 2 and year >= 1996) or (fishery == 4 and year >= 1998)"), names] = (
        0.22,
        0.185,
        0.016,
    )
    small, legal, dropoff = rates[names].to_numpy().T
    deaths = ccc.iloc[:, 4::2].to_numpy().T
    met = deaths[[0, 1, 4, 6]] / [np.ones_like(small), small, legal, small]
    assert np.abs(dropoff * met - deaths[[2, 3, 5, 7]]).max() < 0.01


@pytest.mark.parametrize(("name", "spawners", "landed"), [(OLD, 712_330, 2_197_938), (NEW, 909_848, 2_066_020)])
def test_illustrative_run(ctc, cli, tmp_path, name, spawners, landed):
    model = tyee.load(ctc / name)
    tables = model.run().tables
    assert list(tables["escapement"].groupby("year").spawners.sum().round()) == [spawners] * 27
    assert list(tables["catch"].groupby("year").landed.sum().round()) == [landed] * 27
    np.testing.assert_allclose(tables["escapement"].spawners, tables["escapement"].goal, rtol=1e-9)
    aeq = tables["abundance"].query("year == 1979 and age > 1").adult_equivalent
    np.testing.assert_allclose(aeq, parse(ctc / name)[1][:, 2].ravel(), atol=1e-6, rtol=0)
    outcome = cli("run", ctc / name)
    assert "illustrative, not an estimate" in outcome.out
    assert ("NKF age 2" in outcome.err) == (name == OLD)


def illustrative_case(ctc, name, years):
    codes, table = parse(ctc / name)
    names = (ctc / f"{table.shape[1] - 3}FisheryName.txt").read_text().split()
    case = reference.blank_case(table[:, 0], np.minimum(table[:, 1], 1), table[:, 3:].transpose(0, 2, 1), years)
    rows = pd.read_csv(ctc / "fitted/fisheries.csv").set_index("fishery")
    rows = rows.loc[[{"T": 2, "N": 7, "S": 20}[name[-1]] for name in names]]
    case.net, case.pnv[:] = rows.ocean_net.to_numpy() == 1, rows.iloc[:, 1:5].T
    case.mu_s, case.mu_l, case.drop = rows.iloc[:, 5:].to_numpy().T
    case.flagged[:, [name[0] == "T" for name in names]] = True
    if name == OLD:
        case.flagged[[4, 5], 9] = case.flagged[9:17, 11:13] = case.flagged[[17, 27], 13] = True
        case.flagged[[2, 3], 16] = True
    for _ in range(25):
        year = reference.one_year(case, 0, case.start)
        case.start = np.column_stack([case.start[:, 0], year.at_sea[:, :3]])
    growth = np.log(0.3 * reference.adult_equivalents(case.m)[:, 0] * case.start[:, 0] / 0.5 / year.spawners)
    case.goal, case.alpha = year.spawners, (np.sqrt(0.25 + 0.28 * growth) - 0.5) / 0.14
    return case, codes, names


@pytest.mark.parametrize("name", [OLD, NEW])
def test_illustrative_scenario_agrees_with_a_plain_calculation(ctc, name):
    case, codes, names = illustrative_case(ctc, name, 27)
    troll, net, sport = (names.index(name) for name in ("WCVI_T", "FRASER_N", "GEO_ST_S"))
    case.fp[:, :, :, [name[-1] == "T" for name in names]] *= 0.8
    case.fp[3:6, :, :, sport] = 0
    case.pnv[8:, :, 0] = [0.9, 0.8, 0.3, 0.1]
    case.limits = {(y, troll): (2e5, False) for y in range(27)} | {(y, net): (1e5, True) for y in (1, 11, 12)}
    result = tyee.load(ctc / name).run(
        Scenario([
            {"gear": "troll", "effort": 0.8},
            {"fishery": "geo_st_s", "years": [1982, 1983, 1984], "closed": True},
            {"fishery": 1, "years": list(range(1987, 2006)), "pnv": {2: 0.9, 3: 0.8, 4: 0.3, 5: 0.1}},
            {"fishery": "WCVI_T", "ceiling": 200_000},
            {"fishery": net + 1, "years": [1980, 1990, 1991], "quota": 100_000},
        ])
    )  # fmt: skip
    reference.assert_same(result, reference.project(case), codes, names)
    assert "in model fish" in result._repr_html_()


def test_the_equilibrium_holds_for_a_century(ctc, tmp_path):
    case, _, _ = illustrative_case(ctc, OLD, 100)
    tables = tyee.load(reference.write_case(case, tmp_path)).run().tables
    np.testing.assert_allclose(tables["escapement"].spawners, np.tile(case.goal, 100), rtol=1e-9)

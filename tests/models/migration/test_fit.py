"""Fitting rates to simulated counts, and the regression of Z on effort."""

import copy

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import tyee
from tests.models.migration.plain import FOLLOWING_FORMS, follow, load_model, random_model, total, write_model

CELLS = [{"stock": s, "region": r, "step": t} for s in "xy" for r in "abc" for t in range(3, 7)]


def landed(config, tables):
    plain = follow(config, tables)
    return np.array([total(plain, "landed", **cell) for cell in CELLS])


def counts(numbers):
    return [cell | {"number": number} for cell, number in zip(CELLS, numbers, strict=True)]


def with_values(tables, chosen, values):
    tables = copy.deepcopy(tables)
    for (name, row, column), value in zip(chosen, values, strict=False):
        tables[name][row] |= {column: value, "fit": "yes"}
    return tables


def case(form):
    """Return a model, some of its cells in the order in which a fit lists them, and their values."""
    config, tables = random_model(form, 4, fish=400_000)
    chosen = [("mortality", 0, "rate"), ("fishing", 0, "catchability" if form == "selective" else "rate")]
    chosen += [("migration", 0, "rate"), ("migration", 1, "rate")] if "migration" in tables else []
    return config, tables, chosen, np.array([tables[name][row][column] for name, row, column in chosen])


@pytest.mark.kernel
@pytest.mark.parametrize("form", FOLLOWING_FORMS)
def test_exact_returns_give_back_the_rates(form, tmp_path):
    config, tables, chosen, truth = case(form)
    returns = counts(0.3 * landed(config, tables))
    config |= {"return_rate": 0.8, "fit_return_rate": True}
    result = load_model(tmp_path, config, returns=returns, **with_values(tables, chosen, truth * 0.3)).calibrate()
    np.testing.assert_allclose(result.tables["parameters"]["estimate"], [*truth, 0.3], rtol=1e-6)
    assert result.model.evaluate({})["landed"] == pytest.approx(landed(config, tables).sum(), rel=1e-6)


def test_estimates_and_errors_match_a_plain_likelihood(tmp_path):
    config, tables, chosen, truth = case("rates")
    fished = landed(config, tables) > 0
    observed = np.random.default_rng(0).poisson(landed(config, tables))

    def mean(x):
        return landed(config, with_values(tables, chosen, x))[fished]

    def slopes(x):
        return optimize.approx_fprime(x, mean, 1e-7)

    best = optimize.root(lambda x: (observed[fished] / mean(x) - 1) @ slopes(x), truth, tol=1e-6).x
    errors = np.sqrt(np.diag(np.linalg.inv(slopes(best).T / mean(best) @ slopes(best))))
    model = load_model(tmp_path, config, observed_catch=counts(observed), **with_values(tables, chosen, truth * 3))
    found = model.calibrate().tables["parameters"]
    np.testing.assert_allclose((found["estimate"] - best) / errors, 0, atol=1e-3)
    np.testing.assert_allclose(found["standard_error"], errors, rtol=1e-4)


def test_intervals_cover_at_their_stated_rate(tmp_path):
    config, tables, chosen, truth = case("rates")
    write_model(tmp_path, config | {"return_rate": 0.5}, **with_values(tables, chosen, truth))
    mean, rng, covered = 0.5 * landed(config, tables), np.random.default_rng(1), []
    for _ in range(120):
        pd.DataFrame(counts(rng.poisson(mean))).to_csv(tmp_path / "returns.csv", index=False)
        found = tyee.load(tmp_path).calibrate().tables["parameters"]
        covered.append((found["lower"] < truth) & (truth < found["upper"]))
    assert 0.92 < np.mean(covered) < 0.98


def test_dispersal_comes_back_from_catch_and_effort(example):
    folder = example("selective-coho")
    regions = pd.read_csv(folder / "regions.csv")["region"][:-1]
    pd.DataFrame({"region": regions, "effort": 100, "catchability": 2e-4}).to_csv(folder / "fishing.csv", index=False)
    catch = tyee.load(folder).run(settings={"seed": 1}).tables["catch"]
    catch.rename(columns={"landed": "number"}).to_csv(folder / "observed_catch.csv", index=False)
    table = pd.read_csv(folder / "migration.csv")
    chosen = (table["stock"] == "SPSD") & table["step"].between(35, 40)
    truth = table["rate"][chosen].to_numpy()
    table.assign(rate=table["rate"].mask(chosen, 0.2), fit=chosen).to_csv(folder / "migration.csv", index=False)
    found = tyee.load(folder).calibrate().tables["parameters"]
    assert len(found) == 30
    assert np.all(abs(found["estimate"] - truth) < np.nan_to_num(4 * found["standard_error"], nan=0.02))
    assert 0.5 < ((found["estimate"] - truth) / found["standard_error"]).std() < 1.5


ONE_REGION = {"regions": "region\na", "initial": "stock,region,number\nx,a,10000"}


def test_parameters_that_the_data_cannot_separate_are_named(tmp_path, cli):
    write_model(
        tmp_path,
        {"form": "rates", "last_step": 3},
        regions="region\na\nb",
        initial=ONE_REGION["initial"],
        fishing="region,rate,fit\na,0.3,yes\nb,0.3,yes",
        mortality="region,rate,fit\na,0.2,yes",
        migration="from,to,rate,fit\na,b,0.2,yes",
        returns=[
            {"region": "a", "step": t + 1, "number": 10000 * 0.4 * (1 - np.exp(-1)) * np.exp(-t)} for t in range(3)
        ],
    )
    found = cli("calibrate", tmp_path, "--format", "csv").table.set_index("parameter")
    assert found.loc["fishing[region=a]", "estimate"] == pytest.approx(0.4)
    assert found["standard_error"].dropna().index.tolist() == ["fishing[region=a]"]
    assert found["estimate"][["mortality[region=a]", "migration[from=a,to=b]"]].sum() == pytest.approx(0.6)
    text = cli("calibrate", tmp_path).out
    assert "rank 2" in text
    assert "cannot separate mortality[region=a]; migration[from=a,to=b]" in text
    assert "nothing about fishing[region=b]" in text


def test_shares_that_leave_a_region_stay_within_1(tmp_path):
    model = load_model(
        tmp_path,
        {"form": "matrices", "last_step": 2},
        regions="region\na\nb\nc",
        initial=ONE_REGION["initial"],
        fishing="region,step,rate\nb,2,0.1\nc,2,0.1",
        migration="from,to,rate,fit\na,b,0.1,yes\na,c,0.6,yes\na,a,0.3,no",
        observed_catch="region,step,number\nb,2,900\nc,2,300",
    )
    result = model.calibrate()
    np.testing.assert_allclose(result.tables["parameters"]["estimate"], [0.75, 0.25], rtol=1e-5)
    assert set(result.tables["parameters"]["status"]) == {"at a bound"}
    assert result.model.evaluate({})["landed"] == pytest.approx(1000)


def test_shared_rates_pools_initial_numbers_and_a_zero_count(tmp_path):
    model = load_model(
        tmp_path,
        {"form": "single-pool", "last_step": 4},
        initial="stock,number,fit\nx,300,yes",
        fishing="region,step,rate,fit\na,1,0.1,h\na,2,0.3,H\na,3,0.1,h\na,4,0.2,yes",
        observed_catch="step,number,pool\n1,500,\n2,300,late\n3,75,late\n4,0,",
    )
    found = model.calibrate().tables["parameters"]
    np.testing.assert_allclose(found["estimate"], [1000, 0.5, 0], rtol=1e-6, atol=1e-6)
    assert found["status"].tolist() == ["estimated", "estimated", "at a bound"]


def test_the_fitted_model_keeps_a_setting_of_the_calibration(tmp_path):
    tables = {"fishing": "region,rate,fit\na,0.1,yes", "returns": f"step,number\n1,{5000 * (1 - np.exp(-1))}"}
    model = load_model(tmp_path / "in", {"form": "rates", "last_step": 1}, **ONE_REGION, **tables)
    model.calibrate(settings={"natural_mortality": 0.5}).write(tmp_path / "out")
    out = tyee.load(tmp_path / "out" / "model").evaluate({}, outputs=["landed", "natural_deaths"])
    np.testing.assert_allclose(list(out.values()), 5000 * (1 - np.exp(-1)), rtol=1e-7)


def test_the_baltic_example_fits_exactly_as_lassen_says_it_can(example, cli, tmp_path):
    outcome = cli("calibrate", example("baltic"), "--out", tmp_path / "fit", "--plot", tmp_path / "fit.png")
    assert outcome.status == 0
    assert "row 8: the model lands no fish there" in outcome.err
    catch = tyee.load(tmp_path / "fit" / "model").run().tables["catch"]
    percent = 100 * 0.196 * catch[catch["region"] == "III"]["landed"][1:] / 358_987
    np.testing.assert_allclose(percent, [0.121, 4.195, 2.071, 1.223, 0.411, 0.118, 0.036], atol=2e-4)  # Table 2


def test_the_regression_matches_scipy_and_covers_at_its_stated_rate():
    rng, covered = np.random.default_rng(2), []
    for _ in range(600):
        effort, before = rng.uniform(2, 10, (2, 8))
        z = 1 + 0.085 * effort + rng.normal(0, 0.03, 8)
        found = tyee.mortality_from_effort(effort, before, before * np.exp(-z), level=0.9).tables["regression"]
        covered.append((found["lower"].to_numpy() < [0.085, 1]) & (found["upper"].to_numpy() > [0.085, 1]))
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.9, atol=0.035)
    line = stats.linregress(effort, z)
    np.testing.assert_allclose(found["estimate"], [line.slope, line.intercept])
    np.testing.assert_allclose(found["standard_error"], [line.stderr, line.intercept_stderr])


def test_calibrate_regresses_a_table_of_catch_per_effort(example, cli, tmp_path):
    folder = example("baltic")
    rows = [{"effort": e, "cpue_before": 40, "cpue_after": 40 * np.exp(-1 - 0.085 * e)} for e in (2, 5, 9)]
    pd.DataFrame(rows).to_csv(folder / "cpue.csv", index=False)
    assert cli("calibrate", folder, "--out", tmp_path / "out").status == 0
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out" / "regression.csv")["estimate"], [0.085, 1])
    (folder / "returns.csv").unlink()
    np.testing.assert_allclose(cli("calibrate", folder, "--format", "csv").table["estimate"], [0.085, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [5, 5], [1, 2]), "at least 3"),
        (([2, 2, 2], [5, 5, 5], [1, 2, 3]), "the same in every period"),
        (([1, 2, 3], [5, 5, 5], [1, 0, 3]), "cpue_after: 0 is too small"),
        (([1, 2, 3], [5, 5], [1, 2, 3]), "same length"),
        (([1, np.nan, 3], [5, 5, 5], [1, 2, 3]), "NaN"),
    ],
)
def test_the_regression_refuses_bad_input(arguments, message):
    with pytest.raises(tyee.InputError, match=message):
        tyee.mortality_from_effort(*arguments)

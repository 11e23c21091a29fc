"""Every study on every example, and the search on a real FRAM run."""

import numpy as np
import pytest
from scipy.optimize import minimize

import tyee
from tests.studies.formula import best_row
from tyee.examples import example_folder, example_names

pytestmark = pytest.mark.filterwarnings("ignore::tyee.DataWarning")

STEPS = {"effort": (0, 1, 0.05)}
DOUBT = {"recruitment": {"distribution": "uniform", "low": 0.9, "high": 1.1}}
FORWARD = [name for name in example_names() if name != "tags"]


def test_a_cohort_model_points_to_export():
    model = tyee.load(example_folder("tags"))
    for study in (
        lambda: tyee.sweep(model, {"effort": [0, 1]}),
        lambda: tyee.optimize(model, STEPS, maximize="landed"),
        lambda: tyee.tradeoffs(model, STEPS, between=("landed", "escapement")),
        lambda: tyee.uncertainty(model, distributions=DOUBT),
    ):
        with pytest.raises(tyee.InputError, match="tyee export"):
            study()


@pytest.mark.parametrize("name", FORWARD)
def test_each_study_runs_on_each_example(name, tmp_path):
    model = tyee.load(example_folder(name))
    grid = tyee.sweep(model, {"effort": np.arange(21) / 20}).tables["sweep"]
    floor = float(grid["escapement"].iloc[10:12].mean())
    best = tyee.optimize(model, STEPS, maximize="landed", subject_to=[f"escapement>={floor}"])
    assert best_row(best)["landed"] == pytest.approx(grid["landed"][grid["escapement"] >= floor].max(), rel=1e-9)
    best.write(tmp_path)
    assert model.evaluate({}, scenario=tmp_path / "scenario.toml")["landed"] == pytest.approx(best_row(best)["landed"])
    frontier = tyee.tradeoffs(model, STEPS, between=("landed", "escapement")).tables["frontier"]
    assert frontier["escapement"].max() == pytest.approx(grid["escapement"].max())
    draw = tyee.uncertainty(model, distributions=DOUBT, draws=16, sensitivity=False).tables["draws"].iloc[-1]
    assert model.evaluate({"recruitment": draw["recruitment"]})["landed"] == pytest.approx(draw["landed"])


def test_each_draw_of_a_monthly_model_is_calibrated_again():
    model = tyee.load(example_folder("two-rivers"))
    scenario = example_folder("two-rivers") / "scenarios" / "longer-limit.toml"
    doubt = {"natural_mortality": {"distribution": "uniform", "low": 0.1, "high": 0.5}}
    draws = tyee.uncertainty(model, scenario, distributions=doubt, draws=8, sensitivity=False).tables["draws"]
    np.testing.assert_allclose(draws["landed"][:8], model.evaluate({})["landed"], rtol=1e-9)
    assert np.ptp(draws["landed"][8:]) > 100
    for _, draw in draws[14:].iterrows():
        calibrated = model.calibrate(settings={"natural_mortality": draw["natural_mortality"]}).model
        assert calibrated.evaluate({}, scenario=scenario)["landed"] == pytest.approx(draw["landed"], rel=1e-9)


def test_the_most_catch_of_20_fram_fisheries_under_5_ceilings(shared, tmp_path):
    model = tyee.load(shared("data/fram/chinook-2020.mdb"), run_id=200)
    fisheries = (1, 3, 8, 9, 10, 11, 14, 15, 16, 17, 18, 20, 22, 26, 27, 30, 34, 35, 36, 40)
    efforts = [f"effort[fishery={fishery}]" for fishery in fisheries]
    rates = [f"exploitation_rate[stock={stock}]" for stock in (1, 3, 37, 43, 53)]
    ceilings = (0.85 * np.array(list(model.evaluate({}, outputs=rates).values()))).round(4)

    def outputs(x):
        return np.array(list(model.evaluate(dict(zip(efforts, x.T, strict=True)), outputs=["landed", *rates]).values()))

    def slopes(x):
        values = outputs(np.vstack([x, x + 1e-6 * np.eye(len(x))]))
        return (values[:, 1:] - values[:, :1]) / 1e-6

    peer = minimize(
        lambda x: -outputs(x)[0] / 1e5,
        np.full(20, 0.5),
        jac=lambda x: -slopes(x)[0] / 1e5,
        bounds=[(0, 2)] * 20,
        constraints={"type": "ineq", "fun": lambda x: ceilings - outputs(x)[1:], "jac": lambda x: -slopes(x)[1:]},
        options={"ftol": 1e-12},
    )
    assert peer.success

    goals = [f"{rate}<={ceiling}" for rate, ceiling in zip(rates, ceilings, strict=True)]
    result = tyee.optimize(model, dict.fromkeys(efforts, (0, 2)), maximize="landed", subject_to=goals)
    result.write(tmp_path)
    again = model.evaluate({}, outputs=["landed", *rates], scenario=tmp_path / "scenario.toml")
    assert again["landed"] == pytest.approx(-1e5 * peer.fun, rel=1e-5)
    assert all(again[rate] <= ceiling for rate, ceiling in zip(rates, ceilings, strict=True))
    assert result.tables["goals"]["binds"].tolist() == (ceilings - outputs(peer.x)[1:] < 1e-8).tolist()

"""Proportional Migration and the single pool, against Norris's direct formulas."""

import numpy as np
import pytest

import tyee
from tests.models.migration.plain import FOLLOWING_FORMS, load_model, random_model

STEPS, REGIONS = 4, 3


def base_year(folder, seed, response="linear", **tables):
    rng = np.random.default_rng(seed)
    catch, harvest = rng.uniform(10, 900, (STEPS, REGIONS)), rng.uniform(0.05, 0.6, (STEPS, REGIONS))
    donors = (rng.random((STEPS, REGIONS, REGIONS)) < 0.4) | np.eye(REGIONS, dtype=bool)
    tables = {
        "regions": "region,escapement\n0,no\n1,no\n2,no\nriver,yes",
        "base": [
            {"stock": "x", "region": r, "step": t, "catch": catch[t, r], "harvest_rate": harvest[t, r]}
            for t, r in np.ndindex(catch.shape)
        ],
        "donors": [{"step": t, "region": r, "donor": j} for t, r, j in np.argwhere(donors)]
        + [{"step": 2, "region": "river", "donor": j} for j in (1, 2)],
        "base_escapement": "stock,region,step,number\nx,river,2,500",
        "stocks": "stock,ev\nx,1.3",
    } | tables
    config = {"form": "proportional", "first_step": 0, "last_step": STEPS - 1, "effort_response": response}
    return load_model(folder, config, **tables), catch, harvest, donors


@pytest.mark.filterwarnings("ignore:Fishing would kill")
@pytest.mark.parametrize("movement", ["given", "pooled"])
@pytest.mark.parametrize("response", ["linear", "saturating"])
@pytest.mark.parametrize("seed", range(3))
def test_the_direct_formulas(seed, response, movement, tmp_path):
    model, catch, harvest, donors = base_year(tmp_path, seed, response)
    donors = donors | (movement == "pooled")
    effort = np.random.default_rng(seed).uniform(0, 3, catch.shape)
    new_rate = np.minimum(harvest * effort, 1) if response == "linear" else 1 - (1 - harvest) ** effort
    base = 1.3 * catch / harvest
    new = base.copy()
    for t in range(1, STEPS):
        new[t] *= donors[t] @ (new * (1 - new_rate))[t - 1] / (donors[t] @ (base * (1 - harvest))[t - 1])
    spawning = [movement == "pooled", 1, 1]
    escapement = 1.3 * 500 * ((new * (1 - new_rate))[2] @ spawning) / ((base * (1 - harvest))[2] @ spawning)

    settings = {f"effort[region={r},step={t}]": e for (t, r), e in np.ndenumerate(effort)} | {"movement": movement}
    tables = model.run(settings=settings).tables
    np.testing.assert_allclose(tables["catch"]["landed"], (new * new_rate).T.ravel(), rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(tables["abundance"]["abundance"], new.T.ravel(), rtol=1e-9, atol=1e-9)
    assert model.evaluate(settings) == pytest.approx(
        {"landed": (new * new_rate).sum(), "induced": 0, "escapement": escapement}
    )


def test_a_region_without_donors_keeps_its_base_abundance(tmp_path):
    with pytest.warns(tyee.DataWarning, match="'x' in '2', step 1 has no donor"):
        model, catch, *_ = base_year(tmp_path, 0, donors="region\n0\n1\nriver")
    out = model.evaluate({"closed[step=0]": 1, "recruitment": 2}, outputs=["landed[region=2]"])
    assert out["landed[region=2]"] == pytest.approx(2 * 1.3 * catch[1:, 2].sum())


@pytest.mark.parametrize("movement", ["proportional", "pooled"])
@pytest.mark.parametrize("form", FOLLOWING_FORMS[:3])
def test_another_movement_keeps_the_base_run_and_changes_a_scenario(form, movement, tmp_path):
    config, tables = random_model(form, 2)
    model = load_model(tmp_path, config, **tables)
    out = model.evaluate({"movement": [["given"], [movement]], "closed[region=a]": [0, 1]})
    for values in out.values():
        assert values[1, 0] == pytest.approx(values[0, 0], rel=1e-12)
        assert values[1, 1] != pytest.approx(values[0, 1], rel=1e-6)


def test_pooled_movement_is_the_single_pool(tmp_path):
    tables = {
        "regions": "region\na\nb",
        "initial": "stock,region,number\nx,a,600\nx,b,400",
        "fishing": "region,rate\na,0.5\nb,0.25",
        "migration": "from,to,rate\na,b,0.2",
    }
    model = load_model(tmp_path, {"form": "matrices", "last_step": 2}, **tables)
    # 600 survive step 1 in the base run, 240 of them in a, where half are then caught. With b closed, 700 survive.
    out = model.evaluate({"movement": "pooled", "closed[region=b,step=1]": 1}, outputs=["landed[region=a,step=2]"])
    assert out["landed[region=a,step=2]"] == pytest.approx(700 * 120 / 600)


def test_fish_behind_the_escapement_do_not_also_remain(example):
    out = tyee.load(example("proportional")).evaluate({}, outputs=["remaining[stock=wild]", "escapement[stock=wild]"])
    np.testing.assert_allclose(list(out.values()), [300 / 0.1 - 300, 14_500])  # the ocean alone gives none

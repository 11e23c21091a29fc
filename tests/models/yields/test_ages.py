"""Models given as a table by age."""

import math

import numpy as np
import pandas as pd
import pytest

import tyee
from tests.models.yields import reference

MODEL = {"plus_group": True, "fishing": {"f": 0.4, "hooking": 0.3}}
MADE_UP = pd.DataFrame(
    {
        "age": [1, 2, 3],
        "natural_mortality": [0.5, 0.3, 0.2],
        "selectivity": [0.2, 0.8, 1],
        "retention": [0.1, 0.7, 1],
        "catch_weight": [0.3, 1, 2],
        "spawning_weight": [0.2, 0.9, 2.2],
        "maturity": [0, 0.5, 1],
        "length": [20, 35, 50],
        "price": [1, 2, 4],
        "eggs": [10, 100, 300],
        "f_before_spawning": 0.25,
        "m_before_spawning": 0.5,
    }
)


def plain(rows, f=0.4):
    sums, alive = pd.Series(0.0, ["landed", "yield", "value", "induced", "spawning_biomass", "eggs", "length"]), 1.0
    for row in rows:
        kept, killed = f * row.selectivity * row.retention, f * row.selectivity * (1 - row.retention) * 0.3
        z = row.natural_mortality + kept + killed
        mean = alive * (1 - math.exp(-z)) / z
        spawners = alive * row.maturity * math.exp(-0.5 * row.natural_mortality - 0.25 * (kept + killed))
        landed = kept * mean
        weight = landed * row.catch_weight
        sums += [
            landed,
            weight,
            weight * row.price,
            killed * mean,
            spawners * row.spawning_weight,
            spawners * row.eggs,
            landed * row.length,
        ]
        alive *= math.exp(-z)
    return {**sums.drop("length"), "mean_length": sums["length"] / (sums["landed"] or 1), "escapement": alive}


@pytest.mark.kernel
@pytest.mark.parametrize("plus_group", [False, True])
def test_against_a_plain_loop(tmp_path, plus_group):
    rows = list(MADE_UP.itertuples())
    rows += rows[-1:] * 200 * plus_group
    expected = plain(rows) | {"spr": plain(rows)["eggs"] / plain(rows, 0)["eggs"]}
    model = reference.load(tmp_path, MODEL | {"plus_group": plus_group}, ages=MADE_UP[::-1])
    found = model.evaluate({"f": np.full(600, 0.4)}, outputs=expected)
    assert {name: values[-1] for name, values in found.items()} == pytest.approx(expected, rel=1e-11)
    tables = model.run().tables
    assert tables["catch"]["yield"].sum() == pytest.approx(expected["yield"])
    assert tables["abundance"]["number"][1] == pytest.approx(plain(rows[:1])["escapement"])


def test_doubling_catch_weights_doubles_yield_and_leaves_spawners_alone(tmp_path):
    outputs = ["yield", "spawning_biomass"]
    before = reference.load(tmp_path, MODEL, ages=MADE_UP).evaluate({}, outputs=outputs)
    after = reference.load(tmp_path, MODEL, ages=MADE_UP.assign(catch_weight=2 * MADE_UP.catch_weight)).evaluate(
        {}, outputs=outputs
    )
    assert after == {"yield": 2 * before["yield"], "spawning_biomass": before["spawning_biomass"]}


@pytest.mark.kernel
def test_every_recruit_is_accounted_for_at_the_extremes(tmp_path):
    model = reference.load(tmp_path, MODEL, ages=MADE_UP)
    cases = {"f": np.array([0, 1e-9, 1, 1e300])[:, None], "natural_mortality[age=2|3]": [0, 1e-5, 0.2, 1e6]}
    fates = model.evaluate(cases, outputs=["landed", "induced", "natural_deaths", "escapement"])
    np.testing.assert_allclose(sum(fates.values()), 1, rtol=1e-10)
    assert (model.evaluate(cases, outputs=["spr"])["spr"] <= 1).all()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MADE_UP.assign(catch_weight=[0.3, 1, None]), r"ages.csv, row 4, column catch_weight: the cell is blank"),
        (MADE_UP.assign(age=[1, 2, 4]), "age 3 is missing"),
        (MADE_UP.drop(columns="natural_mortality"), "natural_mortality"),
        (MADE_UP.assign(maturity=[0, 50, 100]), "for 50%, write 0.50"),
    ],
)
def test_bad_tables(tmp_path, table, message):
    with pytest.raises(tyee.InputError, match=message):
        reference.load(tmp_path, MODEL, ages=table)

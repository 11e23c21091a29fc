"""Funk's side analyses on made-up data whose answers are known."""

import math

import numpy as np
import pandas as pd
import pytest

import tyee
from tyee.examples import example_folder


@pytest.fixture(scope="module")
def troll():
    return tyee.load(example_folder("troll"))


def test_virtual_population_recovers_the_rates(tmp_path):
    alive, m, rows = 1000.0, 0.01, []
    for age, f, maturing in ((2, 0.02, 0.1), (3, 0.0, 0.5), (4, 0.3, 1)):
        survivors = alive * math.exp(-(f + m) * 5)
        rows.append({"age": age, "catch": f / (f + m) * (alive - survivors), "leaving": maturing * survivors})
        alive = (1 - maturing) * survivors * math.exp(-m * 7)
    pd.DataFrame(rows).to_csv(tmp_path / "tags.csv", sep=";", decimal=",")
    for source in (pd.DataFrame(rows), tmp_path / "tags.csv"):
        tables = tyee.virtual_population(source, natural_mortality=m, season_length=5).tables
        assert tables["seasons"]["f"].tolist() == pytest.approx([0.02, 0, 0.3])
        assert tables["seasons"]["number"][0] == pytest.approx(1000)
        assert tables["rates"]["f"][0] == pytest.approx(np.average([0.02, 0, 0.3], weights=[r["catch"] for r in rows]))


def test_virtual_population_needs_survivors():
    with pytest.raises(tyee.InputError, match="row 1, column leaving"):
        tyee.virtual_population({"age": [3], "catch": [5], "leaving": [0]}, natural_mortality=0.01, season_length=4)


def test_covariance_analysis_equals_weighted_least_squares(troll):
    random = np.random.default_rng(4)
    length, single = np.tile(np.arange(45.0, 100, 10), 2), np.repeat([0, 1], 6)
    hooked = random.integers(30, 200, 12)
    killed = random.binomial(hooked, 0.003 * length + 0.1 * single - 0.05)
    angle = np.degrees(np.arcsin(np.sqrt(killed / hooked)))

    def fit(*terms):
        return np.linalg.lstsq(
            np.column_stack([np.ones(12), *terms]) * np.sqrt(hooked)[:, None], angle * np.sqrt(hooked)
        )[:2]

    (_, one), (line, parallel), (_, apart) = fit(length), fit(length, single), fit(length, single, length * single)
    data = {"gear": np.array(["treble", "single"])[single], "length": length, "hooked": hooked, "killed": killed}
    result = tyee.hooking_by_length(data, lengths=(50, 80))
    assert result.tables["tests"]["f_ratio"].tolist() == pytest.approx(
        [*(parallel - apart) / apart * 8, *(one - parallel) / parallel * 9]
    )
    fitted = result.tables["lines"].set_index("gear").loc["single", ["hooking", "hooking_length", "hooking_slope"]]
    at_80 = fitted["hooking"] + fitted["hooking_slope"] * (80 - fitted["hooking_length"])
    assert at_80 == pytest.approx(np.sin(np.radians(line @ [1, 80, 1])) ** 2)
    assert troll.evaluate(dict(fitted))["induced"] < troll.evaluate({})["induced"]
    assert len(result.plot().axes) == 1


def test_at_the_break_even_loss_nothing_is_gained(troll):
    table = tyee.gear_restriction(troll, {"hooking": 0.2}, settings={"f": [0.05, 0.2]}).tables["gear_restriction"]
    assert (
        table["restricted_yield"].tolist()
        == troll.evaluate({"hooking": 0.2, "f": [0.05, 0.2]}, outputs=["yield"])["yield"].tolist()
    )
    for ending in ("", "_compounded"):
        rate = 1 - table[f"break_even{ending}"] / 100
        again = tyee.gear_restriction(troll, {"hooking": 0.2}, settings={"f": [0.05, 0.2]}, catch_rate=rate)
        assert again.tables["gear_restriction"][f"net{ending}"].tolist() == pytest.approx([0, 0], abs=1e-10)


def test_closing_an_area_with_few_shakers_loses_yield(troll):
    areas = {"area": ["in", "out"], "days": [100, 300], "shakers_per_day": [4, 3.5]}
    options = {"f": 0.1, "seasons": [1, 2], "season_length": 4, "natural_mortality": 0}
    row = tyee.area_closure(troll, areas, "out", **options).tables["area_closure"].iloc[0]
    assert (row["days_moved"], row["shakers"], row["shakers_with_closure"]) == (300, 1450, 1600)
    assert math.expm1(-0.4 * row["selectivity"]) / math.expm1(-0.4) == pytest.approx(1600 / 1450)
    assert row["gain"] < 0
    with pytest.raises(tyee.InputError, match="Leave one open"):
        tyee.area_closure(troll, areas, ["in", "out"], **options)


def test_a_closure_keeps_a_setting_of_effort_in_its_own_seasons(troll):
    areas = {"area": ["in", "out"], "days": [10, 90], "shakers_per_day": [5, 1]}
    options = {"f": 0.1, "seasons": [1], "season_length": 4, "natural_mortality": 0.01}
    row = tyee.area_closure(troll, areas, "in", settings={"effort[season=1]": 0.5}, **options).tables["area_closure"]
    expected = troll.evaluate({"effort[season=1]": [0.5, 0.5 * row["selectivity"][0]]})["yield"]
    assert [row["yield"][0], row["yield_with_closure"][0]] == pytest.approx(expected)


def test_the_limit_of_a_restriction_is_not_overridden_in_silence(troll):
    with pytest.raises(tyee.InputError, match="size_limit of its own"):
        tyee.gear_restriction(troll, {"size_limit": 20}, size_limits=[25, 26])

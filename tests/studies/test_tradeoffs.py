"""tradeoffs, against brute force and frontiers that are known in closed form."""

import numpy as np
import pytest

import tyee
from tests.studies.formula import Formula


def test_no_point_of_a_fine_grid_betters_the_frontier(troll):
    vary = {"size_limit": (19, 33.5), "f": (0.02, 0.4)}
    table = tyee.tradeoffs(troll, vary, between=("value", "escapement"), points=5).tables["frontier"]
    assert list(table)[:4] == ["size_limit", "f", "value", "escapement"]
    assert len(table) == 5
    grid = troll.evaluate({"size_limit": np.linspace(19, 33.5, 146)[:, None], "f": np.linspace(0.02, 0.4, 381)})
    for value, escapement in zip(table["value"], table["escapement"], strict=True):
        assert grid["value"][grid["escapement"] >= escapement].max(initial=0) <= value * (1 + 1e-5)
    for name in ("value", "escapement"):
        assert table[name].max() >= grid[name].max() * (1 - 1e-6)
        np.testing.assert_allclose(troll.evaluate(table[list(vary)].to_dict("list"))[name], table[name], rtol=1e-12)


@pytest.mark.parametrize(("flags", "sign"), [((), -1), (("--maximize", "induced"), 1)])
def test_steps_give_every_undominated_point(cli, troll_path, tmp_path, flags, sign):
    vary = ("--vary", "size_limit=20:33:1", "--vary", "f=0.02:0.4:0.02", "--format", "csv")
    goal = ("--subject-to", "escapement>=0.05")
    table = cli("tradeoffs", troll_path, *vary, "--between", "yield", "induced", *goal, *flags).table
    grid = cli("sweep", troll_path, *vary).table.query("escapement >= 0.05")
    scores = grid[["yield", "induced"]].to_numpy() * [1, sign]
    beaten = [((scores >= score).all(axis=1) & (scores > score).any(axis=1)).any() for score in scores]
    expected = grid[~np.array(beaten)].sort_values("yield")
    assert table[["size_limit", "f"]].to_numpy().tolist() == expected[["size_limit", "f"]].to_numpy().tolist()


def test_a_frontier_that_is_not_convex_and_has_a_flat_end():
    model = Formula(2, {"a": lambda x: np.minimum(x[0], 0.8), "b": lambda x: (1 - x[0]) ** 2 - (x[1] - 0.3) ** 2})
    result = tyee.tradeoffs(model, {"x0": (0, 1), "x1": (0, 1)}, between=["a", "b"], points=7)
    table = result.tables["frontier"]
    assert len(table) == 7
    np.testing.assert_allclose(table["b"].iloc[[0, -1]], [1, 0.04], atol=1e-5)
    assert np.diff(table["a"]).max() < 0.25
    np.testing.assert_allclose(table["a"], 1 - np.sqrt(table["b"]), atol=1e-5)
    assert result.plot().axes[0].get_xlabel() == "a"


def test_outputs_that_agree_have_one_point():
    model = Formula(1, {"a": lambda x: x[0], "b": lambda x: 2 * x[0]})
    result = tyee.tradeoffs(model, {"x0": (0, 1)}, between=["a", "b"], points=3)
    assert result.tables["frontier"].to_numpy().tolist() == [[1, 1, 2]]
    assert "no tradeoff" in result._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--between value value", "two different outputs"),
        ("--between value escapment", "Did you mean 'escapement'?"),
        ("--between value escapement --minimize landed", "name value or escapement"),
        ("--between value escapement --points 1", "whole number from 2"),
        ("--between value escapement --points 100000", "past the limit"),
    ],
)
def test_bad_input(cli, troll_path, arguments, words):
    cli("tradeoffs", troll_path, "--vary", "f=0:1", *arguments.split()).refused(words)


def test_goals_out_of_reach_exit_with_1(cli, troll_path):
    arguments = "--vary f=0:1:0.1 --between value escapement --subject-to yield>=9"
    assert cli("tradeoffs", troll_path, *arguments.split()).status == 1

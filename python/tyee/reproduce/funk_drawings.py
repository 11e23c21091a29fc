"""The figures of Funk (1983) that follow from the model, drawn again."""

import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from tyee.core.arrays import Floats
from tyee.core.charts import Chart, Lines, Series, Surface
from tyee.examples import example_folder
from tyee.io.write import Content
from tyee.models import load
from tyee.models.yields.inputs import POUNDS_PER_KG
from tyee.reproduce.funk_cases import LIMITS, RATES, Troll, at_28_inches, best_limits, constant, gain
from tyee.studies.sweep import ridge_marks

_Drawing: TypeAlias = Callable[[str], list[Chart]]

_GROUPS = {"matures at 3": 28.5, "matures at 4": 40.5, "matures at 5": 52.5}  # with their last ages
_HOOKINGS = np.arange(20) / 20
_AGE, _LIMIT, _RATE = "months after release", "size limit (in)", "F (per month)"
_YIELD, _HOOKING = "yield per recruit (kg)", "hooking mortality"


def files(troll: Troll) -> dict[str, Content]:
    """Return the drawings by file name. Each is computed only when it is written."""
    drawings: dict[int, _Drawing] = {
        2: partial(_growth, troll),
        3: partial(_natural_mortality, troll),
        7: partial(_value_of_a_fish, troll),
        8: _plaice,
        9: partial(_through_life, troll, "escapement", "share of the fish released still alive"),
        10: partial(_through_life, troll, "escapement_weight", "biomass over that at release"),
        31: partial(_less_hooking, troll),
        34: partial(_best_limits, troll),
    }
    for number, group in enumerate(_GROUPS, 11):
        drawings[number] = partial(_surface, troll, "moderate", f"yield[group={group}]")
    for number, hooking in enumerate(
        ("no", "low", "moderate", "severe", "constant 50%", "low falling", "moderate falling"), 14
    ):
        drawings[number] = partial(_surface, troll, hooking, "yield")
    for number, rate in ((22, 0.055), (24, 0.1), (26, 0.2)):
        drawings |= {number: partial(_hooking_surface, troll, rate), number + 1: partial(_optimum, troll, rate)}
    for number, hooking in enumerate(("low", "moderate", "severe"), 28):
        drawings[number] = partial(_surface, troll, hooking, "value")
    return {f"figure-{number:02}.png": partial(_save, drawings[number], number) for number in sorted(drawings)}


def _save(drawing: _Drawing, number: int, path: Path) -> None:
    from tyee.report import plots

    path.write_bytes(plots.image(plots.draw(drawing(f"Funk (1983), Figure {number}")), "png"))


def _life(troll: Troll, group: str, output: str, **settings: object) -> tuple[Floats, Floats]:
    """Return ages from release on, and the survivors (or their weight) at each."""
    ages = np.linspace(0, _GROUPS[group], 400)
    return ages, troll.compute(f"{output}[group={group}]", method="exact", recruit_age=0, last_age=ages, **settings)


def _weights(troll: Troll, group: str) -> tuple[Floats, Floats]:
    ages, biomass = _life(troll, group, "escapement_weight")
    return ages, biomass / _life(troll, group, "escapement")[1]


def _growth(troll: Troll, name: str) -> list[Chart]:
    years = np.linspace(1.02, 5, 100)
    henry = Series("Henry (1972)", years, 12.76 * (1 - np.exp(-1.1 * (years - 1.02))) ** 3)
    return [
        Lines(f"{name}: O'Connor's growth", _AGE, "weight (kg)", [Series(g, *_weights(troll, g)) for g in _GROUPS]),
        Lines("Henry's von Bertalanffy growth", "age (years)", "weight (kg)", [henry]),
    ]


def _natural_mortality(troll: Troll, name: str) -> list[Chart]:
    series = []
    for group in _GROUPS:
        ages, alive = _life(troll, group, "escapement", f=0)
        series.append(Series(group, ages[ages >= 4], -np.gradient(np.log(alive), ages)[ages >= 4]))
    return [Lines(f"{name}: natural mortality", _AGE, "M (per month)", series)]


def _value_of_a_fish(troll: Troll, name: str) -> list[Chart]:
    price = tomllib.loads((example_folder("troll") / "model.toml").read_text(encoding="utf-8"))["price"]
    grades = np.array([(grade["min_weight"], grade["base"], grade["slope"]) for grade in price["grades"]])
    series = []
    for group in _GROUPS:
        ages, kilograms = _weights(troll, group)
        pounds, months = kilograms * POUNDS_PER_KG, (ages - price["new_year_age"]) % 12
        _, base, slope = grades[np.searchsorted(grades[:, 0], pounds, side="right") - 1].T
        in_season = (ages >= 10) & (months >= 3.5) & (months <= 10)
        series.append(Series(group, ages, np.where(in_season, pounds * (base + slope * months), np.nan)))
    return [Lines(f"{name}: value of one fish in the seasons", _AGE, "dollars", series)]


def _plaice(name: str) -> list[Chart]:
    limits, rates = np.linspace(24, 53, 30), np.linspace(0.05, 1.5, 30)
    z = load(example_folder("plaice")).evaluate({"size_limit": limits[:, None], "f": rates}, outputs=["yield"])["yield"]
    return _both_views(
        f"{name}: North Sea plaice", "length at entry (cm)", "F (per year)", "yield (g)", limits, rates, z
    )


def _through_life(troll: Troll, output: str, label: str, name: str) -> list[Chart]:
    charts: list[Chart] = []
    for group in _GROUPS:
        lives = {rate: _life(troll, group, output, f=rate, **constant(0.5)) for rate in (0, 0.1, 0.2)}
        series = [Series(f"F = {rate}", ages, values / values[0]) for rate, (ages, values) in lives.items()]
        charts.append(Lines(f"{name}: {group}; 28 in, 50% hooking", _AGE, label, series, logarithmic=True))
    return charts


def _both_views(title: str, x_label: str, y_label: str, z_label: str, x: Floats, y: Floats, z: Floats) -> list[Chart]:
    marks = ridge_marks("best size limit", x, y, z)
    return [Surface(title * solid, x_label, y_label, z_label, x, y, z, marks, solid) for solid in (True, False)]


def _surface(troll: Troll, hooking: str, output: str, name: str) -> list[Chart]:
    label = "value per recruit ($ per lb times kg)" if output == "value" else _YIELD
    title = f"{name}: {output}, {hooking} hooking mortality"
    return _both_views(title, _LIMIT, _RATE, label, LIMITS, RATES, troll.surface(hooking, output))


def _hooking_surface(troll: Troll, rate: float, name: str) -> list[Chart]:
    z = troll.by_hooking(rate, _HOOKINGS)
    return _both_views(f"{name}: yield at F = {rate}", _LIMIT, _HOOKING, _YIELD, LIMITS, _HOOKINGS, z)


def _optimum(troll: Troll, rate: float, name: str) -> list[Chart]:
    z = troll.by_hooking(rate, _HOOKINGS)
    limit = Series("best size limit", _HOOKINGS, best_limits(z), "line and points")
    yields = [
        Series("best size limit", _HOOKINGS, z.max(axis=0)),
        Series("28 in", _HOOKINGS, at_28_inches(z), "dashed"),
    ]
    return [
        Lines(f"{name}: best size limit at F = {rate}", _HOOKING, _LIMIT, [limit], from_zero=False),
        Lines("Yield", _HOOKING, _YIELD, yields, from_zero=False),
    ]


def _less_hooking(troll: Troll, name: str) -> list[Chart]:
    series = []
    for colour, rate in enumerate((0.1, 0.2)):
        z = troll.by_hooking(rate, _HOOKINGS[:14])
        best, fixed = (gain(y[:-1], y[1:]) for y in (z.max(axis=0), at_28_inches(z)))
        series.append(Series(f"F = {rate}, best limit", _HOOKINGS[1:14], best, colour=colour))
        series.append(Series(f"F = {rate}, 28 in", _HOOKINGS[1:14], fixed, "dashed", colour=colour))
    return [Lines(f"{name}: gain from 5 points less hooking", f"{_HOOKING} before", "gain in yield (%)", series)]


def _best_limits(troll: Troll, name: str) -> list[Chart]:
    series = [
        Series(f"F = {rate}", _HOOKINGS, best_limits(troll.by_hooking(rate, _HOOKINGS)), "line and points")
        for rate in (0.055, 0.1, 0.2)
    ]
    return [Lines(f"{name}: best size limits", _HOOKING, _LIMIT, series, from_zero=False)]

"""Lassen (1980): Table 3, the pooled column of Table 2, and how many parameters tag returns can fix."""

import itertools

import numpy as np

from tyee.core.charts import Chart, Lines, Series
from tyee.core.findings import Findings
from tyee.examples import example_folder
from tyee.models import load
from tyee.reproduce.figures import judge, reference_rows
from tyee.reproduce.migration_tables import Rows, example_rows, model_from_rows

_AREAS = ("I", "II", "III")
_STEPS = range(1, 9)
_LEVELS = (0.75, 1.0, 1.25)
_STAND_IN = 0.1  # for a rate that Table 1 leaves at 0, so that it has a slope in both directions


def reproduce() -> Findings:
    """Compute the paper's figures again."""
    published = {row["figure"]: float(row["published"]) for row in reference_rows("lassen-1980")}
    catch = _catch_in_percent()
    # The paper does not print the share of the catch that comes back as tags. Least squares gives it, to 3 digits.
    scale = round(sum(catch[name] * published[name] for name in catch) / sum(value**2 for value in catch.values()), 3)
    simulated = {name: scale * value for name, value in catch.items()}
    pooled = _pooled_returns()
    parameters, most = _full_fit(_AREAS)
    figures = {"parameters of the full model": parameters, "most parameters that tag returns can fix": most}

    def charts() -> list[Chart]:
        return [_chart(area, pooled, simulated) for area in _AREAS]

    notes = [
        f"The scale from catch to tag returns, {scale}, is not in the paper: it is fitted to the figures of Table 3.",
        f"Returns from 3 areas and 8 steps fix {most} combinations of the {parameters} parameters if smolts start in "
        f"every area, and {_full_fit(_AREAS[:1])[1]} if all start on the coast.",
        "The regression of Fig. 1 cannot be redone, because its points are not printed.",
    ]
    title = "Lassen (1980): Baltic salmon exploitation patterns"
    return judge("lassen-1980", title, {**simulated, **pooled, **figures}, notes=notes, charts=charts)


def _season(step: int) -> str:
    return f"{'autumn' if step % 2 else 'spring'} {(step - 1) // 2}+"


def _cells(area: str) -> dict[str, tuple[int, ...]]:
    """Return the steps behind each row of Table 3. On the coast, a spring goes with the autumn after it."""
    rows = [(2,), (3,), (4, 5), (6, 7)] if area == "I" else [(step,) for step in _STEPS[1:]]
    return {f"area {area}, {' and '.join(map(_season, steps))}": steps for steps in rows}


def _catch_in_percent() -> dict[str, float]:
    outputs = {
        f"landed[region={area},step={'|'.join(map(str, steps))}]": name
        for area in _AREAS
        for name, steps in _cells(area).items()
    }
    landed = load(example_folder("baltic")).evaluate({"effort": _LEVELS}, outputs=outputs)
    released = float(example_rows("baltic", "initial")[0]["number"])
    return {
        f"{name}, level {level:g}": 100 * float(fish) / released
        for output, name in outputs.items()
        for level, fish in zip(_LEVELS, landed[output], strict=True)
    }


def _pooled_returns() -> dict[str, float]:
    """Average the years of Table 2, weighted by their releases."""
    pooled = {}
    for (area, season), rows in itertools.groupby(
        reference_rows("lassen-1980-table-2"), lambda r: (r["area"], r["season"])
    ):
        percent, released = np.array([(row["percent_returned"], row["released"]) for row in rows], float).T
        pooled[f"area {area}, {season}, pooled 1969-74"] = float(np.average(percent, weights=released))
    return pooled


def _full_fit(release_areas: tuple[str, ...]) -> tuple[int, int]:
    """Fit M, every F, and one E for each pair of areas and step, to the model's own catch. Returns count and rank."""
    f = {(row["region"], int(row["step"])): row["rate"] for row in example_rows("baltic", "fishing")}
    e = {(row["from"], row["to"], int(row["step"])): row["rate"] for row in example_rows("baltic", "migration")}
    # Where Table 1 has no route, it leads towards the coast, so that the coast has fish to count after spawning.
    routes = [(a, b, t) if (a, b, t) in e else (b, a, t) for a, b in itertools.combinations(_AREAS, 2) for t in _STEPS]
    tables: dict[str, Rows] = {
        "regions": example_rows("baltic", "regions"),
        "spawning": example_rows("baltic", "spawning"),
        "initial": [{"stock": "smolts", "region": area, "number": 100_000} for area in release_areas],
        "mortality": [row | {"fit": "yes"} for row in example_rows("baltic", "mortality")],
        "fishing": [
            {"region": area, "step": t, "rate": f.get((area, t), _STAND_IN), "fit": "yes"}
            for area in _AREAS
            for t in _STEPS
        ],
        "migration": [
            {"from": a, "to": b, "step": t, "rate": e.get((a, b, t), _STAND_IN), "fit": "yes"} for a, b, t in routes
        ],
    }
    config = {"form": "rates", "last_step": len(_STEPS), "step_length": 0.5}
    catch = model_from_rows(config, **tables).run().tables["catch"]
    returns = [
        {"region": region, "step": step, "number": landed}
        for region, step, landed in zip(catch["region"], catch["step"], catch["landed"], strict=True)
    ]
    fit = model_from_rows(config, returns=returns, **tables).calibrate().tables["fit"]
    return int(fit["parameters"][0]), int(fit["rank"][0])


def _chart(area: str, pooled: dict[str, float], simulated: dict[str, float]) -> Chart:
    cells = _cells(area)
    x = [steps[-1] for steps in cells.values()]
    observed = [sum(pooled[f"area {area}, {_season(t)}, pooled 1969-74"] for t in steps) for steps in cells.values()]
    series = [Series(f"effort {level:g}", x, [simulated[f"{c}, level {level:g}"] for c in cells]) for level in _LEVELS]
    series.append(Series("observed, 1969-74", x, observed, "points"))
    return Lines(
        f"Tag returns from area {area}", "half year (2 is the spring of age 0+)", "percent of releases", series
    )

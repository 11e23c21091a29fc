"""Random models as plain rows, and the papers' equations as plain loops over them."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

import tyee

FOLLOWING_FORMS = ("rates", "matrices", "selective", "single-pool")


def write_model(folder, config, **tables):
    """Write a model's files. A table is a list of dicts, or CSV text."""
    folder.mkdir(exist_ok=True)
    lines = [
        f"{key} = {str(value).lower() if isinstance(value, bool) else repr(value)}" for key, value in config.items()
    ]
    (folder / "model.toml").write_text("\n".join(['kind = "migration"', *lines]))
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text(rows if isinstance(rows, str) else pd.DataFrame(rows).to_csv(index=False))
    return folder


def load_model(folder, config, **tables):
    return tyee.load(write_model(folder, config, **tables))


def random_model(form, seed, steps=4, fish=1000):
    """Return the config and tables of a model in which every row names its stock and step."""
    rng = np.random.default_rng(seed)
    regions, stocks, span = ["a", "b", "c"], ["x", "y"], range(3, 3 + steps)
    places = ["pool"] if form == "single-pool" else regions
    config = {"form": form, "first_step": span[0], "last_step": span[-1]}
    if form == "rates":
        config["step_length"] = rng.uniform(0.2, 2, steps).tolist()
    elif form != "selective":
        config["effort_response"] = ["linear", "saturating"][seed % 2]

    def rows(make, items, share=0.7):
        listed = [(s, t, item) for s in stocks for t in span for item in items]
        return [{"stock": s, "step": t} | make(item) for s, t, item in listed if t == span[0] or rng.random() < share]

    def fishing(item):
        row = {"fishery": item[0], "region": item[1], "weight": rng.uniform(1, 9), "price": rng.uniform(1, 3)}
        if form != "selective":
            return row | {"rate": rng.uniform(0, 0.1), "induced": rng.uniform(0, 0.02)}
        rates = dict(
            zip(
                ("release_mortality", "drop_off", "marked_released", "unmarked_kept"),
                rng.uniform(0, 0.2, 4),
                strict=True,
            )
        )
        return row | rates | {"effort": rng.uniform(0, 50), "catchability": 0.004, "mark_selective": rng.random() < 0.5}

    tables = {
        "initial": [
            {"stock": s, "mark": mark, "region": r, "step": t, "number": int(rng.integers(1, fish))}
            for s in stocks
            for mark in ("marked", "unmarked")
            for r, t in ((places[0], span[0]), (places[-1], span[1]))
        ],
        "fishing": rows(fishing, [("troll", "a"), ("troll", "b"), ("sport", "b"), ("net", "c")]),
        "mortality": rows(lambda r: {"region": r, "rate": rng.uniform(0, 0.3)}, places),
        "spawning": rows(lambda r: {"region": r, "share": rng.uniform(0, 0.5)}, places[-1:]),
    }
    if form != "single-pool":
        routes = [("a", "b"), ("a", "c"), ("b", "a"), ("b", "c"), ("c", "river")]
        tables["regions"] = [{"region": r, "escapement": r == "river"} for r in [*regions, "river"]]
        tables["migration"] = rows(lambda p: {"from": p[0], "to": p[1], "rate": rng.uniform(0, 0.5)}, routes)
    return config, tables


def follow(config, tables, effort=lambda row: 1.0):
    """Return the fish by (what, stock, mark, region, step)."""
    out, fish = defaultdict(float), defaultdict(float)
    steps = range(config["first_step"], config["last_step"] + 1)
    for i, step in enumerate(steps):
        for row in tables["initial"]:
            if row["step"] == step:
                fish[row["stock"], row["mark"], row["region"]] += row["number"]
        after = defaultdict(float)
        for (stock, mark, region), n in fish.items():
            here = {
                name: [
                    row
                    for row in tables.get(name, ())
                    if (row["stock"], row["step"]) == (stock, step)
                    and region in ("pool", row.get("from", row.get("region")))
                ]
                for name in ("fishing", "mortality", "migration", "spawning")
            }
            natural, catches, moves, staying = _one_cell(config, i, mark, n, here, effort)
            out["abundance", stock, mark, region, step] += n
            out["natural_deaths", stock, mark, region, step] += natural
            for row, (landed, induced) in zip(here["fishing"], catches, strict=True):
                weight = landed * row["weight"]
                for what, number in {
                    "landed": landed,
                    "induced": induced,
                    "yield": weight,
                    "value": weight * row["price"],
                }.items():
                    out[what, stock, mark, row["region"], step] += number
            spawning = staying * sum(row["share"] for row in here["spawning"])
            out["escapement", stock, mark, region, step] += spawning
            after[stock, mark, region] += staying - spawning
            for row, number in zip(here["migration"], moves, strict=True):
                if row["to"] == "river":
                    out["escapement", stock, mark, "river", step] += number
                else:
                    after[stock, mark, row["to"]] += number
        fish = after
    for cohort, n in fish.items():
        out["remaining", *cohort, steps[-1]] += n
    return out


def _one_cell(config, i, mark, n, here, effort):
    mortality = sum(row["rate"] for row in here["mortality"])
    out_rates = [row["rate"] for row in here["migration"]]
    if config["form"] == "rates":
        f = [(row["rate"] * effort(row), row["induced"] * effort(row)) for row in here["fishing"]]
        z = mortality + sum(map(sum, f)) + sum(out_rates)
        staying = n * math.exp(-z * config["step_length"][i])
        each = (n - staying) / z if z else 0.0
        return mortality * each, [(a * each, b * each) for a, b in f], [e * each for e in out_rates], staying
    left = n * (1 - mortality)
    if config["form"] == "selective":
        catches = _hook(left, mark, here["fishing"], effort)
    else:
        shares = [(row["rate"] * effort(row), row["induced"] * effort(row)) for row in here["fishing"]]
        scale, scaled = 1.0, sum(map(sum, shares))
        if config["effort_response"] == "saturating" and scaled:
            base = sum(row["rate"] + row["induced"] for row in here["fishing"])
            scale = (1 - (1 - base) ** (scaled / base)) / scaled
        catches = [(left * a * scale, left * b * scale) for a, b in shares]
    left -= sum(map(sum, catches))
    return n * mortality, catches, [left * m for m in out_rates], left * (1 - sum(out_rates))


def _hook(fish, mark, rows, effort):
    rates = [row["catchability"] * row["effort"] * effort(row) for row in rows]
    catches = []
    for row, rate in zip(rows, rates, strict=True):
        hooked = fish * (1 - math.exp(-sum(rates))) * rate / sum(rates) if rate else 0.0
        kept = 1.0
        if row["mark_selective"]:
            kept = 1 - row["marked_released"] if mark == "marked" else row["unmarked_kept"]
        catches.append((kept * hooked, (row["release_mortality"] * (1 - kept) + row["drop_off"]) * hooked))
    return catches


def total(out, what, **wanted):
    """Add up the result of `follow`."""
    names = ("stock", "mark", "region", "step")
    return sum(
        number
        for (kind, *labels), number in out.items()
        if kind == what and all(wanted.get(name, label) == label for name, label in zip(names, labels, strict=True))
    )

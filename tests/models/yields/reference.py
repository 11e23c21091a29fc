"""The yield model as differential equations, solved with SciPy; and models written from dicts."""

import itertools
import math
import tomllib

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import expit

import tyee
from tyee.io.toml import toml_text

TOTALS = ("landed", "yield", "value", "induced", "natural_deaths", "biomass", "spawning_biomass", "escapement")


def content(folder):
    return tomllib.loads((folder / "model.toml").read_text())


def load(tmp_path, model, **tables):
    (tmp_path / "model.toml").write_text(toml_text({"kind": "yield", **model}))
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    return tyee.load(tmp_path)


def logistic(x, x50, x95):
    return expit(math.log(19) * (x - x50) / (x95 - x50)) if x95 else float(x >= x50)


def totals(model, **fishing):
    parts = [_group(model, group, model["fishing"] | fishing) for group in model["group"]]
    return dict(zip(TOTALS, np.sum(parts, axis=0), strict=True))


def _group(model, group, fishing):
    growth, weight, mortality = group["growth"], group["weight"], group["mortality"]
    year = 12 if model["units"]["time"] == "month" else 1
    price = model.get("price", {"grades": [], "new_year_age": 0})
    to_price = 2.20462 if price.get("per") == "lb" else 1
    first, last = model["recruit_age"], group["last_age"]
    seasons = model.get("season", [{"start": first, "end": last}])

    def length(t):
        if growth["curve"] == "linear":
            return growth["length0"] + growth["rate"] * t
        return max(-growth["linf"] * math.expm1(-growth["k"] * (t - growth["t0"])), 0)

    def weigh(t):
        return (
            weight["a"] * length(t) ** weight["b"]
            if "a" in weight
            else weight["winf"] * (length(t) / growth["linf"]) ** weight["b"]
        )

    def measured(t):
        limit = model.get("limit")
        return (limit["intercept"] + limit["slope"] * length(t)) / 2.54 if limit else length(t)

    def hooking(t):
        return fishing.get("hooking", 0) + fishing.get("hooking_slope", 0) * (
            length(t) - fishing.get("hooking_length", 0)
        )

    low, high, slot_low, slot_high = (
        fishing.get(key, default)
        for key, default in (("size_limit", 0), ("max_size", 1e9), ("protected_min", 0), ("protected_max", 0))
    )
    maturity = group.get("maturity", {"length50": 1e9})
    crossings = [
        (measured, low),
        (measured, high),
        (measured, slot_low),
        (measured, slot_high),
        (hooking, 0),
        (hooking, 1),
    ]
    crossings += [(weigh, grade["min_weight"] / to_price) for grade in price["grades"]] + [
        (length, maturity["length50"])
    ]
    breaks = {first, last, growth.get("t0", first), *(season[end] for season in seasons for end in ("start", "end"))}
    breaks |= {price["new_year_age"] + year * n for n in range(-5, 100) if price["grades"]}
    for curve, level in crossings:
        if (curve(first) - level) * (curve(last) - level) < 0:
            breaks.add(brentq(lambda t, c=curve, v=level: c(t) - v, first, last, xtol=1e-14))

    sums, alive = np.zeros(7), group.get("share", 1)
    for start, end in itertools.pairwise(sorted(t for t in breaks if first <= t <= last)):
        middle = (start + end) / 2
        f = fishing["f"] * sum(s.get("selectivity", 1) for s in seasons if s["start"] < middle < s["end"])
        legal = low <= measured(middle) < high and not slot_low <= measured(middle) < slot_high
        grades = [grade for grade in price["grades"] if weigh(middle) * to_price >= grade["min_weight"]]
        month = (middle - price["new_year_age"]) % year * 12 / year

        kept = legal * fishing.get("retention", 1)

        def rates(t, y, f=f, kept=kept, grades=grades, month=month, middle=middle):
            if "selectivity_l50" in fishing:
                f *= logistic(length(t), fishing["selectivity_l50"], fishing["selectivity_l95"])
            m = mortality["rate"] if "rate" in mortality else mortality["inverse_weight"] / weigh(t)
            landed, induced, w = f * kept, f * (1 - kept) * min(max(hooking(t), 0), 1), weigh(t)
            each = grades[-1]["base"] + grades[-1]["slope"] * (month + (t - middle) * 12 / year) if grades else 0
            mature = logistic(
                length(t if "length95" in maturity else middle), maturity["length50"], maturity.get("length95")
            )
            gains = [landed, landed * w, landed * w * to_price * each, induced, m, w, w * mature]
            return [*(np.array(gains) * math.exp(-max(y[-1], 0))), landed + induced + m]

        piece = solve_ivp(rates, (start, end), np.zeros(8), "DOP853", rtol=1e-12, atol=1e-18).y[:, -1]
        sums += alive * piece[:-1]
        alive *= math.exp(-piece[-1])
    return [*sums, alive]

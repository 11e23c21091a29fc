"""The settings and outputs of a Chinook model, and the cells that a narrowed one selects."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from tyee.core.arrays import Flags, Floats
from tyee.core.errors import InputError
from tyee.core.keys import Key, Output, Setting
from tyee.models.chinook.changes import ceiling_years, require_enhanceable, span
from tyee.models.chinook.inputs import Inputs
from tyee.models.chinook.kernel import Patch, Wanted
from tyee.models.chinook.layout import (
    AGES,
    MOST_EFFORT,
    MOST_FISH,
    NO_LIMIT,
    SURPLUS,
    Action,
    ByFishery,
    ByStock,
    Measure,
)

_WHEN = ("year", "first_year", "last_year")
_FISHERY = ("fishery", "gear", *_WHEN)
_STOCK = ("stock", *_WHEN)
_SIZES = {"sublegal": ByFishery.SUBLEGAL_MORTALITY, "legal": ByFishery.LEGAL_MORTALITY}

SETTINGS = (
    Setting("effort", "multiplier of harvest rates", columns=_FISHERY, high=MOST_EFFORT),
    Setting("closed", "1 closes a fishery, 0 opens it", columns=_FISHERY, high=1, whole=True),
    Setting("ceiling", "most that each fishery may land in a year", "fish", _FISHERY, may_be_infinite=True),
    Setting("quota", "what each fishery must land in a year", "fish", _FISHERY, high=MOST_FISH),
    Setting("pnv", "share of fish below the size limit", columns=(*_FISHERY, "age"), high=1),
    Setting("smolts", "change in smolts released, by brood year", "fish", _STOCK, low=-MOST_FISH, high=MOST_FISH),
    Setting("natural_mortality", "share that dies in a year", columns=("stock", "age"), high=1, below_high=True),
    Setting("release_mortality", "share of released fish that die", columns=(*_FISHERY, "size"), high=1),
    Setting("recruitment", "multiplier of age-1 fish, by brood year", columns=_STOCK, high=MOST_EFFORT),
)
#: Settings that describe the past too, and so bear on a calibration.
BIOLOGY = ("natural_mortality", "release_mortality")

OUTPUTS = (
    Output("landed", "landed catch, over the years", "fish", ("stock", "age", *_FISHERY)),
    Output("induced", "shakers, non-retention deaths and drop-offs", "fish", ("stock", "age", *_FISHERY)),
    Output("escapement", "spawners (ages 3 to 5, above the dams), over the years", "fish", ("age", *_STOCK)),
    Output("exploitation_rate", "adult-equivalent deaths, over those and escapement", "", _STOCK, default=False),
    Output("ocean_exploitation_rate", "the preterminal part of the exploitation rate", "", _STOCK, default=False),
    Output("abundance_index", "vulnerable fish, over their mean in the base years", "", _FISHERY, default=False),
)


def _years(inputs: Inputs, key: Key) -> Flags:
    narrowed = dict(key.narrowed)
    years = key.mask(len(inputs.years), {"year": inputs.years})
    return _not_empty(key, years & span(inputs, key, narrowed.get("first_year"), narrowed.get("last_year")))


def _stocks(inputs: Inputs, key: Key) -> Flags:
    return key.mask(len(inputs.stocks), {"stock": inputs.labels["stock"]})


def _fisheries(inputs: Inputs, key: Key, *, with_surplus: bool = False) -> Flags:
    names, gear = ([*labels, SURPLUS] if with_surplus else labels for labels in (inputs.fisheries, inputs.gear))
    labels = {"fishery": (np.array(names, dtype=object), np.arange(1, len(names) + 1)), "gear": np.array(gear)}
    return _not_empty(key, key.mask(len(names), labels))


def _not_empty(key: Key, chosen: Flags) -> Flags:
    if not chosen.any():
        raise InputError(f"{key}: nothing meets all of these conditions. Leave one of them out.")
    return chosen


def patch_for(inputs: Inputs, key: Key) -> Patch:
    """Find the cells of a setting."""
    years = _years(inputs, key)

    def columns(first: int, column: str, labels: Sequence[object]) -> list[int]:
        return [first + int(i) for i in np.flatnonzero(key.mask(len(labels), {column: np.array(labels)}))]

    match key.name:
        case "natural_mortality":
            return Patch(Action.SET_STOCK, years, _stocks(inputs, key), columns(ByStock.MORTALITY, "age", (1, *AGES)))
        case "recruitment":
            return Patch(Action.SCALE_STOCK, years, _stocks(inputs, key), [ByStock.RECRUITMENT])
        case "smolts":
            require_enhanceable(inputs, f"setting {key}", years, _stocks(inputs, key))
            return Patch(Action.SET_STOCK, years, _stocks(inputs, key), [ByStock.SMOLTS])
    fisheries = _fisheries(inputs, key)
    match key.name:
        case "effort":
            return Patch(Action.SCALE_FISHERY, years, fisheries, [ByFishery.EFFORT])
        case "closed":
            return Patch(Action.SET_FISHERY, years, fisheries, [ByFishery.CLOSED])
        case "pnv":
            return Patch(Action.SET_FISHERY, years, fisheries, columns(ByFishery.PNV, "age", AGES))
        case "release_mortality":
            sizes = [*compress(_SIZES.values(), key.mask(len(_SIZES), {"size": np.array([*_SIZES])}))]
            return Patch(Action.SET_FISHERY, years, fisheries, sizes)
    named = bool(dict(key.narrowed).keys() & {"year", "first_year"})
    years = ceiling_years(inputs, f"setting {key}", years, fisheries, named=named)
    return Patch(Action.SET_QUOTA if key.name == "quota" else Action.SET_CEILING, years, fisheries, [ByFishery.LIMIT])


def apply_setting(inputs: Inputs, key: Key, value: float) -> None:
    """Write one value of a setting into a changeable model."""
    patch = patch_for(inputs, key)
    table = inputs.stock if patch.action in (Action.SET_STOCK, Action.SCALE_STOCK) else inputs.fishery
    cells = np.ix_(patch.years, patch.items, np.array(patch.columns))
    scales = patch.action in (Action.SCALE_FISHERY, Action.SCALE_STOCK)
    table[cells] = table[cells] * value if scales else min(value, NO_LIMIT)
    if patch.action in (Action.SET_CEILING, Action.SET_QUOTA):
        table[patch.years[:, None] & patch.items, ByFishery.FORCED] = patch.action == Action.SET_QUOTA


class Sums:
    """The kernel's sums that make up some outputs: each is one sum of sums, or the ratio of two."""

    def __init__(self, inputs: Inputs, outputs: Sequence[Key]) -> None:
        self._inputs = inputs
        self.wanted = Wanted()
        self._recipes = [self._recipe(key) for key in outputs]

    def outputs(self, sums: Floats) -> Floats:
        """Return (output, evaluation). A ratio of nothing to nothing is 0."""
        results = np.zeros((len(self._recipes), sums.shape[1]))
        for result, (above, below, factor) in zip(results, self._recipes, strict=True):
            whole = sums[below].sum(axis=0) if below else 1.0
            np.divide(factor * sums[above].sum(axis=0), whole, out=result, where=whole > 0)
        return results

    def _recipe(self, key: Key) -> tuple[list[int], list[int], float]:
        inputs = self._inputs
        years, stocks = _years(inputs, key), _stocks(inputs, key)
        ages = key.mask(len(AGES), {"age": np.array(AGES)})
        fisheries = _fisheries(inputs, key, with_surplus=key.name == "landed")

        def row(measure: Measure, when: Flags = years) -> int:
            fishing = fisheries[: len(inputs.fisheries)]
            return self.wanted.add(measure, ages=ages, stocks=stocks, fisheries=fishing, years=when)

        match key.name:
            case "landed":
                surplus = fisheries[-1] and inputs.stock[..., ByStock.FIXED].any()
                return [row(Measure.LANDED), *([row(Measure.SURPLUS)] if surplus else [])], [], 1.0
            case "induced":
                return [row(Measure.INDUCED)], [], 1.0
            case "escapement":
                return [row(Measure.SPAWNERS)], [], 1.0
            case "abundance_index":
                base = row(Measure.VULNERABLE, inputs.base_years)
                return [row(Measure.VULNERABLE)], [base], float(inputs.base_years.sum() / years.sum())
        parts = [row(Measure.AEQ_OCEAN_DEATHS), row(Measure.TERMINAL_DEATHS), row(Measure.ESCAPED)]
        return parts[: 2 if key.name == "exploitation_rate" else 1], parts, 1.0

"""The settings and outputs of a monthly model, and the inputs and fates that each key selects."""

from collections.abc import Mapping

import numpy as np

from tyee.core.arrays import Array, Flags, Floats
from tyee.core.errors import InputError
from tyee.core.keys import Key, Output, Setting
from tyee.core.model import Assignments
from tyee.models.monthly.coast import Coast
from tyee.models.monthly.fisheries import FISHERY_COLUMNS
from tyee.models.monthly.inputs import LARGEST, MATURITIES
from tyee.models.monthly.regulations import MOST_EFFORT
from tyee.models.monthly.simulation import Season

MULTIPLIERS = ("effort", "recruitment", "growth")
CALIBRATED_WITH = ("natural_mortality", "release_mortality", "growth")

_WHEN_AND_WHERE = (*FISHERY_COLUMNS, "month")
_LIFE = ("stock", "species", "age", "maturity")
LABELS = ("stock", "substock", "species", "age", "maturity", "fishery", "area", "gear", "participant", "month")

_MONTHS = {"month": np.arange(1, 13)}
_MATURITIES = {"maturity": np.array(MATURITIES, dtype=object)}


def settings_of(coast: Coast) -> list[Setting]:
    """List the settings that this coast can honour."""
    offered = [
        Setting("size_limit", "shortest fish that may be landed; 0 is none", coast.units.length, _WHEN_AND_WHERE),
        Setting("effort", "multiplier of fishing effort", "", _WHEN_AND_WHERE),
        Setting("closed", "1 closes the fishery; 0 leaves it open", "", _WHEN_AND_WHERE, high=1, whole=True),
        Setting("natural_mortality", "share that dies naturally in a year", "", _LIFE, high=1, below_high=True),
        Setting("recruitment", "multiplier of the recruits", "", ("stock", "substock", "species"), high=LARGEST),
        Setting("growth", "multiplier of the mean lengths", "", _LIFE, high=LARGEST, above_low=True),
    ]
    if coast.cells.release_covered.any():
        columns = tuple(label for label in LABELS if label != "substock")
        offered.append(Setting("release_mortality", "share of the released fish that die", "", columns, high=1))
    elif len(coast.pools.slot):
        meaning = "induced deaths for each fish landed (the ratio rows of induced)"
        offered.append(Setting("release_mortality", meaning, "", _WHEN_AND_WHERE, high=LARGEST))
    return offered


def outputs_of(coast: Coast) -> list[Output]:
    """List the outputs."""
    rate = "share of the fish not lost to natural deaths that fishing kills"
    return [
        Output("landed", "fish landed", "fish", LABELS),
        Output("yield", "weight of the fish landed", coast.units.weight, LABELS),
        Output("value", "value of the fish landed", coast.units.value, LABELS),
        Output("induced", "fish killed and not landed", "fish", LABELS),
        Output("escapement", "spawners", "fish", LABELS),
        Output("exploitation_rate", rate, "", LABELS, default=False),
    ]


def targets(season: Season, key: Key) -> Array:
    """Return the positions in the vector of inputs that a setting changes."""
    coast, part = season.coast, key.name
    stocks, fisheries = coast.stocks, coast.fisheries
    cure = "Narrow it less."
    if part in ("size_limit", "effort", "closed"):
        chosen = _slots(key, fisheries.labels) & ~fisheries.counts_spawners[:, None]
        chosen &= season.rules.source >= 0 if part == "effort" else season.in_force
        cure = "Name a fishery and month with fishing, or open the month with like_month in a scenario."
    elif part == "recruitment":
        labels = {"substock": stocks.substock_names}
        chosen = _stocks(coast, key)[stocks.substock_stock] & key.mask(len(stocks.shares), labels)
    elif part in ("natural_mortality", "growth"):
        chosen = _stock_ages(coast, key)
        chosen &= (chosen & stocks.given).any()  # a maturity without a row follows the other, but is not one to name
    elif coast.cells.release_covered.any():
        cells, part = coast.cells, "release"
        chosen = (
            _stock_ages(coast, key)[cells.stock_age, cells.maturity] & _slots(key, _places(coast)).ravel()[cells.slot]
        )
        chosen &= cells.release_covered > 0
    else:
        pools, part = coast.pools, "ratio"
        species = key.mask(len(fisheries.species_names), {"species": fisheries.species_names})
        chosen = _slots(key, _places(coast)).ravel()[pools.slot] & species[pools.species]
    if not chosen.any():
        raise InputError(f"setting {key}: it selects nothing that it could change. {cure}")
    return coast.offsets[part] + np.flatnonzero(chosen)


def assigned(season: Season, inputs: Floats, settings: Assignments) -> Floats:
    """Return `inputs` after single values of settings, in order."""
    inputs = inputs.copy()
    for key, value in settings:
        at = targets(season, key)
        inputs[at] = np.minimum(inputs[at] * min(value, MOST_EFFORT), MOST_EFFORT) if key.name in MULTIPLIERS else value
    return inputs


def weights(season: Season, key: Key) -> list[Floats]:
    """Return an output as weights on the fates: one set for a total, or two for the terms of a rate."""
    coast, fates = season.coast, season.fates
    chosen: Flags | bool = True
    fish: Flags | bool = True
    if key.narrowed:
        stocks = coast.stocks
        substocks = key.mask(len(stocks.shares), {"substock": stocks.substock_names})
        cohorts = _stock_ages(coast, key)[stocks.cohort_stock_age] & substocks[stocks.cohort_substock, None]
        fish = cohorts[fates.cohort, fates.maturity]
        chosen = fish & _slots(key, fate_places(coast))[fates.fishery, fates.month]
    if key.name != "exploitation_rate":
        return [fates.worth[key.name] * chosen]
    killed = fates.worth["landed"] + fates.worth["induced"]
    return [killed * chosen, (killed + fates.worth["escapement"]) * fish]


def fate_places(coast: Coast) -> dict[str, Array]:
    """Return the labels of the fisheries and, last, those of spawners that no fishery counts."""
    gears = coast.fisheries.labels["gear"][coast.fisheries.counts_spawners]
    blank = {"gear": gears[0] if len(gears) else "escapement"}
    return {column: np.append(names, blank.get(column, "")) for column, names in _places(coast).items()}


def _places(coast: Coast) -> dict[str, Array]:
    """Return the labels of the fisheries, for keys in which the species is that of the fish."""
    return {column: names for column, names in coast.fisheries.labels.items() if column != "species"}


def _slots(key: Key, labels: Mapping[str, Array]) -> Flags:
    return key.mask(len(labels["fishery"]), labels)[:, None] & key.mask(12, _MONTHS)


def _stocks(coast: Coast, key: Key) -> Flags:
    stocks, names = coast.stocks, coast.fisheries.species_names
    return (
        key.mask(len(stocks.names), {"stock": stocks.names}) & key.mask(len(names), {"species": names})[stocks.species]
    )


def _stock_ages(coast: Coast, key: Key) -> Flags:
    """Mark the stock ages and maturities that a key selects."""
    stocks = coast.stocks
    stock_ages = _stocks(coast, key)[stocks.stock_of] & key.mask(len(stocks.age_of), {"age": stocks.age_of})
    return stock_ages[:, None] & key.mask(2, _MATURITIES)

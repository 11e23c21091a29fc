"""The outputs of a migration model, each as the fates that it adds up."""

import numpy as np

from tyee.core.arrays import Array, Flags, Floats
from tyee.core.errors import InputError
from tyee.core.keys import Key, Output
from tyee.models.migration.fates import ESCAPED, INDUCED, LANDED, NATURAL, PRESENT, REMAINING, Fates
from tyee.models.migration.program import Tally
from tyee.models.migration.system import System

EXPLOITATION_RATE = "exploitation_rate"

_COHORT = ("stock", "mark")
_CELL = (*_COHORT, "region", "step")
_CATCH = (*_CELL, "fishery", "gear", "participant")
_KINDS = {
    "landed": LANDED,
    "yield": LANDED,
    "value": LANDED,
    "induced": INDUCED,
    "escapement": ESCAPED,
    "natural_deaths": NATURAL,
    "remaining": REMAINING,
    "abundance": PRESENT,
}


def offered_outputs(system: System) -> list[Output]:
    """List the outputs. Yield and value need weights and prices."""
    outputs = [
        Output("landed", "fish landed", "fish", _CATCH),
        Output("yield", "weight of the fish landed", columns=_CATCH),
        Output("value", "value of the fish landed", columns=_CATCH),
        Output("induced", "fish killed by fishing and not landed", "fish", _CATCH),
        Output("escapement", "fish that leave to spawn", "fish", _CELL),
        Output("natural_deaths", "fish that die naturally", "fish", _CELL, default=False),
        Output("remaining", "fish still at large after the last step", "fish", (*_COHORT, "region"), default=False),
        Output("abundance", "fish present at the start of a step, which must be named", "fish", _CELL, default=False),
        Output(EXPLOITATION_RATE, "fishing deaths over those plus escapement", columns=_COHORT, default=False),
    ]
    needs = {"yield": "weight", "value": "price"}
    return [output for output in outputs if needs.get(output.name, "rate") in system.quantities]


def worth(system: System, fates: Fates, name: str, chosen: Array) -> Floats:
    """Return what one fish adds to the output `name` in each of the `chosen` fates."""
    result = np.ones(len(chosen))
    for factor in {"yield": ["weight"], "value": ["weight", "price"]}.get(name, ()):
        result *= system[factor].value[fates.at(0)[chosen], fates.at(1)[chosen], fates.item[chosen]]
    return result


def tallies(system: System, fates: Fates, key: Key) -> list[Tally]:
    """Return the tally of an output or, for a rate, those of its numerator and denominator."""
    steps, cohorts, regions = system.shape
    cells = key.mask(steps, {"step": system.steps})[fates.cells[:, 0]]
    cells &= _something(key, key.mask(cohorts, system.cohorts))[fates.cells[:, 1]]
    within = cells[fates.cell]
    if key.name == EXPLOITATION_RATE:
        sets = ([LANDED, INDUCED], [LANDED, INDUCED, ESCAPED])
        return [Tally(np.flatnonzero(within & np.isin(fates.kind, kinds))) for kinds in sets]
    kind = _KINDS[key.name]
    if kind == PRESENT and key.mask(steps, {"step": system.steps}).sum() != 1:
        raise InputError(f"output {key}: name one step, as in abundance[step={system.steps[0]}].")
    chosen = np.flatnonzero(within & (fates.kind == kind))
    if kind in (LANDED, INDUCED):
        chosen = chosen[_something(key, key.mask(len(system.fishery_region), system.fisheries))[fates.item[chosen]]]
    else:
        region = fates.at(2) if kind in (PRESENT, NATURAL) else fates.item
        chosen = chosen[key.mask(regions, {"region": system.regions})[region[chosen]]]
    return [Tally(chosen, worth(system, fates, key.name, chosen))]


def _something(key: Key, mask: Flags) -> Flags:
    if not mask.any():
        raise InputError(f"output {key}: nothing has all of these labels. Leave one out.")
    return mask

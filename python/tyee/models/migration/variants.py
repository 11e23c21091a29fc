"""The same base run under another of Norris's (1997) models, to show where the models disagree."""

from dataclasses import replace

import numpy as np

from tyee.core.arrays import ratio
from tyee.models.migration.fates import ESCAPED, MOVED, emigration_of, list_fates
from tyee.models.migration.kernel import Program
from tyee.models.migration.limits import MIGRATION_CELLS
from tyee.models.migration.proportional import indices
from tyee.models.migration.system import SATURATING_LAW, Quantity, Routes, Slots, System, by_region

_TAKES_ALL = 1e100  # stands for -ln(0): any effort above 0 takes every fish


def saturating(system: System) -> System:
    """Make a region's harvest rate h into 1 - (1 - h)**e under effort e, by way of the rate -ln(1 - h)."""
    region = system.fishery_region
    killed = by_region(system["rate"].value + system["induced"].value, region, len(system.regions))[..., region]
    hazard = -np.log1p(-killed, out=np.full(killed.shape, -_TAKES_ALL), where=killed < 1)
    scale = ratio(hazard, killed, 0.0)
    rates = {name: Quantity.fixed(system[name].value * scale) for name in ("rate", "induced")}
    return replace(system, law=SATURATING_LAW, quantities={**system.quantities, **rates})


def indexed(system: System, *, pooled: bool) -> System:
    """Replace migration by the indices K that give the same base run.

    A region's donors are those that send it fish in the base run or, if `pooled`, all the regions.
    """
    steps, cohorts, regions = system.shape
    MIGRATION_CELLS.check(2 * steps * cohorts * regions**2, "setting movement")
    slots = Slots(0)
    fates = list_fates(system, slots)
    fish = Program(system, fates, slots, traced=True).trace(None)
    on = fates.kind >= MOVED
    sent = np.zeros((steps, cohorts, regions, 2 * regions))
    receiver = fates.item[on] + regions * (fates.kind[on] == ESCAPED)
    np.add.at(sent, (*fates.cells[fates.cell[on]].T, receiver), fish[on])
    survivors, arrivals = sent.sum(axis=3), sent.sum(axis=2)
    donates = (survivors > 0)[..., None] & (arrivals > 0)[:, :, None] if pooled else sent > 0
    origin, receiver = (part.astype(np.int32) for part in np.nonzero(donates.any(axis=(0, 1))))
    routes = Routes(origin, receiver % regions, receiver >= regions)
    k = indices(routes, donates[:, :, origin, receiver], survivors, arrivals)
    quantities = {**system.quantities, "emigration": emigration_of(system, slots), "migration": Quantity.fixed(k)}
    return replace(system, routes=routes, quantities=quantities, indexed=True)

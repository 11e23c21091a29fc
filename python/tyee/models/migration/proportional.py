"""Proportional Migration (Norris 1997): indices K in place of migration rates, found from a base year."""

import numpy as np

from tyee.core.arrays import Array, Flags, Floats, ratio
from tyee.core.errors import Problems
from tyee.core.names import name_some
from tyee.core.record import warn
from tyee.models.migration.cohorts import worth
from tyee.models.migration.grid import Grid, cell_values, distinct, step_numbers
from tyee.models.migration.inputs import MOST_FISH, UNMARKED, Inputs
from tyee.models.migration.limits import MIGRATION_CELLS
from tyee.models.migration.system import LINEAR_LAW, TERMS, Quantity, Routes, System, by_region


def indices(routes: Routes, donates: Flags, survivors: Floats, arrivals: Floats) -> Floats:
    """Return K by (step, cohort, route): the fish that arrive, over the survivors in all their donor regions.

    `survivors` is by (step, cohort, region). So is `arrivals`, with each region twice: first for the fish that go
    on, then for those that escape. Where the donors have no survivors, K is 0.
    """
    receiver = (routes.target + survivors.shape[2] * routes.escapes).astype(np.int32)
    pool = by_region(survivors[..., routes.origin] * donates, receiver, arrivals.shape[2])
    pool[pool < 1e-200] = 0  # or K would overflow
    return np.where(donates, ratio(arrivals, pool, 0.0)[..., receiver], 0.0)


def build(inputs: Inputs, *, pooled: bool = False) -> System:
    """Check a base year and turn it into arrays. If `pooled`, every region is a donor to every other."""
    problems = Problems()
    base, regions = inputs["base"], inputs["regions"]
    regions.require_unique(["region"], problems)
    stocks = distinct(base["stock"])
    cohorts = {"stock": stocks, "mark": np.full(len(stocks), UNMARKED, object)}
    grid = Grid(step_numbers(inputs.config), cohorts, "base", regions["region"], regions["escapement"])
    size = len(grid.regions)
    MIGRATION_CELLS.check(len(grid.steps) * len(stocks) * size * (size + 2), inputs.place)

    rows = grid.cover_regions(base, problems)
    problem = "a harvest rate of 0 cannot give a catch. Give the rate, or a catch of 0."
    base.refuse((base["harvest_rate"] == 0) & (base["catch"] > 0), "harvest_rate", problem, problems)
    problem = f"the catch over this rate is more than {MOST_FISH:g} fish. Check both."
    tiny = (base["harvest_rate"] > 0) & (base["catch"] > MOST_FISH * base["harvest_rate"])
    base.refuse(tiny, "harvest_rate", problem, problems)
    escaped = inputs["base_escapement"]
    escapement = cell_values(grid.cover_regions(escaped, problems, escapement=True), escaped["number"])
    donates = _donors(inputs, grid, problems)
    ev = _ev(inputs, stocks, problems)
    fished = np.flatnonzero(~grid.escapement).astype(np.int32)
    values = worth(base, rows[..., fished], problems)
    problems.raise_if_any()

    catch, rate = cell_values(rows, base["catch"]), cell_values(rows, base["harvest_rate"])
    abundance = ratio(catch, rate, 0.0)
    survivors = abundance - catch
    following = np.concatenate([abundance[1:], np.zeros_like(abundance[:1])])
    donates = (donates | pooled) & ~grid.escapement[:, None]
    origin, target = (part.astype(np.int32) for part in np.nonzero(donates.any(axis=(0, 1)) | np.eye(size, dtype=bool)))
    routes = Routes(origin, target, grid.escapement[target])
    k = indices(routes, donates[:, :, origin, target], survivors, np.concatenate([following, escapement], axis=2))
    fed = by_region(k, target, size) > 0
    for t, c, r in np.argwhere((escapement > 0) & ~fed)[:1].tolist():
        problem = f"no fish survive in the donors of {grid.describe(t, c, r)}. List its donors, or mend their catch."
        problems.add(escaped.place, problem)
    problems.raise_if_any()
    # The last survivors remain where they are, unless the escapement already stands for them.
    staying = (origin == target) & ~routes.escapes
    k[-1][:, staying] = by_region(k[-1], origin, size)[:, origin[staying]] == 0

    initial = np.concatenate([abundance[:1], np.where(fed, 0.0, following)[:-1]])
    if len(unfed := np.argwhere(initial[1:] > 0)):
        described = (f"{grid.describe(t + 1, c, r)} has no donor with survivors" for t, c, r in unfed.tolist())
        named = " ".join(name_some(described, rest="(nor have {} more)", most=1))
        warn(f"{inputs['donors'].place}: {named}, so earlier fishing cannot change it.")
    empty = np.broadcast_to(0.0, abundance.shape)
    values |= {name: np.broadcast_to(value, (*abundance.shape[:2], len(fished))) for name, value in TERMS.items()}
    values |= {"rate": rate[..., fished], "initial": initial * ev[:, None], "migration": k, "mortality": empty}
    blank = np.full(len(fished), "", object)
    fisheries = {"fishery": grid.regions[fished], "region": grid.regions[fished], "gear": blank, "participant": blank}
    quantities = {name: Quantity.fixed(value) for name, value in values.items()}
    axes = grid.steps, np.ones(len(grid.steps)), cohorts, grid.regions, grid.escapement
    return System(LINEAR_LAW, *axes, fisheries, fished, routes, quantities, indexed=True)


def _donors(inputs: Inputs, grid: Grid, problems: Problems) -> Flags:
    """Mark by (step, cohort, donor, receiver) whose survivors of the step a receiver draws on."""
    table = inputs["donors"]
    receiver = grid.region(table, "region", problems, escapement=None)
    donor = grid.region(table, "donor", problems)
    bounds = [*grid.step_range(table, problems), *grid.cohort_range(table, problems), donor, receiver]
    size = len(grid.regions)
    listed = np.zeros((len(grid.steps) + 1, len(grid.cohorts["stock"]), size, size), bool)
    for t0, t1, c0, c1, j, r in dict.fromkeys(zip(*(bound.tolist() for bound in bounds), strict=True)):
        listed[t0:t1, c0:c1, slice(None) if j < 0 else j, slice(None) if r < 0 else r] = True
    # A fishing region draws on the step before; escapement draws on its own step.
    return np.where(grid.escapement, listed[:-1], listed[1:])


def _ev(inputs: Inputs, stocks: Array, problems: Problems) -> Floats:
    table = inputs["stocks"]
    table.require_unique(["stock"], problems)
    ev = np.ones(len(stocks))
    ev[table.lookup("stock", stocks, "base", problems)] = table["ev"]
    return ev

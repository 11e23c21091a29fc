"""The System of a model that follows its fish from an initial number: every form but Proportional Migration."""

from dataclasses import replace

import numpy as np

from tyee.core.arrays import Columns, Flags, Floats, Integers, as_columns, ratio
from tyee.core.errors import MOST_PROBLEMS, Problems
from tyee.core.names import fold
from tyee.io.tables import Table
from tyee.models.migration.grid import Grid, cell_values, distinct, step_numbers
from tyee.models.migration.inputs import EVERY_STEP, MARKED, RATES, SELECTIVE, SINGLE_POOL, UNMARKED, Inputs
from tyee.models.migration.limits import MIGRATION_CELLS
from tyee.models.migration.system import (
    COMPETING,
    LINEAR_LAW,
    ROUNDING,
    SATURATING_LAW,
    TERMS,
    Quantity,
    Routes,
    System,
    by_region,
)

_LABELS = ("gear", "participant")
_PRINTED_ROUNDING = 1e-6  # how far from 1 a column of a migration matrix may be


def model_grid(inputs: Inputs) -> Grid:
    """Find a model's steps, cohorts and regions."""
    initial = inputs["initial"]
    stocks = distinct(initial["stock"])
    stock = initial.lookup("stock", stocks, "initial", Problems())
    pairs = sorted(set(zip(stock.tolist(), (mark or UNMARKED for mark in initial["mark"]), strict=True)))
    cohorts = as_columns({"stock": [stocks[s] for s, _ in pairs], "mark": [mark for _, mark in pairs]})
    regions = {"region": np.array(["pool"], dtype=object), "escapement": np.array([False])}
    if inputs.config.form != SINGLE_POOL:
        regions = inputs["regions"].columns
    return Grid(step_numbers(inputs.config), cohorts, "initial", regions["region"], regions["escapement"])


def build(inputs: Inputs) -> System:
    """Check the tables against one another, and turn them into arrays."""
    form, problems = inputs.config.form, Problems()
    grid = model_grid(inputs)
    if form != SINGLE_POOL:
        inputs["regions"].require_unique(["region"], problems)
    fisheries, fishery_region, fishery = _fisheries(inputs, grid, problems)
    migration = inputs.tables.get("migration")
    routes, route = _routes(migration, grid, form, problems)
    items = len(grid.regions) + len(fishery_region) + len(routes.origin)
    MIGRATION_CELLS.check(len(grid.steps) * len(grid.cohorts["stock"]) * items, inputs.place)

    initial = inputs["initial"]
    entering = {"step": np.where(initial["step"] == EVERY_STEP, grid.steps[0], initial["step"])}
    entering["mark"] = np.where(initial["mark"] == "", UNMARKED, initial["mark"])
    rows = {
        "initial": grid.cover_regions(replace(initial, columns=initial.columns | entering), problems),
        "mortality": grid.cover_regions(inputs["mortality"], problems),
        "spawning": grid.cover_regions(inputs["spawning"], problems),
        "fishing": grid.cover(inputs["fishing"], fishery, len(fishery_region), problems, fishery < 0),
        "migration": np.empty((len(grid.steps), len(grid.cohorts["stock"]), 0), np.int32),
    }
    values = {
        "initial": cell_values(rows["initial"], initial["number"]),
        "mortality": cell_values(rows["mortality"], inputs["mortality"]["rate"]),
        "spawning": cell_values(rows["spawning"], inputs["spawning"]["share"]),
        "migration": rows["migration"].astype(float),
        **_fishing(inputs["fishing"], rows["fishing"], grid, problems),
    }
    if migration is not None:
        rows["migration"] = grid.cover(migration, route, len(routes.origin), problems, route < 0)
        values["migration"] = cell_values(rows["migration"], migration["rate"])
        if form != RATES:
            _check_dispersal(migration, rows["migration"], routes, grid, problems)
        values["migration"][..., routes.origin == routes.target] = 0.0  # those who stay are the rest
    if form not in (RATES, SELECTIVE):
        _harvest_matrices(inputs, values, rows["fishing"], fishery_region, grid, problems)
    problems.raise_if_any()

    law = {RATES: COMPETING, SELECTIVE: SATURATING_LAW}.get(form, LINEAR_LAW)
    lengths = np.broadcast_to(np.array(inputs.config.step_length or 1.0), grid.steps.shape)
    quantities = {name: Quantity.fixed(value) for name, value in values.items()}
    axes = grid.steps, lengths, grid.cohorts, grid.regions, grid.escapement
    return System(law, *axes, fisheries, fishery_region, routes, quantities, rows=rows)


def _fisheries(inputs: Inputs, grid: Grid, problems: Problems) -> tuple[Columns, Integers, Integers]:
    """List each fishery once for each of its regions. Returns their labels, their regions, and each row's fishery."""
    table = inputs["fishing"]
    pooled = inputs.config.form == SINGLE_POOL
    regions = distinct(table["region"]) if pooled else grid.regions
    region = table.lookup("region", regions, "fishing", problems) if pooled else grid.region(table, "region", problems)
    names = np.where(table["fishery"] == "", regions[region], table["fishery"])
    spelling = {fold(name): name for name in distinct(names)}
    first_rows: dict[tuple[str, int], int] = {}
    first = np.array([first_rows.setdefault((fold(n), int(region[i])), i) for i, n in enumerate(names)])
    listed = np.unique(first[region >= 0])
    fishery = np.where(region >= 0, np.searchsorted(listed, first), -1).astype(np.int32)
    labels = {
        "fishery": np.array([spelling[fold(n)] for n in names[listed]], object),
        "region": regions[region[listed]],
    }
    for label in _LABELS:
        folded = np.array([fold(cell) for cell in table[label]], object)
        problem = f"differs from the {label} in this fishery's first row. Give the same in all its rows."
        table.refuse((folded != folded[first]) & (region >= 0), label, problem, problems)
        labels[label] = table[label][listed]
    return labels, np.zeros(len(listed), np.int32) if pooled else region[listed], fishery


def _routes(table: Table | None, grid: Grid, form: str, problems: Problems) -> tuple[Routes, Integers]:
    """List the routes. Returns them, and each row's route."""
    origin = target = np.empty(0, np.int32)
    if table is not None:
        origin = grid.region(table, "from", problems, escapement=None)
        target = grid.region(table, "to", problems, escapement=None)
        problem = "this is an escapement region, whose fish have left the model. Name another."
        table.refuse((origin >= 0) & grid.escapement[origin] & (origin != target), "from", problem, problems)
        if form == RATES:
            problem = "a rate of migration needs two regions. Delete the row: fish that do not leave stay."
            table.refuse((origin >= 0) & (origin == target), "to", problem, problems)
    known = (origin >= 0) & (target >= 0)
    codes = origin.astype(np.int64) * len(grid.regions) + target
    listed = np.unique(codes[known])
    origins, targets = (part.astype(np.int32) for part in np.divmod(listed, len(grid.regions)))
    route = np.where(known, np.searchsorted(listed, codes), -1).astype(np.int32)
    return Routes(origins, targets, grid.escapement[targets]), route


def _fishing(table: Table, rows: Integers, grid: Grid, problems: Problems) -> dict[str, Floats]:
    """Return the coefficients of the fisheries."""
    values = {name: np.broadcast_to(value, rows.shape) for name, value in TERMS.items()} | worth(table, rows, problems)
    if "catchability" not in table.columns:
        return values | {name: cell_values(rows, table[name]) for name in ("rate", "induced")}
    unknown = table["mark_selective"] & np.isnan(table["release_mortality"])
    table.refuse(unknown, "release_mortality", "a mark-selective fishery needs this. Fill it in.", problems)
    marked = (grid.cohorts["mark"] == MARKED)[:, None]
    return values | {
        "rate": cell_values(rows, table["catchability"] * table["effort"]),
        "released": np.where(
            marked, cell_values(rows, table["marked_released"]), 1 - cell_values(rows, table["unmarked_kept"])
        ),
        **{name: cell_values(rows, table[name]) for name in ("mark_selective", "release_mortality", "drop_off")},
    }


def worth(table: Table, rows: Integers, problems: Problems) -> dict[str, Floats]:
    """Return the weights and prices, if the table has them."""
    given = [name for name in ("weight", "price") if not np.isnan(table[name]).all()]
    if given == ["price"]:
        problems.add(f"{table.place}, column price", "a price is per unit of weight. Add the column weight.")
    for name in given:
        table.refuse(np.isnan(table[name]), name, "other rows have one. Fill it in, or blank them all.", problems)
    return {name: cell_values(rows, table[name]) for name in given}


def _refuse_sums(
    table: Table, rows: Integers, region: Integers, sums: Floats, bad: Flags, text: str, grid: Grid, problems: Problems
) -> None:
    """Name the rows behind each (step, cohort, region) that is `bad`. `text` has places for the cell and its sum."""
    seen = set()
    for t, c, r in np.argwhere(bad)[: 100 * MOST_PROBLEMS].tolist():
        behind = tuple(sorted(table.rows[row] for row in rows[t, c, region == r] if row >= 0))
        if behind not in seen:
            seen.add(behind)
            place = f"{table.place}, row{'s' if len(behind) > 1 else ''} {', '.join(map(str, behind))}"
            problems.add(place, text.format(grid.describe(t, c, r), f"{sums[t, c, r]:.9g}"))


def _check_dispersal(table: Table, rows: Integers, routes: Routes, grid: Grid, problems: Problems) -> None:
    regions = len(grid.regions)
    sums = by_region(cell_values(rows, table["rate"]), routes.origin, regions)
    whole = by_region(((rows >= 0) & (routes.origin == routes.target)).astype(float), routes.origin, regions) > 0
    moving = by_region(cell_values(rows, table["rate"]) * (routes.origin != routes.target), routes.origin, regions)
    text = "the dispersal of {} adds up to {}, more than 1. Lower the rates: each is a share of the region's fish."
    _refuse_sums(table, rows, routes.origin, moving, moving > 1 + ROUNDING, text, grid, problems)
    text = "with those that stay, the shares of {} add up to {}, not 1. Mend them, or leave out those that stay."
    bad = whole & (abs(sums - 1) > _PRINTED_ROUNDING) & (moving <= 1 + ROUNDING)
    _refuse_sums(table, rows, routes.origin, sums, bad, text, grid, problems)


def _harvest_matrices(
    inputs: Inputs, values: dict[str, Floats], rows: Integers, region: Integers, grid: Grid, problems: Problems
) -> None:
    """Check the harvest rates and, given Norris's S and H, find the natural death that comes before the fishing."""
    regions, survival = len(grid.regions), inputs["survival"]
    killed = by_region(values["rate"] + values["induced"], region, regions)
    text = "the harvest and induced rates of {} add up to {}, more than 1. Lower them: each is a share of the fish."
    _refuse_sums(inputs["fishing"], rows, region, killed, killed > 1 + ROUNDING, text, grid, problems)
    if not len(survival):
        return
    if len(inputs["mortality"]):
        problems.add(survival.place, "the table mortality gives natural deaths too. Keep one of the two.")
    covering = grid.cover_regions(survival, problems)
    spared = np.where(covering >= 0, cell_values(covering, survival["survival"]) + killed, 1.0)
    text = "the survival, harvest and induced rates of {} add up to {}, more than 1. Lower them."
    bad = (spared > 1 + ROUNDING) & (killed <= 1 + ROUNDING)
    _refuse_sums(survival, covering, np.arange(regions, dtype=np.int32), spared, bad, text, grid, problems)
    values["mortality"] = np.maximum(1 - spared, 0)
    for name in ("rate", "induced"):
        values[name] = ratio(values[name], spared[..., region], 0.0)

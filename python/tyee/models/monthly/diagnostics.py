"""What is wrong or doubtful about a calibration, a run or a batch."""

from typing import NoReturn

import numpy as np

from tyee.core.arrays import Floats
from tyee.core.errors import InputError, Problems
from tyee.core.names import MONTHS, name_some, quote
from tyee.core.record import warn
from tyee.models.monthly.calibration import Calibration
from tyee.models.monthly.coast import CATCH, Coast
from tyee.models.monthly.inputs import MATURITIES, MONTHLY
from tyee.models.monthly.kernel import Run, Season
from tyee.models.monthly.sparse import add_up

_HARDLY_LEGAL = 1e-6
# A steep rise in the share below a limit is doubtful if it adds more than this share to the induced deaths.
_DOUBTFUL_SHARE = 0.05
_STEEP_RISE = (
    "the share of fish below the limit is more than ten times what it was in calibration, which multiplies the "
    "induced deaths given as a ratio. If those include drop-offs, or rest on very few short fish, the result is too "
    "high: in the table induced, give the kinds release and drop-off in place of ratio."
)


def refuse(coast: Coast, fit: Calibration) -> NoReturn:
    """Say why a calibration failed."""
    if not (fit.sd > 0).all():
        stock = coast.stocks.names[coast.stocks.stock_of[np.argwhere(~(fit.sd > 0))[0, 0]]]
        raise InputError(f"setting growth: the SD of length of {quote(stock)} falls to 0 or less. Stay nearer to 1.")
    problems = Problems()
    for message in name_some(
        np.flatnonzero((coast.cells.kind == CATCH) & (fit.legal < MONTHLY.least_share)),
        lambda cell: _hardly_legal(coast, fit, cell),
        f"{coast.catch.place}: so it is in {{}} more cells.",
    ):
        problems.add(*message.split(": ", 1))
    problems.raise_if_any()
    raise InputError("calibration: the abundance is too large to compute. Lower the annual mortality.")


def _hardly_legal(coast: Coast, fit: Calibration, cell: int) -> str:
    cells = coast.cells
    mean = fit.mean[cells.stock_age[cell], cells.maturity[cell], coast.step(cells.slot[cell])]
    return (
        f"{coast.catch.place}, row {coast.catch.row[cells.catch[cell]]}: there is catch, but a share of only "
        f"{fit.legal[cell]:.2g} is legal at a mean length of {mean:g} and a limit of "
        f"{coast.fisheries.limit.flat[cells.slot[cell]]:g}. Check the age, the lengths, the limit and their units."
    )


def calibration_warnings(coast: Coast, fit: Calibration) -> list[str]:
    """Return the warnings of a calibration."""
    stocks, pools = coast.stocks, coast.pools

    def overdrawn(node: int) -> str:
        cohort, maturity, step = np.unravel_index(node, fit.overdrawn.shape)
        stock, substock, age = stocks.cohort_labels(np.asarray(cohort)).values()
        return (
            f"stock {quote(stock)}, substock {quote(substock)}, age {age} ({MATURITIES[maturity]}), month "
            f"{_month(step + coast.first_month)}: the shares and paths allocate {fit.overdrawn.flat[node]:.6g} more "
            "fish to the substock than it has, so it is held at zero in the allocation. Check its share and its path."
        )

    messages = name_some(
        np.flatnonzero(fit.overdrawn.ravel() > 0),
        overdrawn,
        "In {} more months a substock is allocated more fish than it has.",
    )
    messages += name_some(
        np.flatnonzero((coast.cells.kind == CATCH) & (fit.legal < _HARDLY_LEGAL)),
        lambda cell: _hardly_legal(coast, fit, cell),
        "In {} more cells there is catch where hardly a fish is legal.",
    )
    if fit.left_out.any():
        most = int(np.argmax(fit.left_out))
        fishery = coast.fisheries.labels["fishery"][pools.slot[most] // 12]
        messages.append(
            f"{fit.left_out.sum():.6g} induced deaths have no fish to fall on, and are left out. Most are of "
            f"{coast.fisheries.species_names[pools.species[most]]} in {quote(fishery)} in month "
            f"{_month(pools.slot[most])}, where no path brings fish that must be released. Check the paths and limits."
        )
    return messages


def _month(month: np.integer) -> str:
    return f"{month % 12 + 1} ({MONTHS[month % 12].title()})"


def run_warnings(season: Season, run: Run) -> list[str]:
    """Return the warnings of a run."""
    added, induced = float(run.doubtful.sum()), float((run.fates * season.fates.worth["induced"]).sum())
    if not _adds_much(induced, added):
        return []
    slot = int(np.argmax(add_up(season.slot[season.link_cell], run.doubtful, 0)))
    fishery = quote(season.coast.fisheries.labels["fishery"][slot // 12])
    return [
        f"{added:.6g} of the run's {induced:.6g} induced deaths, most of them in {fishery} in "
        f"{MONTHS[slot % 12].title()}, arise where {_STEEP_RISE}"
    ]


def warn_of_batch(induced: Floats, added: Floats) -> None:
    """Warn if a steep rise adds much to the induced deaths of any evaluation."""
    if _adds_much(induced, added):
        warn(f"In some evaluations, over {_DOUBTFUL_SHARE:.0%} is added to the induced deaths where {_STEEP_RISE}")


def _adds_much(induced: Floats | float, added: Floats | float) -> bool:
    return bool(np.any(added > _DOUBTFUL_SHARE * np.maximum(induced - added, 0)))

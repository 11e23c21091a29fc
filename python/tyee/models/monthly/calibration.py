"""Calling the calibration, and saying what it found doubtful."""

from typing import NamedTuple

import numpy as np

from tyee.core.arrays import Floats, Integers
from tyee.core.errors import InputError, Problems
from tyee.core.names import MONTHS, quote
from tyee.core.native import CODES, core, raise_for_status
from tyee.models.monthly.coast import CATCH, Coast
from tyee.models.monthly.codes import MONTHLY
from tyee.models.monthly.diagnostics import name_some
from tyee.models.monthly.inputs import MATURITIES

_HARDLY_LEGAL = 1e-6


class Calibration(NamedTuple):
    """What the calibration finds. The binding of that name gives each array's meaning; here its axes are reversed."""

    survival: Floats
    mean: Floats
    sd: Floats
    stock_fish: Floats
    legal: Floats
    sublegal: Floats
    sublegal_mortality: Floats
    removed: Floats
    taken: Floats
    rate: Floats
    overdrawn: Floats
    fish: Floats
    maturity_share: Floats
    last_step: Integers
    left_out: Floats

    def recruits(self, coast: Coast, inputs: Floats) -> Floats:
        """Return the recruits of each substock, times the recruitment that `inputs` has."""
        youngest = np.searchsorted(coast.stocks.cohort_substock, np.arange(len(coast.stocks.shares)))
        number: Floats = self.fish[youngest, :, 0].sum(axis=1)
        return number * inputs[coast.offsets["recruitment"] :][: len(number)]


def calibrate(coast: Coast, inputs: Floats) -> Calibration:
    """Calibrate a coast with these values of its inputs."""
    stock_ages, cohorts = len(coast.stocks.stock_of), len(coast.stocks.cohort_stock_age)
    shapes: dict[tuple[str, ...], tuple[int, ...]] = {
        ("survival",): (stock_ages, MONTHLY.maturities),
        ("mean", "sd", "stock_fish"): (stock_ages, MONTHLY.maturities, MONTHLY.months),
        ("legal", "sublegal", "sublegal_mortality", "removed"): coast.cells.kind.shape,
        ("taken", "rate"): coast.cells.link_cohort.shape,
        ("overdrawn", "fish"): (cohorts, MONTHLY.maturities, MONTHLY.months),
        ("maturity_share",): (cohorts, MONTHLY.maturities),
        ("left_out",): coast.pools.slot.shape,
    }
    arrays = {name: np.zeros(shape) for names, shape in shapes.items() for name in names}
    fit = Calibration(**arrays, last_step=np.zeros(cohorts, np.int32))
    results = {name: array.T for name, array in fit._asdict().items()}
    status = core.monthly.calibration(**coast.arguments, inputs=inputs, **results)
    if status == CODES.status_bad_input:
        _refuse(coast, fit)
    raise_for_status(status, "calibration")
    return fit


def _refuse(coast: Coast, fit: Calibration) -> None:
    if not (fit.sd > 0).all():
        stock = coast.stocks.names[coast.stocks.stock_of[np.argwhere(~(fit.sd > 0))[0, 0]]]
        raise InputError(f"setting growth: the SD of length of {quote(stock)} falls to 0 or less. Stay nearer to 1.")
    problems = Problems()
    for message in name_some(
        (coast.cells.kind == CATCH) & (fit.legal < MONTHLY.least_share),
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


def diagnostics(coast: Coast, fit: Calibration) -> list[str]:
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
        fit.overdrawn.ravel() > 0, overdrawn, "In {} more months a substock is allocated more fish than it has."
    )
    messages += name_some(
        (coast.cells.kind == CATCH) & (fit.legal < _HARDLY_LEGAL),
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

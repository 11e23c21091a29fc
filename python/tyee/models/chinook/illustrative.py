"""A self-consistent model from a .STK file alone, with the base period as its equilibrium."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tyee.core.arrays import Flags, Floats
from tyee.core.engine import Engine
from tyee.core.errors import NoSolutionError, Problems
from tyee.core.record import warn
from tyee.formats.ctc.files import BasePeriod, find_fishery_names, read_base_period
from tyee.models.chinook.inputs import NATURAL_MORTALITY, Inputs, new_inputs
from tyee.models.chinook.kernel import History, Packed, Trace
from tyee.models.chinook.layout import CURVES, EARLY_BROODS, MOST_ALPHA, ByFishery, ByStock, Life, Measure
from tyee.models.chinook.model import ChinookEngine

_YEARS = range(1979, 2006)
_NOTE = (
    "This run is illustrative, not an estimate of the Chinook Technical Committee: the file has no goals, "
    "productivities or size limits, so they are assumed, with the base period as an equilibrium."
)
#: By a name's last letter: the gear, then PNV at ages 2 to 5 and sublegal, legal and drop-off mortality. They are
#: fitted to the output of calibration 1702 for North troll, Alaska net and WCVI sport, and are not the committee's.
_GEARS = {
    "T": ("troll", (0.5938, 0.6561, 0.1036, 0.0159, 0.255, 0.211, 0.017)),
    "N": ("net", (0.17884, 0.0478, 0.0, 0.0, 0.9, 0.9, 0.0)),
    "S": ("sport", (0.569, 0.003, 0.0008, 0.0022, 0.123, 0.123, 0.069)),
}
_LEGAL_SELECTIVITY = {"NORTH_T": 0.20}
#: Stocks, by number, for which a fishery of the 25 is terminal: adapted from the CRiSP Harvest manual.
_TERMINAL_OF_25 = {10: (5, 6), 12: range(10, 18), 13: range(10, 18), 14: (18, 28), 17: (3, 4)}
_STOCKS_OF_25 = 30
_MOST_YEARS_TO_SETTLE = 500


def load(path: Path) -> Engine:
    """Read a .STK file and the list of fishery names beside it."""
    base = read_base_period(path)
    names = find_fishery_names(path, base.rate.shape[1])
    inputs = new_inputs(_YEARS, base.stocks, names, base.rate, _terminal_pairs(path, base, names), path)
    for i, name in enumerate(names):
        inputs.gear[i], inputs.fishery[:, i, ByFishery.PNV : ByFishery.DROP_OFF + 1] = _GEARS[name[-1].upper()]
        if name.upper() in _LEGAL_SELECTIVITY:
            inputs.fishery[:, i, ByFishery.LEGAL_SELECTIVITY] = _LEGAL_SELECTIVITY[name.upper()]
    inputs.ocean_net[:] = inputs.gear == "net"
    inputs.stock[..., ByStock.MATURATION : ByStock.MATURATION + 4] = base.maturation
    inputs.life[:, Life.COHORT + 1 :] = base.cohort
    inputs.life[:, [Life.CURVE, Life.ALPHA, Life.GOAL]] = CURVES.index("truncated at peak"), 1, 1
    problems = Problems()
    for stock in inputs.stocks[base.maturation[:, 1:].max(axis=1) == 0]:
        problems.add(path, f"no adult of {stock} matures. Check its maturation rates.")
    problems.raise_if_any()

    trace = _settle(path, inputs)
    spawners = trace[Measure.SPAWNERS][0].sum(axis=1)
    adults = base.cohort[:, 0] * (1 - NATURAL_MORTALITY[1]) * trace[Measure.ADULT_EQUIVALENT][0, :, 0]
    alpha = _productivity(adults, spawners)
    for stock in inputs.stocks[~(alpha < MOST_ALPHA)]:
        problems.add(path, f"{stock} has too few spawners for any Ricker curve to sustain it. Check its rates.")
    problems.raise_if_any()
    inputs.life[:, Life.ALPHA], inputs.life[:, Life.GOAL] = alpha, spawners
    return ChinookEngine(f"{path.name} (illustrative)", inputs, caveats=[_NOTE])


def _terminal_pairs(path: Path, base: BasePeriod, names: tuple[str, ...]) -> Flags:
    flagged = np.tile([name.upper().startswith("T") for name in names], (len(base.stocks), 1))
    if len(names) == 25:
        if len(base.stocks) != _STOCKS_OF_25:
            warn(f"{path}: terminal fisheries are assigned by the numbers of the committee's 30 stocks; check them.")
        for fishery, stocks in _TERMINAL_OF_25.items():
            flagged[[stock - 1 for stock in stocks if stock <= len(flagged)], fishery - 1] = True
    return flagged


def _settle(path: Path, inputs: Inputs) -> Trace:
    """Hold age 2, and repeat the cycle until the older ages of `inputs` stop changing."""
    two = replace(
        inputs, years=inputs.years[:2], scalar=inputs.scalar[:2], fishery=inputs.fishery[:2], stock=inputs.stock[:2]
    )
    history = History(inputs.ev[None, : 2 + EARLY_BROODS], np.ones((1, len(inputs.fisheries))))
    older = inputs.life[:, Life.COHORT + 2 :]  # a view, which `two` shares
    for _ in range(_MOST_YEARS_TO_SETTLE):
        trace = Packed(two).trace(history)
        if np.allclose(trace.abundance[1, :, 2:], older, rtol=1e-14, atol=0):
            return trace
        older[:] = trace.abundance[1, :, 2:]
    raise NoSolutionError(f"{path}: the base period does not settle into an equilibrium. Look for extreme rates.")


def _productivity(adults: Floats, spawners: Floats) -> Floats:
    """Return the alpha at which `spawners`, as the optimum escapement, produce `adults`; infinity if none does.

    With beta = G / (0.5 - 0.07 alpha), ln(adults / G) = 0.5 alpha + 0.07 alpha**2.
    """
    ratio = np.divide(adults, spawners, out=np.full_like(adults, np.inf), where=spawners > adults * 1e-30)
    alpha: Floats = np.maximum((np.sqrt(0.25 + 0.28 * np.log(np.maximum(ratio, 1))) - 0.5) / 0.14, 1e-12)
    return alpha

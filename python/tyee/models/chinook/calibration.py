"""Fitting EV scalars to observed spawners or terminal runs, and reporting the fit."""

from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Columns, Flags, Floats, Integers
from tyee.core.charts import MOST_PANELS, Chart, Lines, Series
from tyee.models.chinook.files import Calibration
from tyee.models.chinook.inputs import Inputs
from tyee.models.chinook.kernel import Fit, Trace
from tyee.models.chinook.layout import ADULT_AGES, AGES, EARLY_BROODS, OBSERVED_TOTAL, SOURCES, Measure

_GIVEN, _FITTED, _MEAN = map(SOURCES.index, ("given", "fitted", "mean"))
_BY_AGE, _TOTALS = 1e-6, 1e-2  # default tolerances: totals alone close in very slowly


@dataclass(frozen=True)
class Goal:
    """What a calibration fits, and when it stops."""

    sources: Integers  #: (brood, stock): its place in SOURCES
    passes: int
    tolerance: float

    @property
    def free(self) -> Flags:
        """Mark the scalars that the calibration sets."""
        return np.not_equal(self.sources, _GIVEN)


def goal_of(inputs: Inputs, options: Calibration | None) -> Goal:
    """Find the broods that are observed, and the later ones whose scalar is not given."""
    options = options or Calibration()
    seen = inputs.observed >= 0
    observed = np.zeros(inputs.ev.shape, dtype=bool)
    for age in ADULT_AGES:
        start = EARLY_BROODS - age
        observed[start : start + len(inputs.years)] |= seen[..., OBSERVED_TOTAL] | seen[..., AGES.index(age)]
    later = ~np.logical_or.accumulate(observed[::-1])[::-1] & observed[EARLY_BROODS:].any(axis=0)
    later &= inputs.ev_source != _GIVEN
    sources = np.select([observed, later], [_FITTED, _MEAN], _GIVEN).astype(np.int32)
    return Goal(sources, options.passes, options.tolerance or (_TOTALS if seen[..., OBSERVED_TOTAL].any() else _BY_AGE))


def ev_table(inputs: Inputs, goal: Goal, ev: Floats) -> Columns:
    """Return ev.csv of the fitted model."""
    stock, brood = np.nonzero((goal.free | (inputs.ev_source == _GIVEN)).T)
    return {
        "stock": inputs.stocks[stock],
        "brood": inputs.broods[brood],
        "ev": ev[brood, stock],
        "source": np.array(SOURCES, dtype=object)[goal.sources[brood, stock]],
    }


def verdict(inputs: Inputs, goal: Goal, fit: Fit) -> tuple[bool, str]:
    """Tell whether the fit converged, and describe its worst brood."""
    ratio = fit.ratio[0]
    brood, stock = np.unravel_index(np.abs(ratio - 1).argmax(), ratio.shape)
    worst, where = ratio[brood, stock], f"{inputs.stocks[stock]}, brood {inputs.broods[brood]}"
    if abs(worst - 1) <= goal.tolerance:
        return True, f"After {fit.passes[0]} passes, observed and modelled fish agree to {abs(worst - 1):.1e} by brood."
    if worst > 1e100:
        return False, f"The calibration does not converge: {where} is observed, and the model has no such fish."
    return False, (
        f"The calibration does not converge in {goal.passes} passes: for {where}, observed over modelled fish is "
        f"{worst:.7g}. Look for a policy or quota that holds its escapement, or set [calibration] in model.toml."
    )


def fit_tables(inputs: Inputs, goal: Goal, fit: Fit, trace: Trace) -> dict[str, Columns]:
    """Return a summary by stock, and each observation beside the model's figure."""
    is_run = inputs.observed_measure == Measure.TRUE_RUN
    modelled = np.where(is_run[:, None], trace[Measure.TRUE_RUN], trace[Measure.SPAWNERS])
    modelled[..., OBSERVED_TOTAL] = modelled[..., 1:].sum(axis=2)
    stock, year, age = np.nonzero(inputs.observed.transpose(1, 0, 2) >= 0)
    observed, model = inputs.observed[year, stock, age], modelled[year, stock, age]
    measure = np.where(is_run, "terminal run", "spawners").astype(object)
    fitted = goal.sources == _FITTED
    stocks = np.unique(stock)

    def misfit(s: int) -> float:
        here = stock == s
        return float(np.sqrt(np.mean((observed[here] - model[here]) ** 2)) / (observed[here].mean() or np.nan))

    return {
        "calibration": {
            "stock": inputs.stocks[stocks],
            "fitted_to": measure[stocks],
            "broods": fitted.sum(axis=0)[stocks],
            "lowest_ev": np.array([fit.history.ev[0, fitted[:, s], s].min() for s in stocks]),
            "highest_ev": np.array([fit.history.ev[0, fitted[:, s], s].max() for s in stocks]),
            "worst_brood_gap": np.abs(fit.ratio[0] - 1).max(axis=0)[stocks],
            "relative_rms_error": np.array([misfit(s) for s in stocks]),
        },
        "fit": {
            "stock": inputs.stocks[stock],
            "year": inputs.years[year],
            "age": np.array([None, 3, 4, 5])[age],
            "measure": measure[stock],
            "observed": observed,
            "modelled": model,
        },
    }


def fit_charts(fit: Columns, ev: Columns) -> list[Chart]:
    """Draw the scalars, and each stock's observations beside the model."""
    stocks = list(dict.fromkeys(fit["stock"]))
    lines = [Series(stock, ev["brood"][ev["stock"] == stock], ev["ev"][ev["stock"] == stock]) for stock in stocks]
    charts: list[Chart] = [Lines("EV scalars", "brood year", "EV", lines)]
    for stock in stocks[: 2 * MOST_PANELS - 1]:
        here = fit["stock"] == stock
        years, which = np.unique(fit["year"][here], return_inverse=True)
        observed, modelled = (np.bincount(which, fit[name][here]) for name in ("observed", "modelled"))
        series = [Series("modelled", years, modelled), Series("observed", years, observed, "points")]
        charts.append(Lines(stock, "year", f"{fit['measure'][here][0]} (fish)", series))
    return charts

"""Intervals from resampling the tags, as in Chen et al. (2023)."""

import numpy as np

from tyee.core.arrays import Array, Floats
from tyee.core.batch import run_on_threads, thread_count
from tyee.core.native import core
from tyee.models.cohort.kernel import Reconstruction
from tyee.models.cohort.recoveries import COHORT

QUANTITIES = ("impact_rate", "maturation_rate", "abundance")
STATISTICS = ("mean", "lower", "upper")
_QUANTILES = (0.025, 0.975)
_DRAWS_AT_ONCE = 2**17  # they stay in the processor's cache


def intervals(model: Reconstruction) -> Floats:
    """Return the statistics of the replicates by (quantity, statistic, brood, age).

    Each brood has its own stream of draws, and its recoveries are put in a fixed order. So its intervals depend on
    the seed alone: not on the other broods, the order of rows, or the number of threads.
    """
    tags, broods = model.inputs.tags, model.inputs.broods
    slots = len(model.survival) * COHORT.exits
    slot, weight = model.slot[tags.cell], tags.expansion * model.deaths[tags.cell]
    drawn = tags.resample & (tags.estimate > 1)
    fixed = np.bincount(slot[~drawn], (tags.estimate * weight)[~drawn], len(broods) * slots).reshape(-1, slots)
    rows = np.flatnonzero(drawn)
    rows = rows[np.lexsort((tags.expansion[rows], tags.estimate[rows], tags.cell[rows]))]  # cells are in slot order
    ends = np.searchsorted(slot[rows], np.arange(len(broods) * slots + 1))
    scale, weight = -1 / np.log1p(-1 / tags.estimate[rows]), weight[rows]

    statistics = np.empty((len(QUANTITIES), len(STATISTICS), len(broods), len(model.survival)))
    for brood, year in enumerate(broods.tolist()):
        last = ends[brood * slots : (brood + 1) * slots + 1]
        own = slice(last[0], last[-1])
        values = _replicates(model, year, fixed[brood], last - last[0], scale[own], weight[own])
        statistics[:, :, brood] = np.stack([values.mean(axis=1), *np.quantile(values, _QUANTILES, axis=1)], axis=1)
    return statistics


def _replicates(model: Reconstruction, year: int, fixed: Array, last: Array, scale: Floats, weight: Floats) -> Floats:
    """Return the replicates of one brood by (quantity, replicate, age)."""
    ages = len(model.survival)
    count = model.assumed.replicates if len(scale) else 1
    chunk = max(_DRAWS_AT_ONCE // max(len(scale), len(fixed)), 8)
    values = np.empty((len(QUANTITIES), count, ages))

    def run_chunk(number: int) -> None:
        part = values[:, number * chunk : (number + 1) * chunk]
        leaving = fixed.astype(float)
        if len(scale):
            draws = np.random.default_rng([year, number, model.assumed.seed])
            exponential = draws.standard_exponential((part.shape[1], len(scale)))
            leaving = core.cohort.replicate(
                fixed=leaving, last=last, scale=scale, weight=weight, exponential=exponential.T
            ).T
        cohorts = model.cohorts(leaving.reshape(-1, ages, COHORT.exits))
        part[:] = cohorts.impact_rate, cohorts.maturation_rate, cohorts.abundance[:, :, 0]

    run_on_threads(run_chunk, -(-count // chunk), thread_count(None))
    return values

"""The calls of FRAM's kernel, and the sparse arrays that all of them share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tyee.core.arrays import Array, Floats, Integers
from tyee.core.native import core, raise_for_status
from tyee.models.fram import layout as at
from tyee.models.fram.base import BasePeriod
from tyee.models.fram.grids import Shape

# Why an evaluation has no result, as in fortran/fram/layout.f90.
HANDLED_TOO_OFTEN, QUOTAS_UNSETTLED = 1, 2
# How the kernel adds up an opening.
_IDLE, _POOLED, _POOLED_AT_BASE, _BY_CELL = range(4)

# FRAM's constants for Chinook, which depend on the number of stocks in the base period.
_MONTHS, _MONTHS_BELOW_78_STOCKS = (3.5, 8, 10.5, 3.5), (1, 5.5, 8, 1)
_YEARLINGS, _YEARLINGS_BELOW_50_STOCKS = (9, 10, 11, 12, 15, 16, 27, 28, 33, 34, 49, 50), (5, 6, 8, 14, 17, 25)
_SPARED_STOCKS, _SPARING_FISHERY, _SPARING_STEP = (19, 20), 52, 3


@dataclass(frozen=True)
class Terms:
    """Weighted sums of the results of a run, for the kernel to add up."""

    first: Integers  #: of each sum, from 1, and one past the last
    terms: Integers  #: by term: what it is, its index from 1, and its stage from 1
    weights: Floats


@dataclass(frozen=True)
class Detail:
    """One run, as FRAM's tables hold it."""

    mortality: Floats  #: by column of Mortality and cell
    cohorts: Floats  #: by column of Cohort (and then Escapement), step and cohort
    efforts: Floats  #: by part and opening
    fault: list[int]  #: its kind or 0, and its cohort and stage from 1


class Kernel:
    """A base period and the stock-specific scalers of a run, ready to compute."""

    def __init__(self, shape: Shape, base: BasePeriod, inputs: at.Inputs) -> None:
        self._shape, self._base = shape, base
        cells, ages = base.cells, len(shape.ages)
        stock, age = np.divmod(cells.cohort, ages)
        step, fishery = np.divmod(cells.opening, shape.fisheries)
        marked = stock % 2
        spared = (fishery + 1 == _SPARING_FISHERY) & (step + 1 == _SPARING_STEP) & np.isin(stock + 1, _SPARED_STOCKS)
        spared &= shape.chinook
        self._spared = np.unique(cells.opening[spared])
        rates = np.zeros((len(stock), 5))
        rates[:, 0], rates[:, 1] = cells.legal, cells.sublegal
        met = rates[:, :2]
        if shape.chinook:
            yearlings = _YEARLINGS if shape.stocks >= 50 else _YEARLINGS_BELOW_50_STOCKS
            months = np.array(_MONTHS if shape.stocks >= 78 else _MONTHS_BELOW_78_STOCKS)
            mature = base.terminal[cells.opening].astype(int)
            rates[:, 2] = ~(np.isin(stock + 1, yearlings) & (age == 0) & (step % 3 == 0))
            rates[:, 4] = base.curves[mature, stock, 3 + age]
            curves = np.column_stack([base.curves[mature, stock, :3], 12 * (age + 1) + months[step]])
            met = core.fram.base_encounters(curves.T, inputs.rules[cells.opening, at.BASE_LIMIT], rates.T).T
        pools = (2 + ages) * cells.opening[:, None] + np.column_stack([marked, 2 + age])
        entries = np.flatnonzero(met.ravel()) if met.any() else np.zeros(1, dtype=int)  # f2py takes no empty array
        entries = entries[np.argsort(pools.ravel()[entries], kind="stable")]
        first_cell = _firsts(cells.opening, shape.openings)
        self._has_cells = np.diff(first_cell) > 0
        self._shared = (
            base.cohort_sizes,
            np.asfortranarray(base.maturation.T),
            first_cell,
            np.column_stack([cells.cohort + 1, cells.opening + 1, marked + 1, spared]).astype(np.int32).T,
            rates.T,
            _firsts(pools.ravel()[entries], (2 + ages) * shape.openings),
            (cells.cohort[entries // 2] + 1).astype(np.int32),
            met.ravel()[entries],
        )

    def arguments(self, inputs: at.Inputs, varied: Array) -> tuple[Any, ...]:
        """Describe a model whose inputs at the positions `varied` will differ between evaluations."""
        moves = at.Inputs(np.zeros_like(inputs.values), inputs.openings, inputs.cohorts)
        moves.values[varied] = 1
        rules = inputs.rules
        methods = np.full(inputs.openings, _POOLED)
        methods[(rules[:, at.SIZE_LIMIT] != rules[:, at.BASE_LIMIT]) | (moves.rules[:, at.SIZE_LIMIT] > 0)] = (
            _POOLED_AT_BASE
        )
        methods[self._spared] = _BY_CELL
        regrown = (inputs.biology[:, at.GROWTH] != 1) | (moves.biology[:, at.GROWTH] > 0)
        if regrown.any():
            methods[self._base.cells.opening[regrown[self._base.cells.cohort]]] = _BY_CELL
        busy = inputs.fished | (rules[:, at.RETENTION_FLAG] > 0) | (moves.rules[:, at.MODE] > 0)
        methods[~(busy & self._has_cells)] = _IDLE
        runs = np.zeros(inputs.openings, dtype=int)
        runs[list(inputs.local)] = np.arange(1, len(inputs.local) + 1)
        local = np.array(list(inputs.local.values()) or [np.zeros(self._shape.stocks, dtype=bool)], dtype=np.int32)
        kinds = np.column_stack([self._base.terminal, methods, runs]).astype(np.int32)
        cohorts = local.repeat(len(self._shape.ages), axis=1)
        return (self._shape.chinook, inputs.corrected, rules.T, kinds.T, cohorts.T, inputs.biology.T, *self._shared)

    def detail(self, inputs: at.Inputs) -> Detail:
        """Run once, cell by cell."""
        mortality, cohorts, efforts, fault, status = core.fram.detail(*self.arguments(inputs, np.empty(0, int)))
        raise_for_status(status, "FRAM")
        return Detail(mortality.T, cohorts.T, efforts.T, fault.tolist())


def add_up(arguments: tuple[Any, ...], varied: Array, values: Floats, terms: Terms) -> tuple[Floats, Integers, Floats]:
    """Run a batch whose `values` are by varied input and evaluation.

    Returns the sums by evaluation, the fault of each evaluation, and the lowest escapement of each cohort.
    """
    sums, faults, lowest, status = core.fram.batch(
        *arguments, varied, values.T, terms.first, terms.terms.T, terms.weights
    )
    raise_for_status(status, "FRAM")
    return sums.T, faults, lowest


def _firsts(groups: Array, count: int) -> Integers:
    """Return where each group of a sorted array starts, from 1, and one past its end."""
    return (np.searchsorted(groups, np.arange(count + 1)) + 1).astype(np.int32)

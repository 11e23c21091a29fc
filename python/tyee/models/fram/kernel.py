"""The calls of FRAM's kernel, and the sparse arrays that all of them share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tyee.core.arrays import Array, Floats, Integers
from tyee.core.native import core, raise_for_status
from tyee.models.fram import layout as at
from tyee.models.fram.base import CURVE, BasePeriod, Cells
from tyee.models.fram.grids import Shape
from tyee.models.fram.layout import FRAM

# FRAM's constants for Chinook, which depend on the number of stocks in the base period.
_MONTHS, _MONTHS_BELOW_78_STOCKS = (3.5, 8, 10.5, 3.5), (1, 5.5, 8, 1)
_YEARLINGS, _YEARLINGS_BELOW_50_STOCKS = (9, 10, 11, 12, 15, 16, 27, 28, 33, 34, 49, 50), (5, 6, 8, 14, 17, 25)
_WINTER_STEPS = (1, 4)
_SPARED_STOCKS, _SPARING_FISHERY, _SPARING_STEP = (19, 20), 52, 3


@dataclass(frozen=True)
class Terms:
    """Weighted sums of the results of a run, for the kernel to add up."""

    first: Integers  #: of each sum, from 1, and one past the last
    kinds: Integers  #: by term: a ``term_`` code
    indices: Integers  #: by term: its opening, cohort or cell, from 1
    steps: Integers  #: by term of a cohort: its step, from 1
    weights: Floats


@dataclass(frozen=True)
class Detail:
    """One run, as FRAM's tables hold it."""

    mortality: Floats  #: by column of Mortality and cell
    abundance: Floats  #: by column of Cohort, step and cohort
    escapement: Floats  #: by step and cohort
    efforts: Floats  #: by part and opening
    fault: int  #: why there is no result, or ``fault_none``
    fault_cohort: int  #: where, from 0
    fault_step: int  #: when, from 0


class Kernel:
    """A base period and the stock-specific scalers of a run, ready to compute."""

    def __init__(self, shape: Shape, base: BasePeriod, inputs: at.Inputs) -> None:
        self._shape, self._base = shape, base
        cells = base.cells
        stock, age = np.divmod(cells.cohort, len(shape.ages))
        step, fishery = np.divmod(cells.opening, shape.fisheries)
        mark = np.where((stock + 1) % 2 == 0, FRAM.mark_marked, FRAM.mark_unmarked)
        spared = (fishery + 1 == _SPARING_FISHERY) & (step + 1 == _SPARING_STEP) & np.isin(stock + 1, _SPARED_STOCKS)
        spared &= shape.chinook
        self._spared = np.unique(cells.opening[spared])
        figures = {"legal_rate": cells.legal, "sublegal_rate": cells.sublegal}
        legal, sublegal = cells.legal, cells.sublegal
        if shape.chinook:
            figures |= _lengths(shape, base, stock, age, step)
            legal, sublegal = core.fram.base_encounters(limit=inputs.rules[cells.opening, at.BASE_LIMIT], **figures)
        first_cell = _firsts(cells.opening, shape.openings)
        self._has_cells = np.diff(first_cell) > 0
        labels = {"cohort": cells.cohort + 1, "opening": cells.opening + 1, "mark": mark, "spared": spared}
        self._shared = {
            "chinook": shape.chinook,
            "base_cohort": base.cohort_sizes,
            "maturation": np.asfortranarray(base.maturation.T),
            "first_cell": first_cell,
            "cell_labels": FRAM.table("cell_", **labels),
            "cell_base": FRAM.table("base_", float, **figures),
            **_pools(shape, base.cells, [mark, FRAM.first_sublegal_pool + age], [legal, sublegal]),
        }

    def arguments(self, inputs: at.Inputs, varied: Array) -> dict[str, Any]:
        """Describe a model whose inputs at the positions `varied` will differ between evaluations."""
        beyond_rules = varied - inputs.rules.size
        in_rules = beyond_rules < 0
        index, item = np.where(in_rules, np.divmod(varied, at.RULES), np.divmod(beyond_rules, inputs.biology.shape[1]))
        return self._model(inputs, varied) | {
            "varied_table": np.where(in_rules, FRAM.table_rules, FRAM.table_biology).astype(np.int32),
            "varied_item": item.astype(np.int32) + 1,
            "varied_index": index.astype(np.int32) + 1,
        }

    def detail(self, inputs: at.Inputs) -> Detail:
        """Run once, cell by cell."""
        shape = self._shape
        tables = {
            "mortality": np.empty((len(FRAM.positions("mortality_")), len(self._base.cells.cohort))),
            "abundance": np.empty((len(FRAM.positions("abundance_")), shape.steps, shape.cohorts)),
            "escapement": np.empty((shape.steps, shape.cohorts)),
            "efforts": np.empty((FRAM.n_parts, shape.openings)),
        }
        fault, cohort, step, status = core.fram.detail(
            **self._model(inputs, np.empty(0, int)), **{name: table.T for name, table in tables.items()}
        )
        raise_for_status(status, "FRAM")
        return Detail(**tables, fault=fault, fault_cohort=cohort - 1, fault_step=step - 1)

    def _model(self, inputs: at.Inputs, varied: Array) -> dict[str, Any]:
        """Return the arguments that a batch and a single run both take."""
        runs = np.full(inputs.openings, FRAM.no_local_run)
        runs[list(inputs.local)] = np.arange(1, len(inputs.local) + 1)
        stocks = np.array(list(inputs.local.values()) or [np.zeros(self._shape.stocks, dtype=bool)], dtype=np.int32)
        labels = {"terminal": self._base.terminal, "method": self._methods(inputs, varied), "local_run": runs}
        return self._shared | {
            "corrected": inputs.corrected,
            "rules": inputs.rules.T,
            "biology": inputs.biology.T,
            "opening_labels": FRAM.table("opening_", **labels),
            "in_local_run": stocks.repeat(len(self._shape.ages), axis=1).T,
        }

    def _methods(self, inputs: at.Inputs, varied: Array) -> Array:
        """Choose, for each opening, the quickest way to add up its encounters that holds in every evaluation."""
        varies = at.Inputs(np.zeros_like(inputs.values), inputs.openings, inputs.cohorts)
        varies.values[varied] = 1
        rules = inputs.rules
        methods = np.full(inputs.openings, FRAM.method_pooled)
        new_limit = (rules[:, at.SIZE_LIMIT] != rules[:, at.BASE_LIMIT]) | (varies.rules[:, at.SIZE_LIMIT] > 0)
        methods[new_limit] = FRAM.method_pooled_at_base
        methods[self._spared] = FRAM.method_by_cell
        new_growth = (inputs.biology[:, at.GROWTH] != 1) | (varies.biology[:, at.GROWTH] > 0)
        if new_growth.any():
            methods[self._base.cells.opening[new_growth[self._base.cells.cohort]]] = FRAM.method_by_cell
        busy = inputs.fished | (rules[:, at.RETENTION_FLAG] > 0) | (varies.rules[:, at.MODE] > 0)
        methods[~(busy & self._has_cells)] = FRAM.method_idle
        return methods


def add_up(arguments: dict[str, Any], values: Floats, terms: Terms) -> tuple[Floats, Integers, Floats]:
    """Run a batch, with `Kernel.arguments` and the `values` by varied input and evaluation.

    Returns the sums by evaluation, the fault of each evaluation, and the lowest escapement of each cohort.
    """
    sums, faults, lowest, status = core.fram.batch(
        **arguments,
        values=values.T,
        first_term=terms.first,
        term_kind=terms.kinds,
        term_index=terms.indices,
        term_step=terms.steps,
        term_weight=terms.weights,
    )
    raise_for_status(status, "FRAM")
    return sums.T, faults, lowest


def _lengths(shape: Shape, base: BasePeriod, stock: Array, age: Array, step: Array) -> dict[str, Floats]:
    """Return what decides the share of each Chinook cell that is sublegal. Stocks, ages and steps count from 0."""
    yearlings = _YEARLINGS if shape.stocks >= 50 else _YEARLINGS_BELOW_50_STOCKS
    months = np.array(_MONTHS if shape.stocks >= 78 else _MONTHS_BELOW_78_STOCKS, dtype=float)
    maturity = base.terminal[base.cells.opening].astype(int)
    curves = base.curves[maturity, stock]
    asymptote, growth_rate, origin = (curves[:, CURVE.index(name)] for name in ("L", "K", "T"))
    mean_length = core.fram.mean_lengths(
        asymptote=asymptote, growth_rate=growth_rate, origin=origin, age=shape.ages.start + age, mid_step=months[step]
    )
    too_young = np.isin(stock + 1, yearlings) & (age == 0) & np.isin(step + 1, _WINTER_STEPS)
    return {
        "yearling_factor": np.where(too_young, 0.0, 1.0),
        "mean_length": mean_length,
        "length_cv": curves[np.arange(len(age)), CURVE.index("CV2") + age],
    }


def _pools(shape: Shape, cells: Cells, pools: list[Array], rates: list[Floats]) -> dict[str, Array]:
    """Sort the encounter rates that are not 0 by opening and pool. Each list has arrays by cell; pools count from 1."""
    count = FRAM.n_marks + len(shape.ages)
    groups = (count * cells.opening[:, None] + np.column_stack(pools) - 1).ravel()
    met = np.column_stack(rates).ravel()
    entries = np.flatnonzero(met) if met.any() else np.zeros(1, dtype=int)  # f2py takes no empty array
    entries = entries[np.argsort(groups[entries], kind="stable")]
    firsts = _firsts(groups[entries], count * shape.openings)
    return {
        "first_entry": firsts[count * np.arange(shape.openings)[:, None] + np.arange(count + 1)].T,
        "entry_cohort": (cells.cohort[entries // len(rates)] + 1).astype(np.int32),
        "entry_rate": met[entries],
    }


def _firsts(groups: Array, count: int) -> Integers:
    """Return where each group of a sorted array starts, from 1, and one past its end."""
    return (np.searchsorted(groups, np.arange(count + 1)) + 1).astype(np.int32)

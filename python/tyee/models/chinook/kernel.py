"""Packing a model for the Fortran core, and its three calls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Array, Flags, Floats, Integers
from tyee.core.errors import InputError
from tyee.core.native import core, raise_for_status
from tyee.models.chinook.inputs import Inputs
from tyee.models.chinook.layout import Action, Measure

_PLACE = "the Chinook model"


@dataclass(frozen=True)
class Patch:
    """The cells that one setting changes."""

    action: Action
    years: Flags
    items: Flags  #: stocks or fisheries
    columns: Sequence[int]


@dataclass(frozen=True)
class History:
    """What a projection takes from the model's own past: one set for each evaluation, or one for all."""

    ev: Floats  #: (evaluation, brood, stock)
    conversion: Floats  #: (evaluation, fishery): model fish per real fish


@dataclass(frozen=True)
class Fit:
    """The end of a calibration."""

    history: History
    ratio: Floats  #: (evaluation, brood, stock): observed over modelled fish
    passes: Integers
    doubts: Integers


@dataclass(frozen=True)
class Trace:
    """Everything about one run. A cell is a pair in one phase."""

    abundance: Floats  #: (year, stock, age 1 to 5)
    cohorts: Floats  #: (measure, year, stock, age)
    deaths: Floats  #: (year, cell, age, cause)
    pair: Array  #: (cell)
    terminal: Flags  #: (cell)
    vulnerable: Floats  #: (year, fishery), as are the rest
    limit: Floats
    factor: Floats
    river_effort: Floats
    doubts: Integers

    def __getitem__(self, measure: Measure) -> Floats:
        by_cohort: Floats = self.cohorts[measure - 1]
        return by_cohort


class Packed:
    """A model and the cells of its settings, as fortran/chinook/packed.f90 reads them. Threads may share it."""

    def __init__(self, inputs: Inputs, patches: Sequence[Patch] = ()) -> None:
        self._inputs = inputs
        ny, ns, nf = len(inputs.years), len(inputs.stocks), len(inputs.fisheries)
        ages = np.stack([~inputs.terminal, inputs.terminal])
        phase, self._pair = np.nonzero((ages & (inputs.rate > 0)).any(axis=2))
        self._terminal = phase == 1
        ages = ages[phase, self._pair]
        starts = np.arange(2)[:, None] * nf + np.arange(nf + 1)
        first = np.searchsorted(phase * nf + inputs.pair_fishery[self._pair], starts) + 1
        cells = _patch_cells(patches)
        integers = (
            [ns, nf, ny, len(phase), len(inputs.rivers), len(cells), inputs.catch_share],
            first,
            inputs.pair_stock[self._pair] + 1,
            inputs.flagged[self._pair],
            cells[:, 1:],
            np.searchsorted(cells[:, 0], np.arange(ny + 1)) + 1,
        )
        rate = inputs.rate[self._pair] * ages
        rivers = [[river.rule, river.target, *river.stocks] for river in inputs.rivers]
        scaled = inputs.scalar.take(self._pair, axis=1) * rate
        reals = (ages[:, ::2], rate, scaled, rivers, inputs.fishery, inputs.stock, inputs.life)
        self._arrays = (
            np.concatenate([np.ravel(part) for part in integers]).astype(np.int32),
            np.concatenate([np.ravel(part) for part in reals], dtype=float),
        )

    def project(self, values: Floats, history: History, wanted: Integers) -> tuple[Floats, Integers]:
        """Return the sums (sum, evaluation) that `wanted` describes, and each evaluation's doubts."""
        arguments = (_some(values).T, history.ev.T, history.conversion.T, wanted.T)
        sums, doubts, status = core.chinook.project(*self._arrays, *arguments)
        _require_sound(status, sums)
        return sums.T, doubts

    def trace(self, history: History) -> Trace:
        """Run once, and keep everything."""
        cells = len(self._pair)
        *arrays, status = core.chinook.trace(*self._arrays, history.ev.T, history.conversion.T, cells)
        _require_sound(status, *arrays)
        abundance, cohorts, deaths, (vulnerable, limit, factor, effort, doubts) = (array.T for array in arrays)
        by_fishery = (vulnerable, limit, factor, effort, doubts.astype(np.int32))
        return Trace(abundance, cohorts, deaths, self._pair, self._terminal, *by_fishery)

    def fit(self, values: Floats, start: Floats, sources: Integers, passes: int, tolerance: float) -> Fit:
        """Calibrate each evaluation from the EV scalars `start`. With one pass, they are left as they are."""
        inputs = self._inputs
        seen = (inputs.observed.T, inputs.observed_measure, sources.T)
        ev, conversion, ratio, used, doubts, status = core.chinook.fit(
            *self._arrays, _some(values).T, start.T, *seen, len(inputs.fisheries), passes, tolerance
        )
        _require_sound(status, ev, conversion)
        return Fit(History(ev.T, conversion.T), ratio.T, used, doubts)


def _patch_cells(patches: Sequence[Patch]) -> Array:
    """Return rows of (year, action, column, item, setting), by year and then in the order of the settings."""
    parts = [np.empty((0, 5), dtype=np.intp)]
    for number, patch in enumerate(patches, 1):
        year, item = np.nonzero(patch.years[:, None] & patch.items)
        for column in patch.columns:
            parts.append(np.column_stack(np.broadcast_arrays(year, int(patch.action), column + 1, item + 1, number)))
    cells = np.concatenate(parts)
    return cells[np.argsort(cells[:, 0], kind="stable")]


def _some(values: Floats) -> Floats:
    """Give a batch without settings one that nothing uses: f2py takes no empty array."""
    return values if len(values) else np.zeros((1, values.shape[1]))


def _require_sound(status: int, *arrays: Floats) -> None:
    raise_for_status(status, _PLACE)
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError(f"{_PLACE}: the numbers of fish overflow. Look for extreme scalars, efforts or mortalities.")

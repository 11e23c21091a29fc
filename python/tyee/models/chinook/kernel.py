"""Packing a model for the Fortran core, and its three calls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tyee.core.arrays import Array, Flags, Floats, Integers
from tyee.core.errors import InputError
from tyee.core.native import core, never_empty, raise_for_status
from tyee.models.chinook.inputs import Inputs
from tyee.models.chinook.layout import AGES, CHINOOK, Death

_PLACE = "the Chinook model"
_PHASES = CHINOOK.positions("phase_")


@dataclass(frozen=True)
class Patch:
    """The cells that one setting changes."""

    action: int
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
    diagnostics: Integers


@dataclass(frozen=True)
class Trace:
    """Everything about one run. A cell is a pair in one phase."""

    abundance: Floats  #: (year, stock, age 1 to 5)
    cohorts: Floats  #: (measure, year, stock, age)
    deaths: Floats  #: (year, cell, age, Death)
    pair: Array  #: (cell)
    terminal: Flags  #: (cell)
    vulnerable: Floats  #: (year, fishery), as are the rest
    limit: Floats
    factor: Floats
    river_effort: Floats
    diagnostics: Integers

    def __getitem__(self, measure: int) -> Floats:
        by_cohort: Floats = self.cohorts[measure - 1]
        return by_cohort


class Term(NamedTuple):
    """A measure, summed over what is marked."""

    measure: int
    ages: Flags
    stocks: Flags
    fisheries: Flags
    years: Flags

    def identity(self) -> tuple[int, bytes]:
        """Return what equal terms have in common."""
        return self.measure, np.concatenate(self[1:]).tobytes()


def term_arguments(terms: Sequence[Term]) -> dict[str, Integers]:
    """Return terms as the kernel takes them."""
    return {name: np.array([getattr(term, name) for term in terms], dtype=np.int32).T for name in Term._fields}


class Packed:
    """A model and the cells of its settings, packed for the kernel. Threads may share it."""

    def __init__(self, inputs: Inputs, patches: Sequence[Patch] = ()) -> None:
        self._inputs = inputs
        ny, nf, rivers = len(inputs.years), len(inputs.fisheries), inputs.rivers
        terminal = inputs.terminal
        ages = np.stack([{"preterminal": ~terminal, "terminal": terminal}[name] for name in _PHASES])
        phase, self._pair = np.nonzero((ages & (inputs.rate > 0)).any(axis=2))
        self._terminal = phase == _PHASES["terminal"]
        in_phase = ages[phase, self._pair]
        base_rate = inputs.rate[self._pair] * in_phase
        bounds = np.arange(len(_PHASES))[:, None] * nf + np.arange(nf + 1)
        year, action, column, item, setting = _patch_cells(patches)
        sizes = {
            "stocks": len(inputs.stocks),
            "fisheries": nf,
            "years": ny,
            "pairs": len(phase),
            "rivers": len(rivers),
            "patches": len(year),
        }
        integer_parts: dict[str, ArrayLike] = {
            "catch_share": inputs.catch_share,
            "first_pair": np.searchsorted(phase * nf + inputs.pair_fishery[self._pair], bounds) + 1,
            "stock_of": inputs.pair_stock[self._pair] + 1,
            "flagged": inputs.flagged[self._pair],
            "first_patch": np.searchsorted(year, np.arange(ny + 1)) + 1,
            "patch_action": action,
            "patch_column": column + 1,
            "patch_item": item + 1,
            "patch_setting": setting + 1,
            "river_rule": [river.rule for river in rivers],
            "river_stocks": [river.stocks for river in rivers],
        }
        real_parts: dict[str, ArrayLike] = {
            "river_target": [river.target for river in rivers],
            "in_phase": in_phase,
            "base_rate": base_rate,
            "rate": inputs.scalar.take(self._pair, axis=1) * base_rate,
            "fishery": inputs.fishery,
            "stock": inputs.stock,
            "life": inputs.life,
        }
        integers, integer_starts = _joined(integer_parts, np.int32)
        reals, real_starts = _joined(real_parts, np.float64)
        self._model = {
            "sizes": CHINOOK.vector("size_", sizes),
            "starts": CHINOOK.vector("start_", integer_starts | real_starts),
            "integers": integers,
            "reals": reals,
        }

    def project(self, values: Floats, history: History, wanted: Mapping[str, Integers]) -> tuple[Floats, Integers]:
        """Return the sums (sum, evaluation) that are wanted, and each evaluation's diagnostics."""
        count = values.shape[1]
        sums, diagnostics = np.empty((len(wanted["measure"]), count)), np.empty(count, dtype=np.int32)
        status = core.chinook.project(
            **self._model,
            **wanted,
            values=never_empty(values.T),
            ev=history.ev.T,
            conversion=history.conversion.T,
            sums=sums.T,
            diagnostics=diagnostics,
        )
        _require_sound(status, sums)
        return sums, diagnostics

    def trace(self, history: History) -> Trace:
        """Run once, and keep everything."""
        ny, ns, nf = len(self._inputs.years), len(self._inputs.stocks), len(self._inputs.fisheries)
        found = {
            "abundance": np.zeros((ny, ns, AGES[-1])),
            "cohorts": np.zeros((CHINOOK.cohort_measures, ny, ns, len(AGES))),
            "deaths": np.zeros((ny, len(self._pair), len(AGES), len(Death))),
            **{name: np.zeros((ny, nf)) for name in ("vulnerable", "limit", "factor", "river_effort")},
        }
        diagnostics = np.zeros((ny, nf), dtype=np.int32)
        status = core.chinook.trace(
            **self._model,
            **{name: array.T for name, array in found.items()},
            ev=history.ev.T,
            conversion=history.conversion.T,
            diagnostics=diagnostics.T,
        )
        _require_sound(status, *found.values())
        return Trace(**found, pair=self._pair, terminal=self._terminal, diagnostics=diagnostics)

    def fit(self, values: Floats, start: Floats, sources: Integers, passes: int, tolerance: float) -> Fit:
        """Calibrate each evaluation from the EV scalars `start`. With one pass, they are left as they are."""
        inputs, count = self._inputs, values.shape[1]
        history = History(ev=np.empty((count, *start.shape)), conversion=np.empty((count, len(inputs.fisheries))))
        fit = Fit(
            history,
            ratio=np.empty_like(history.ev),
            passes=np.empty(count, dtype=np.int32),
            diagnostics=np.empty(count, dtype=np.int32),
        )
        status = core.chinook.fit(
            **self._model,
            values=never_empty(values.T),
            start_ev=start.T,
            observed=inputs.observed.T,
            measure=inputs.observed_measure,
            source=sources.T,
            most_passes=passes,
            tolerance=tolerance,
            ev=history.ev.T,
            conversion=history.conversion.T,
            ratio=fit.ratio.T,
            passes=fit.passes,
            diagnostics=fit.diagnostics,
        )
        _require_sound(status, history.ev, history.conversion)
        return fit


def _joined(parts: Mapping[str, ArrayLike], dtype: type[np.generic]) -> tuple[Array, dict[str, int]]:
    """Return some arrays as one, and the Fortran index at which each begins."""
    flat = [np.asarray(part, dtype=dtype).ravel() for part in parts.values()]
    starts = accumulate(map(len, flat), initial=1)
    return np.concatenate(flat), dict(zip(parts, starts, strict=False))


def _patch_cells(patches: Sequence[Patch]) -> Array:
    """Return the year, action, column, item and setting of each cell, sorted by year and then by setting."""
    parts = [np.empty((0, 5), dtype=np.intp)]
    for setting, patch in enumerate(patches):
        year, item = np.nonzero(patch.years[:, None] & patch.items)
        for column in patch.columns:
            parts.append(np.column_stack(np.broadcast_arrays(year, int(patch.action), int(column), item, setting)))
    cells = np.concatenate(parts)
    return cells[np.argsort(cells[:, 0], kind="stable")].T


def _require_sound(status: int, *arrays: Floats) -> None:
    raise_for_status(status, _PLACE)
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError(f"{_PLACE}: the numbers of fish overflow. Look for extreme scalars, efforts or mortalities.")

"""A system packed for the Fortran engine, with the outputs that it is to add up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tyee.core.arrays import Array, Floats
from tyee.core.errors import InputError
from tyee.core.names import quote
from tyee.core.native import CODES, core, raise_for_status
from tyee.core.record import warn
from tyee.models.migration.fates import MOVED, PRESENT, Fates
from tyee.models.migration.system import Slots, System

# As in fortran/migration/layout.f90.
LANES = 48
_FATE_AGAIN, _FATE_REST = 0, -1


@dataclass(frozen=True)
class Tally:
    """An output: some of the fates, and what one fish adds to it in each."""

    fates: Array
    worth: Floats | float = 1.0


class _Places:
    """Where the engine holds fish: the outputs, then the cells of the even steps, then those of the odd ones."""

    def __init__(self, system: System, fates: Fates, outputs: int) -> None:
        used = np.zeros(system.shape[1:], bool)
        used[fates.cells[:, 1], fates.cells[:, 2]] = True
        self._number, self._states = outputs + np.cumsum(used).reshape(used.shape) - 1, int(used.sum())
        self.count = outputs + 2 * self._states

    def of(self, step: Array, cohort: Array, region: Array) -> Any:
        """Return the places of cells."""
        return step % 2 * self._states + self._number[cohort, region]


class Program:
    """The engine's arguments. If `traced`, there is one flow for each fate, and no tally."""

    def __init__(
        self,
        system: System,
        fates: Fates,
        slots: Slots,
        tallies: Sequence[Tally] = (),
        *,
        stochastic: bool = False,
        traced: bool = False,
    ) -> None:
        self._system, self._rules, self._slots = system, fates.rules, slots
        steps, _, regions = system.shape
        places = _Places(system, fates, len(tallies) + 1)  # the last output takes the fish that nothing counts
        moved = np.flatnonzero(fates.kind == MOVED)
        goes = np.full(len(fates.kind), len(tallies))
        goes[moved] = places.of(fates.at(0)[moved] + 1, fates.at(1)[moved], fates.item[moved])
        # A deterministic batch skips the fish that nothing counts; a stochastic one has to draw them.
        own = np.arange(len(goes)) if traced else np.flatnonzero(fates.kind != PRESENT) if stochastic else moved
        fate = np.concatenate([own, *(tally.fates for tally in tallies)])
        target = np.concatenate([goes[own], *(np.full(len(tally.fates), i) for i, tally in enumerate(tallies))])
        worth = np.concatenate([np.ones(len(own)), *(np.broadcast_to(t.worth, len(t.fates)) for t in tallies)])
        name = np.where(np.diff(fates.cell, append=-1) != 0, _FATE_REST, fates.name)
        draw = np.concatenate([name[own], np.full(len(fate) - len(own), _FATE_AGAIN)])
        source = places.of(*fates.cells.T)
        if stochastic:
            order = np.argsort(fate, kind="stable")
            cell_step, far_end = fates.cells[:, 0], target
            cells = _columns(np.int32, source, fates.cells[:, 1] * regions + fates.cells[:, 2], cell_step)
            cells[2] = np.searchsorted(fates.cell[fate[order]], np.arange(len(source) + 1))
        else:
            # A cell that only new fish enter needs a row too, an empty one, to clear its place.
            row = fates.at(0)[fate].astype(np.int64) * places.count + target
            later = fates.cells[:, 0] > 0
            rows = np.union1d(row, (fates.cells[later, 0] - 1) * places.count + source[later])
            order = np.argsort(row, kind="stable")
            (cell_step, place), far_end = np.divmod(rows, places.count), source[fates.cell[fate]]
            cells = _columns(np.int32, place, place <= len(tallies), cell_step)
            cells[2] = np.append(np.searchsorted(row[order], rows), len(row))
        self._fate = fate = fate[order]

        entries = step, cohort, region = np.nonzero(system["initial"].present)
        starts = [np.searchsorted(of, np.arange(steps + 1)) for of in (step, fates.rules.step, cell_step)]
        self.flows = len(fate)
        self._sizes = (system.law, places.count, fates.rules.most_shares, len(tallies))
        self._mode = (self.flows * traced, stochastic)
        self._arrays = (
            np.asfortranarray(starts, np.int32),
            _columns(np.int32, places.of(*entries), system["initial"].slot[entries], cohort * regions + region),
            np.append(system["initial"].value[entries], 0.0),
            fates.rules.term_start.astype(np.int32),
            _columns(np.int32, *fates.rules.slot.T, fates.rules.repeats),
            _columns(float, *fates.rules.value.T),
            _columns(np.int32, *fates.rules.term_slot.T),
            _columns(float, *fates.rules.term_value.T),
            cells,
            _columns(np.int32, far_end[order], fates.share[fate], fates.slot[fate], draw[order]),
            _columns(float, fates.factor[fate], worth[order]),
        )

    def outputs(self, settings: Floats, seeds: Floats | None = None, *, quiet: bool = False) -> Floats:
        """Return the tallies by (tally, evaluation), from settings by (setting, evaluation)."""
        return self._call(settings, seeds, quiet)[0].T[:-1]

    def trace(self, seed: float | None) -> Floats:
        """Return the fish that meet each fate."""
        fish = np.empty(self.flows)
        fish[self._fate] = self._call(np.empty((0, 1)), None if seed is None else np.array([seed]), False)[1][:-1]
        return fish

    def _call(self, settings: Floats, seeds: Floats | None, quiet: bool) -> tuple[Floats, Floats]:
        values = self._slots.fill(settings)
        seeds = values[0] if seeds is None else seeds
        outputs, trace, capped, status = core.migration.follow(
            *self._sizes, *self._mode, *self._arrays, values.T, seeds
        )
        if status == CODES.status_bad_input:
            raise InputError("setting seed: a stochastic run takes at most 1e12 fish in a region. Leave the seed out.")
        raise_for_status(status, "migration")
        if not (np.isfinite(outputs[:, :-1]).all() and np.isfinite(trace[:-1]).all()):
            raise InputError("migration: the numbers of fish overflow. Look for extreme rates or settings.")
        if capped >= 0 and not quiet:
            system, rules = self._system, self._rules
            warn(
                f"Fishing would kill more fish than there are in {quote(system.regions[rules.region[capped]])}, "
                f"step {system.steps[rules.step[capped]]}. Wherever that happens, its deaths are scaled down to fit."
            )
        return outputs, trace


def _columns(dtype: Any, *rows: Array) -> Array:
    """Return `rows` as a Fortran array, with a spare column at the end."""
    array = np.zeros((len(rows), len(rows[0]) + 1), dtype, order="F")
    for i, row in enumerate(rows):
        array[i, :-1] = row
    return array

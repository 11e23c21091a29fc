"""What a user can change in a migration model, by scenario or by setting, and how it changes a System."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np

from tyee.core.arrays import Flags
from tyee.core.changes import Change, Request
from tyee.core.keys import Key, Selection
from tyee.io.toml import ONE_OR_MORE, Labels, Number, Share, Whole, within
from tyee.models.migration.diagnostics import check_mark_selection
from tyee.models.migration.inputs import (
    MARKED,
    MOST_RATE,
)
from tyee.models.migration.system import TERMS, Quantity, Slots, System

_MARK_RATES = ("release_mortality", "marked_released", "unmarked_kept")
_BY_REGION = {"natural_mortality": "mortality", "recruitment": "initial"}


class MigrationChange(Change):
    """A ``[[change]]`` that every form can honour."""

    selectors: ClassVar = {**{name: name for name in ("fishery", "region", "gear", "participant")}, "steps": "step"}

    fishery: Labels | None = None
    region: Labels | None = None
    gear: Labels | None = None
    participant: Labels | None = None
    steps: Annotated[tuple[Whole, ...], ONE_OR_MORE] | None = None
    like_step: Whole | None = None
    effort: Annotated[Number, within(0, MOST_RATE)] | None = None
    closed: bool | None = None

    def conflicts(self) -> Iterable[tuple[object, str]]:
        return (
            (self.closed is False, "closed = false changes nothing. To open a fishery, give steps and like_step."),
            (self.like_step is not None and not self.steps, "like_step needs steps, the steps to open. Add them."),
        )


class SelectiveChange(MigrationChange):
    """A ``[[change]]`` of the Selective Fishery Model."""

    mark_selective: bool | None = None
    release_mortality: Share | None = None
    drop_off: Share | None = None
    marked_released: Share | None = None
    unmarked_kept: Share | None = None


@dataclass(frozen=True)
class Varied:
    """A value that differs between evaluations."""

    slot: int


class Editor:
    """Applies changes to a system, in order."""

    def __init__(self, system: System, slots: Slots) -> None:
        self._system, self._slots = system, slots
        self._quantities = dict(system.quantities)
        self._listed = system.fished | (system.rows["fishing"] >= 0 if "fishing" in system.rows else False)
        self._mark_changes: list[tuple[str, Flags]] = []

    def changed(self, request: Request) -> System:
        """Return the system under a request, whose settings are numbers or `Varied`."""
        request.apply_changes(self._apply_change)
        request.apply_settings(self._apply_setting)
        system = replace(self._system, quantities=self._quantities)
        check_mark_selection(system, self._mark_changes)
        return system

    def _apply_setting(self, key: Key, value: float | Varied) -> None:
        if key.name not in _BY_REGION:
            self._act(key, self._fishing(key, self._select(key)), value)
            return
        system = self._system
        mask = self._steps_and_cohorts(key) & key.mask({"region": system.regions}) & ~system.escapement
        key.require(mask, "the model has no such fish at large", "Select others.")
        (self._multiply if key.multiplier else self._assign)(_BY_REGION[key.name], mask, value)

    def _apply_change(self, selection: Selection, change: MigrationChange) -> None:
        actions, mask = change.actions, self._select(selection)
        if "like_step" in actions:
            self._copy_step(Selection(f"{selection.place}, like_step", (("step", (actions.pop("like_step"),)),)), mask)
        mask = self._fishing(selection, mask)
        for name, value in actions.items():
            self._act(Key(selection.place, name=name), mask, float(value))
        if any(name in actions for name in _MARK_RATES):
            self._mark_changes.append((selection.place, mask))

    def _steps_and_cohorts(self, selection: Selection) -> Flags:
        return (
            selection.mask({"step": self._system.steps})[:, None, None] & selection.mask(self._system.cohorts)[:, None]
        )

    def _select(self, selection: Selection) -> Flags:
        return self._steps_and_cohorts(selection) & selection.mask(self._system.fisheries)

    def _fishing(self, selection: Selection, mask: Flags) -> Flags:
        return selection.require(
            mask & self._listed, "there is no fishing there and then", "Select other fisheries or steps."
        )

    def _copy_step(self, like: Selection, mask: Flags) -> None:
        step = like.mask({"step": self._system.steps})
        self._fishing(like, mask.any(axis=0) & step[:, None, None])
        source = int(step.argmax())
        for name in (*TERMS, "weight", "price"):
            if name in self._quantities:
                value = self._quantities[name].value
                self._quantities[name] = Quantity.fixed(np.where(mask, value[source], value))
        self._listed = np.where(mask, self._listed[source], self._listed)

    def _act(self, key: Key, mask: Flags, value: float | Varied) -> None:
        marked = (self._system.cohorts["mark"] == MARKED)[:, None]
        match key.name:
            case "effort" | "closed":
                for rate in ("rate", "induced"):
                    self._multiply(rate, mask, value if key.name == "effort" else self._rest(value))
            case "marked_released":
                self._assign("released", mask & marked, value)
            case "unmarked_kept":
                self._assign("released", mask & ~marked, self._rest(value))
            case "mark_selective" | "release_mortality" | "drop_off":
                self._assign(key.name, mask, value)
            case _:
                raise key.unwritten()

    def _rest(self, value: float | Varied) -> float | Varied:
        """Return 1 - value."""
        return Varied(self._slots.sum(1.0, [(-1.0, value.slot)])) if isinstance(value, Varied) else 1 - value

    def _multiply(self, name: str, mask: Flags, factor: float | Varied) -> None:
        old = self._quantities[name]
        mask = mask & old.present
        if not mask.any():
            return
        if isinstance(factor, Varied):
            slot = np.array(old.slot)
            before, position = np.unique(slot[mask], return_inverse=True)
            slot[mask] = np.array([self._slots.product(s, factor.slot) for s in before.tolist()])[position]
            self._quantities[name] = Quantity(old.value, slot)
        else:
            with np.errstate(over="ignore", invalid="ignore"):  # the engine's results are checked
                self._quantities[name] = Quantity(np.where(mask, old.value * factor, old.value), old.slot)

    def _assign(self, name: str, mask: Flags, new: float | Varied) -> None:
        old = self._quantities[name]
        value, slot = (1.0, new.slot) if isinstance(new, Varied) else (new, 0)
        self._quantities[name] = Quantity(np.where(mask, value, old.value), np.where(mask, np.int32(slot), old.slot))

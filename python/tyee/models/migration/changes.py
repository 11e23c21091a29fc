"""What a user can change in a migration model, by scenario or by setting, and how it changes a System."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np

from tyee.core.arrays import Flags
from tyee.core.errors import InputError, Problems
from tyee.core.keys import Key, Setting, select
from tyee.core.names import quote
from tyee.core.scenario import Scenario
from tyee.io.toml import ONE_OR_MORE, Labels, Number, Schema, Share, Whole, within
from tyee.models.migration.inputs import (
    LINEAR,
    MARKED,
    MOST_RATE,
    PROPORTIONAL,
    RATES,
    SATURATING,
    SELECTIVE,
    SINGLE_POOL,
)
from tyee.models.migration.system import TERMS, Quantity, Slots, System

GIVEN, POOLED = "given", "pooled"

_FISHERY = ("fishery", "region", "gear", "participant", "step")
_MARK_RATES = ("release_mortality", "marked_released", "unmarked_kept")
_BY_REGION = {"natural_mortality": "mortality", "recruitment": "initial"}

#: Marks those of so many items that a change selects, given their labels.
_Picker = Callable[[int, Mapping[str, Any]], Flags]


class Change(Schema):
    """A ``[[change]]`` that every form can honour."""

    fishery: Labels | None = None
    region: Labels | None = None
    gear: Labels | None = None
    participant: Labels | None = None
    steps: Annotated[tuple[Whole, ...], ONE_OR_MORE] | None = None
    like_step: Whole | None = None
    effort: Annotated[Number, within(0, MOST_RATE)] | None = None
    closed: bool | None = None


class SelectiveChange(Change):
    """A ``[[change]]`` of the Selective Fishery Model."""

    mark_selective: bool | None = None
    release_mortality: Share | None = None
    drop_off: Share | None = None
    marked_released: Share | None = None
    unmarked_kept: Share | None = None


def offered_settings(form: str) -> list[Setting]:
    """List the settings of a form."""
    stock = ("stock", "mark") if form == SELECTIVE else ("stock",)
    settings = [
        Setting("effort", "multiplier on fishing effort", columns=_FISHERY, high=MOST_RATE),
        Setting("closed", "1 closes a fishery; 0 leaves it as it is", columns=_FISHERY, high=1, whole=True),
        Setting("recruitment", "multiplier on the initial number of fish", columns=stock, high=MOST_RATE),
    ]
    if form == SELECTIVE:
        share = partial(Setting, columns=(*_FISHERY, "stock"), high=1)
        settings += [
            Setting("mark_selective", "1 releases unmarked fish; 0 keeps all", columns=_FISHERY, high=1, whole=True),
            share("release_mortality", "share of released fish that die"),
            share("drop_off", "deaths by drop-off for each fish hooked"),
            share("marked_released", "share of marked fish released by mistake"),
            share("unmarked_kept", "share of unmarked fish kept by mistake"),
        ]
    elif form != RATES:
        settings.append(Setting("effort_response", "how harvest rates follow effort", choices=(LINEAR, SATURATING)))
    if form != PROPORTIONAL:
        meaning, high = (
            ("instantaneous rate of natural death", MOST_RATE)
            if form == RATES
            else ("share that dies naturally in a step", 1)
        )
        settings += [
            Setting("natural_mortality", meaning, columns=("stock", "region", "step"), high=high),
            Setting("seed", "makes the run stochastic, with whole fish", high=2**53, whole=True),
        ]
    if form != SINGLE_POOL:
        choices = (GIVEN, POOLED) if form == PROPORTIONAL else (GIVEN, PROPORTIONAL, POOLED)
        settings.append(Setting("movement", "how a change reaches later steps and other regions", choices=choices))
    return settings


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

    def apply_scenario(self, scenario: Scenario, form: str) -> None:
        """Apply a scenario's changes."""
        problems = Problems()
        for place, change in scenario._parse(SelectiveChange if form == SELECTIVE else Change):
            with problems.gather():
                self._apply_change(place, change)
        problems.raise_if_any()

    def apply_setting(self, key: Key, value: float | Varied) -> None:
        """Apply a setting that is a number."""
        if key.name not in _BY_REGION:
            self._act(key.name, self._fishing(f"setting {key}", self._select(key.mask)), value)
            return
        system = self._system
        mask = self._steps_and_cohorts(key.mask) & key.mask(len(system.regions), {"region": system.regions})
        mask &= ~system.escapement
        if not mask.any():
            raise InputError(f"setting {key}: the model has no such fish at large. Select others.")
        (self._multiply if key.name == "recruitment" else self._assign)(_BY_REGION[key.name], mask, value)

    def finished(self) -> System:
        """Check the changes as a whole, and return the changed system."""
        system = replace(self._system, quantities=self._quantities)
        selective = system["mark_selective"].present
        problems = Problems()
        for place, mask in self._mark_changes:
            if not (mask & selective).any():
                problems.add(place, "none of these fisheries is mark-selective. Add mark_selective = true.")
        unknown = selective & system.fished & np.isnan(system["release_mortality"].value)
        for name in dict.fromkeys(system.fisheries["fishery"][unknown.any(axis=(0, 1))]):
            problems.add(f"fishery {quote(name)}", "it becomes mark-selective, so it needs release_mortality. Set it.")
        problems.raise_if_any()
        return system

    def _apply_change(self, place: str, change: Change) -> None:
        actions = change.model_dump(exclude_none=True)
        wanted = {name: actions.pop(name, None) for name in (*_FISHERY[:-1], "steps")}
        wanted["step"] = wanted.pop("steps")
        if not actions:
            keys = [name for name in type(change).model_fields if name not in (*_FISHERY, "steps")]
            raise InputError(f"{place}: it changes nothing. Add one of {', '.join(keys)}.")
        if actions.get("closed") is False:
            raise InputError(f"{place}: closed = false changes nothing. To open a fishery, give steps and like_step.")

        def pick(size: int, labels: Mapping[str, Any]) -> Flags:
            chosen = np.ones(size, bool)
            for column in labels:
                if wanted.get(column):
                    chosen &= select(place, column, wanted[column], labels[column])
            return chosen

        mask = self._select(pick)
        if "like_step" in actions:
            if wanted["step"] is None:
                raise InputError(f"{place}: like_step needs steps, the steps to open. Add them.")
            self._copy_step(place, mask, actions.pop("like_step"))
        mask = self._fishing(place, mask)
        for name, value in actions.items():
            self._act(name, mask, float(value))
        if any(name in actions for name in _MARK_RATES):
            self._mark_changes.append((place, mask))

    def _steps_and_cohorts(self, pick: _Picker) -> Flags:
        steps, cohorts, _ = self._system.shape
        return pick(steps, {"step": self._system.steps})[:, None, None] & pick(cohorts, self._system.cohorts)[:, None]

    def _select(self, pick: _Picker) -> Flags:
        system = self._system
        return self._steps_and_cohorts(pick) & pick(len(system.fishery_region), system.fisheries)

    def _fishing(self, place: str, mask: Flags) -> Flags:
        mask = mask & self._listed
        if not mask.any():
            raise InputError(f"{place}: there is no fishing there and then. Select other fisheries or steps.")
        return mask

    def _copy_step(self, place: str, mask: Flags, step: int) -> None:
        source = int(select(f"{place}, like_step", "step", [step], self._system.steps).argmax())
        self._fishing(f"{place}, like_step", mask.any(axis=0) & (self._system.steps == step)[:, None, None])
        for name in (*TERMS, "weight", "price"):
            if name in self._quantities:
                value = self._quantities[name].value
                self._quantities[name] = Quantity.fixed(np.where(mask, value[source], value))
        self._listed = np.where(mask, self._listed[source], self._listed)

    def _act(self, name: str, mask: Flags, value: float | Varied) -> None:
        marked = (self._system.cohorts["mark"] == MARKED)[:, None]
        match name:
            case "effort" | "closed":
                for rate in ("rate", "induced"):
                    self._multiply(rate, mask, value if name == "effort" else self._rest(value))
            case "marked_released":
                self._assign("released", mask & marked, value)
            case "unmarked_kept":
                self._assign("released", mask & ~marked, self._rest(value))
            case _:
                self._assign(name, mask, value)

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


def edited(
    system: System, slots: Slots, form: str, scenario: Scenario, settings: Sequence[tuple[Key, float | Varied]]
) -> System:
    """Return a system under a scenario and then settings."""
    editor = Editor(system, slots)
    editor.apply_scenario(scenario, form)
    problems = Problems()
    for key, value in settings:
        with problems.gather():
            editor.apply_setting(key, value)
    problems.raise_if_any()
    return editor.finished()

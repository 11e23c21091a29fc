"""What the two forms of a yield model share: a vector of parameters, the settings that change it, and its totals."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tyee.core.arrays import Array, Flags, Floats, Integers
from tyee.core.keys import Key
from tyee.core.native import Codes, core
from tyee.models.yields.inputs import Units

#: The positions and codes of fortran/bindings/yields_codes.f90.
YIELD_CODES = Codes(core.tyee_yields_codes)

_OVERRIDE_FIELDS = tuple(YIELD_CODES.positions("override_"))
_TOTAL_CODES = YIELD_CODES.named("total_")
TOTALS = tuple(_TOTAL_CODES)

#: A biomass or a number of eggs above this belongs to fish that never die.
STANDS_FOR_INFINITY: float = YIELD_CODES.stands_for_infinity

#: Where the parameters of fishing are. The vectors of both forms have these four.
FISHING = YIELD_CODES.positions("fishing_")
F, EFFORT, RETENTION, HOOKING = FISHING["f"], FISHING["effort"], FISHING["retention"], FISHING["hooking"]


@dataclass(frozen=True)
class Edit:
    """What a setting does to the parameter vector."""

    positions: tuple[int, ...]
    multiplies: bool = False
    convert: Callable[[Floats], Floats] | None = None  #: from the user's value to the parameter's


def instantaneous(conditional: Floats) -> Floats:
    """Return the instantaneous rate that alone would kill this share in a unit of time."""
    return -np.log1p(-conditional)


def _stays_open(closed: Floats) -> Floats:
    return 1 - closed


@dataclass(frozen=True)
class Batch:
    """Evaluations, as a base vector and edits whose values differ between them."""

    base: Floats
    edits: tuple[Edit, ...]
    values: Floats  #: (edit, evaluation), already converted
    method: str

    @property
    def size(self) -> int:
        """The number of evaluations."""
        return int(self.values.shape[1])

    def overrides(self) -> Integers:
        """Return the edits as the kernels take them: (field, override)."""
        overrides = [
            {"position": position + 1, "column": column, "multiplies": edit.multiplies}
            for column, edit in enumerate(self.edits, 1)
            for position in edit.positions
        ]
        return np.array(
            [[override[field] for override in overrides] for field in _OVERRIDE_FIELDS], np.int32, order="F"
        )

    def parameter(self, position: int) -> Floats:
        """Return one parameter: a value for each evaluation, or just one if no edit touches it."""
        value = self.base[position : position + 1]
        for edit, values in zip(self.edits, self.values, strict=True):
            if position in edit.positions:
                value = value * values if edit.multiplies else values
        return value

    def fixing(self, positions: Iterable[int], value: float) -> "Batch":
        """Return the batch with some parameters held at one value."""
        fixed = set(positions)
        base = self.base.copy()
        base[list(fixed)] = value
        edits = tuple(replace(e, positions=tuple(at for at in e.positions if at not in fixed)) for e in self.edits)
        return replace(self, base=base, edits=edits)

    def trying(self, position: int, values: Floats) -> "Batch":
        """Return the batch with each evaluation repeated for each value in its row of `values`."""
        repeated = np.repeat(self.values, values.shape[1], axis=1)
        return replace(self, edits=(*self.edits, Edit((position,))), values=np.vstack([repeated, values.ravel()]))

    def only(self, evaluations: Array | slice) -> "Batch":
        """Return some of the evaluations."""
        return replace(self, values=self.values[:, evaluations])


class Population(ABC):
    """A yield model's inputs, checked and laid out for its kernel."""

    place: str  #: the file, for messages
    units: Units
    base: Floats
    method: str
    available: frozenset[str]  #: the totals that its inputs allow
    part: str  #: what outputs are narrowed by: "group" or "age"
    part_labels: Array
    seasonal = False
    size_limit_position: int | None
    limit_unit: str
    fishing_size: int  #: how many parameters come before those of the biology
    hooking_positions: tuple[int, ...] = (HOOKING,)  #: with these at 0, no released fish dies
    cheap_positions: frozenset[int]  #: parameters that cost little to change between evaluations

    @abstractmethod
    def edit(self, key: Key) -> Edit:
        """Return what a numeric setting does."""

    @abstractmethod
    def check(self, batch: Batch) -> None:
        """Raise InputError if settings contradict one another or the method."""

    @abstractmethod
    def totals(self, batch: Batch, names: Sequence[str], parts: Flags | None = None) -> Floats:
        """Return (total, evaluation), summed over the chosen groups or ages."""

    def is_fishing(self, edit: Edit) -> bool:
        """Tell whether the kernel makes an edit without laying out the biology anew."""
        return all(position < self.fishing_size for position in edit.positions)

    @staticmethod
    def common_edit(name: str, effort: tuple[int, ...] = (EFFORT,)) -> Edit | None:
        """Return the edit of a fishing setting that both forms have."""
        return {
            "f": Edit((F,)),
            "conditional_f": Edit((F,), convert=instantaneous),
            "effort": Edit(effort, multiplies=True),
            "closed": Edit(effort, multiplies=True, convert=_stays_open),
            "hooking": Edit((HOOKING,)),
            "release_mortality": Edit((HOOKING,)),
            "retention": Edit((RETENTION,)),
        }.get(name)

    def apply(self, base: Floats, key: Key, value: float) -> None:
        """Apply a single value of a setting to a parameter vector."""
        edit = self.edit(key)
        number = edit.convert(np.array(value)) if edit.convert else value
        base[list(edit.positions)] = base[list(edit.positions)] * number if edit.multiplies else number


def total_numbers(names: Sequence[str]) -> Integers:
    """Return the numbers by which the kernels know these totals."""
    return np.array([_TOTAL_CODES[name] for name in names], dtype=np.int32)

"""The compiled Fortran, in the fastest build that this processor can run."""

import os
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from tyee.core.arrays import Array, Integers
from tyee.core.errors import InputError, NoSolutionError
from tyee.core.processor import level_of, read_registers

# Fastest first: the name for TYEE_ISA, the extension module, and the level of x86-64 that it needs, if any.
_BUILDS = {
    "x86-64-v4": ("_core_v4", 4),
    "x86-64-v3": ("_core_v3", 3),
    "baseline": ("_core_baseline", None),
    "checked": ("_core_checked", None),
}


class Codes:
    """The parameters of a module in ``fortran/bindings/*codes.f90``, as Python numbers."""

    def __init__(self, module: Any) -> None:
        self._values = {name: value.item() for name, value in vars(module).items() if hasattr(value, "item")}
        self._positions: dict[str, dict[str, int]] = {}
        vars(self).update(self._values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the extension has no code {name!r}")

    def named(self, prefix: str) -> dict[str, int]:
        """Return the codes that are named `prefix` and a word: by that word, from the lowest."""
        found = {name.removeprefix(prefix): code for name, code in self._values.items() if name.startswith(prefix)}
        return dict(sorted(found.items(), key=lambda item: item[1]))

    def positions(self, prefix: str) -> dict[str, int]:
        """Likewise for codes that are Fortran indices, but counted from 0."""
        if prefix not in self._positions:
            self._positions[prefix] = {word: index - 1 for word, index in self.named(prefix).items()}
        return self._positions[prefix]

    def vector(self, prefix: str, values: Mapping[str, int]) -> Integers:
        """Return whole numbers, each at the position of its name."""
        return np.array([values[word] for word in self.positions(prefix)], dtype=np.int32)

    def table(self, prefix: str, dtype: type = np.int32, spare: int = 0, /, **columns: Any) -> Array:
        """Return a Fortran array (field, record) with each column at the position of its name, and `spare` records.

        What no column fills is 0.
        """
        fields, length = self.positions(prefix), len(next(iter(columns.values())))
        table: Array = np.zeros((len(fields), length + spare), dtype, order="F")
        for word, values in columns.items():
            table[fields[word], :length] = values
        return table


def never_empty(array: Array) -> Array:
    """Give an empty array one record of zeros, to which nothing leads: f2py refuses most empty arrays."""
    return array if array.size else np.zeros((*array.shape[:-1], 1), array.dtype)


def usable_builds() -> list[str]:
    """List the builds that are installed and that this processor can run, fastest first."""
    usable, level = [], None
    for name, (module, needed) in _BUILDS.items():
        spec = find_spec(f"tyee.{module}")
        if spec is None or spec.origin is None:
            continue
        if needed is None or needed <= (level := level or level_of(read_registers(spec.origin))):
            usable.append(name)
    return usable


def _choose_build() -> str:
    usable = usable_builds()
    wanted = os.environ.get("TYEE_ISA") or usable[0]
    if wanted not in usable:
        raise InputError(f"TYEE_ISA: this machine has no build {wanted!r}. Unset it, or use {', '.join(usable)}.")
    return wanted


def raise_for_status(status: int, place: object) -> None:
    """Turn the status of a kernel into an exception."""
    if status == CODES.status_no_memory:
        raise MemoryError(f"{place}: not enough memory")
    if status == CODES.status_not_converged:
        raise NoSolutionError(f"{place}: the calculation does not converge. Look for extreme inputs.")
    if status != CODES.status_ok:
        raise InputError(f"{place}: the calculation cannot use these inputs. Look for extreme values.")


build = _choose_build()
core: Any = import_module(f"tyee.{_BUILDS[build][0]}")
CODES = Codes(core.tyee_codes)

"""The compiled Fortran, in the fastest build that this processor can run."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import Any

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
        vars(self).update({name: value.item() for name, value in vars(module).items() if hasattr(value, "item")})

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the extension has no code {name!r}")

    def positions(self, prefix: str) -> dict[str, int]:
        """Return the Fortran indices that are named `prefix` and a word: by that word, counted from 0, in order."""
        found = {name.removeprefix(prefix): at - 1 for name, at in vars(self).items() if name.startswith(prefix)}
        return dict(sorted(found.items(), key=lambda item: item[1]))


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

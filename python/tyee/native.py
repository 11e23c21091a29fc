"""The compiled Fortran, in the fastest build that this processor can run."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from tyee.errors import InputError, NoSolutionError

_V3 = ("AVX", "AVX2", "FMA3", "F16C")
_V4 = (*_V3, "AVX512F", "AVX512CD", "AVX512BW", "AVX512DQ", "AVX512VL")

# Fastest first: the name for TYEE_ISA, the extension module, and the processor features that it needs.
_BUILDS = {
    "x86-64-v4": ("_core_v4", _V4),
    "x86-64-v3": ("_core_v3", _V3),
    "baseline": ("_core_baseline", ()),
    "checked": ("_core_checked", ()),
}

# As in fortran/numerics/status.f90.
OK, BAD_INPUT, NO_MEMORY, NOT_CONVERGED = range(4)


def usable_builds() -> list[str]:
    """List the builds that are installed and that this processor can run, fastest first."""
    features = getattr(import_module("numpy._core._multiarray_umath"), "__cpu_features__", {})
    return [
        name
        for name, (module, needs) in _BUILDS.items()
        if all(features.get(need) for need in needs) and find_spec(f"tyee.{module}")
    ]


def _choose_build() -> str:
    usable = usable_builds()
    wanted = os.environ.get("TYEE_ISA") or usable[0]
    if wanted not in usable:
        raise InputError(f"TYEE_ISA: this machine has no build {wanted!r}. Unset it, or use {', '.join(usable)}.")
    return wanted


def raise_for_status(status: int, place: object) -> None:
    """Turn the status of a kernel into an exception."""
    if status == NO_MEMORY:
        raise MemoryError(f"{place}: not enough memory")
    if status == NOT_CONVERGED:
        raise NoSolutionError(f"{place}: the calculation does not converge. Look for extreme inputs.")
    if status != OK:
        raise InputError(f"{place}: the calculation cannot use these inputs. Look for extreme values.")


build = _choose_build()
core: Any = import_module(f"tyee.{_BUILDS[build][0]}")

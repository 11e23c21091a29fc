"""What is wrong or doubtful about a changed migration model, and about its results."""

from collections.abc import Iterable

import numpy as np

from tyee.core.arrays import Flags, Floats
from tyee.core.errors import InputError, Problems
from tyee.core.names import quote
from tyee.core.record import warn
from tyee.models.migration.fates import Rules
from tyee.models.migration.system import System


def check_mark_selection(system: System, mark_changes: Iterable[tuple[str, Flags]]) -> None:
    """Refuse mark rates where nothing is selective, and selective fisheries without a release mortality."""
    selective = system["mark_selective"].present
    problems = Problems()
    for place, mask in mark_changes:
        if not (mask & selective).any():
            problems.add(place, "none of these fisheries is mark-selective. Add mark_selective = true.")
    unknown = selective & system.fished & np.isnan(system["release_mortality"].value)
    for name in dict.fromkeys(system.fisheries["fishery"][unknown.any(axis=(0, 1))]):
        problems.add(f"fishery {quote(name)}", "it becomes mark-selective, so it needs release_mortality. Set it.")
    problems.raise_if_any()


def check_flows(system: System, rules: Rules, results: Iterable[Floats], capped: int) -> None:
    """Refuse an overflow, and warn of the first rule under which fishing was `capped`, unless that is negative."""
    if not all(np.isfinite(fish).all() for fish in results):
        raise InputError("migration: the numbers of fish overflow. Look for extreme rates or settings.")
    if capped >= 0:
        warn(
            f"Fishing would kill more fish than there are in {quote(system.regions[rules.region[capped]])}, "
            f"step {system.steps[rules.step[capped]]}. Wherever that happens, its deaths are scaled down to fit."
        )

"""What a projection cannot do, or could not."""

import numpy as np

from tyee.core.arrays import Array, Integers
from tyee.core.errors import InputError, Problems
from tyee.core.names import name_some
from tyee.core.record import warn
from tyee.models.chinook.inputs import Inputs
from tyee.models.chinook.kernel import Trace
from tyee.models.chinook.layout import AGES, ByFishery, Diagnostic, Measure

_MESSAGES = {
    Diagnostic.OVERFISHED: "fishing deaths would exceed the cohort, so its catch and incidental deaths are scaled down",
    Diagnostic.QUOTA_MISSED: "a quota cannot be taken; the fishery lands what it can. Lower the quota",
    Diagnostic.UNSETTLED: "the iteration for a ceiling or quota does not converge. Lower the quotas",
    Diagnostic.NO_RETENTION: (
        "a ceiling of 0 leaves the harvest-ratio method no season to go by, so it counts no deaths"
    ),
    Diagnostic.RIVER_MISSED: "in-river management cannot catch enough to reach its target",
    Diagnostic.NOT_FITTED: "the calibration does not converge, so the EV scalars do not fit the observations",
}
_TOO_HIGH = (
    "in-river management needs harvest rates below 1, and one is 1 or more. "
    "Lower the fishery's effort: the management then solves for the rest."
)


def report_batch(diagnostics: Integers) -> None:
    """Warn of what is doubtful in any evaluation of a batch."""
    found = int(np.bitwise_or.reduce(diagnostics))
    if found & Diagnostic.RIVER_RATE_TOO_HIGH:
        raise InputError(f"settings: {_TOO_HIGH}")
    for diagnostic, message in _MESSAGES.items():
        if found & diagnostic:
            warn(f"In some evaluations {message}. A run of the same settings says where.")


def report_run(inputs: Inputs, trace: Trace) -> None:
    """Warn of what is doubtful in a run, and say where."""
    if (high := trace.diagnostics & Diagnostic.RIVER_RATE_TOO_HIGH).any():
        raise InputError(f"{_places(inputs.fisheries, inputs.years, high)}: {_TOO_HIGH}")
    cohorts = np.array([f"{stock} age {age}" for stock in inputs.stocks for age in AGES], dtype=object)
    for diagnostic, message in _MESSAGES.items():
        marks: Array
        if diagnostic is Diagnostic.OVERFISHED:
            names, marks = cohorts, trace[Measure.SCALED_DOWN].reshape(len(inputs.years), -1)
        else:
            names, marks = inputs.fisheries, trace.diagnostics & diagnostic
        if marks.any():
            warn(f"{_places(names, inputs.years, marks)}: {message}.")


def unit_notes(inputs: Inputs, limited: Array) -> list[str]:
    """Say which of the ceilings that `limited` marks (year, fishery) are in model fish."""
    bare = limited.any(axis=0) & ~(inputs.fishery[..., ByFishery.OBSERVED] >= 0).any(axis=0)
    names = ", ".join(inputs.fisheries[bare])
    return [f"Ceilings and quotas are in model fish, for want of observed catch, in: {names}."] if names else []


def _places(names: Array, years: Array, marks: Array) -> str:
    places = []
    for item in np.flatnonzero(marks.any(axis=0)):
        first, *rest = years[marks[:, item] != 0]
        places.append(f"{names[item]} ({f'{len(rest) + 1} years from {first}' if rest else first})")
    return ", ".join(name_some(places))


def check_rivers(inputs: Inputs, limited: Array) -> None:
    """Refuse rivers whose effort is not theirs alone to set. `limited` marks (year, fishery) with a ceiling."""
    problems = Problems()
    managed = inputs.fishery[..., ByFishery.RIVER]
    for number, river in enumerate(inputs.rivers, 1):
        own = managed == number
        if (clash := np.argwhere(own & limited)).size:
            year, fishery = inputs.years[clash[0, 0]], inputs.fisheries[clash[0, 1]]
            problems.add(river.place, f"{fishery} is managed in-river and has a ceiling or quota in {year}. Keep one.")
        others = (managed > 0) & ~own & own.any(axis=1)[:, None] & inputs.terminal_catch[:, river.stocks].any(axis=1)
        if others.any():
            fishery = inputs.fisheries[others.any(axis=0)][0]
            problems.add(river.place, f"{fishery}, of another river, catches these stocks too. Manage the two as one.")
    problems.raise_if_any()

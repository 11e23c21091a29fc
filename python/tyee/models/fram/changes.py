"""The ``[[change]]`` of a FRAM scenario."""

import numpy as np

from tyee.core.arrays import Flags
from tyee.core.errors import InputError, Problems
from tyee.core.scenario import Scenario
from tyee.io.toml import Labels, NonNegative, Schema, Share
from tyee.models.fram import layout as at
from tyee.models.fram.edits import Editor

_MARK_RATES = {
    "mark_release_rate": at.RELEASE_RATE,
    "mark_misid_rate": at.MARKED_MISID,
    "unmark_misid_rate": at.UNMARKED_MISID,
    "mark_incidental_rate": at.SELECTIVE_DROPOFF,
}
# In the order in which those of one change apply.
_ACTIONS = ("closed", "quota", "harvest_rate", "effort", "size_limit")


class _Change(Schema):
    fishery: Labels | None = None
    steps: Labels | None = None
    effort: NonNegative | None = None
    closed: bool | None = None
    quota: NonNegative | None = None
    harvest_rate: Share | None = None
    stock: Labels | None = None
    size_limit: NonNegative | None = None
    mark_selective: bool | None = None
    mark_release_rate: Share | None = None
    mark_misid_rate: Share | None = None
    unmark_misid_rate: Share | None = None
    mark_incidental_rate: Share | None = None


def apply_scenario(scenario: Scenario, inputs: at.Inputs, editor: Editor) -> None:
    """Make a scenario's changes in `inputs`, in order."""
    problems = Problems()
    for place, change in scenario._parse(_Change) if scenario.changes else ():
        with problems.gather():
            _check(place, change, editor.labels.shape.chinook)
            _apply(place, change, inputs, editor)
    problems.raise_if_any()


def _check(place: str, change: _Change, chinook: bool) -> None:
    given = {key for key, value in change if value is not None}
    actions, rates = given & {*_ACTIONS, "mark_selective"}, given & _MARK_RATES.keys()
    missing = ", ".join(rate for rate in _MARK_RATES if rate not in rates)
    faults = (
        (not actions and not rates, f"this changes nothing. Add one of {', '.join(_ACTIONS)}, mark_selective."),
        (change.closed is False, "closed = false does nothing. To open a fishery, give it a quota."),
        (change.mark_selective is False, "mark_selective = false does nothing. To end it, close it and give a quota."),
        (change.closed and len(actions) > 1, "a closed fishery takes no other action. Leave the others out."),
        ({"quota", "harvest_rate"} <= given, "a fishery cannot have both a quota and a harvest_rate. Keep one."),
        ({"quota", "harvest_rate"} & given and not change.fishery, "the key fishery is missing. Add it."),
        (change.stock and change.harvest_rate is None, "stock goes only with harvest_rate. Leave it out."),
        (
            change.size_limit is not None and not chinook,
            "coho have no lengths in FRAM, so no size_limit. Leave it out.",
        ),
        (change.mark_selective and missing, f"a mark-selective fishery needs the four mark rates. Add {missing}."),
        (rates and change.mark_selective is None, "the mark rates go with mark_selective = true. Add it."),
    )
    if found := [f"{place}: {problem}" for wrong, problem in faults if wrong]:
        raise InputError("\n".join(found))


def _apply(place: str, change: _Change, inputs: at.Inputs, editor: Editor) -> None:
    labels = editor.labels
    fisheries = labels.chosen(place, "fishery", change.fishery)
    openings = (labels.chosen(place, "step", change.steps)[:, None] & fisheries).ravel()
    stocks = labels.chosen(place, "stock", change.stock) if change.stock else None
    for name in _ACTIONS:
        if (value := getattr(change, name)) is None:
            continue
        chosen, open_now = openings, inputs.fished
        if name in ("quota", "harvest_rate"):
            chosen = openings if change.steps else editor.when_open(place, openings, open_now)
            open_now = open_now | chosen
        editor.of_fisheries(place, name, chosen, stocks, inputs, open_now).apply(inputs, value)
    if change.mark_selective:
        _make_selective(place, change, openings, inputs, editor)


def _make_selective(place: str, change: _Change, openings: Flags, inputs: at.Inputs, editor: Editor) -> None:
    """Move the scaler or quota to the mark-selective part. Where it is there already, only the rates change."""
    rules = inputs.rules
    editor.check_reach(place, openings, inputs, inputs.fished, "mark_selective")
    plain = openings & (rules[:, at.MODE] != at.OFF)
    editor.require_one_part(place, plain, rules[plain, at.MSF_MODE] != at.OFF)
    rules[plain, at.MSF_MODE], rules[plain, at.MODE] = rules[plain, at.MODE], at.OFF
    rules[plain, at.MSF_AMOUNT], rules[plain, at.AMOUNT] = rules[plain, at.AMOUNT], 0
    selective = np.flatnonzero(openings & (rules[:, at.MSF_MODE] != at.OFF))
    for key, rule in _MARK_RATES.items():
        rules[selective, rule] = getattr(change, key)

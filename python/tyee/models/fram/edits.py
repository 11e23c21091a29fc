"""What each setting does to the inputs. A scenario's changes and a batch's settings take the same edits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tyee.core.arrays import Array, Flags, Floats
from tyee.core.errors import InputError
from tyee.core.keys import Key, Setting
from tyee.core.record import warn
from tyee.models.fram import layout as at
from tyee.models.fram.grids import Shape
from tyee.models.fram.labels import Labels
from tyee.models.fram.regulations import option_name

_OPENING, _COHORT = ("fishery", "step"), ("stock", "mark", "age")
_PARTS = (at.MODE, at.MSF_MODE, at.AMOUNT, at.MSF_AMOUNT)
_SMALLEST_LIMIT = 100  # mm; FRAM's own value for "no limit"

_CAVEAT = (
    "A change lies in or near the terminal fisheries that FRAM's TAMM would move in answer to it. tyee reads no TAMM "
    "workbook and holds their scalers and quotas fixed, so check terminal catch and escapement against a run with TAMM."
)


def offered_settings(shape: Shape) -> list[Setting]:
    """List the settings of a species."""
    correction = "the tuning of sublegal encounters" if shape.chinook else "the bias correction for released fish"
    of_chinook = [
        Setting("size_limit", "minimum size", "mm", _OPENING),
        Setting("growth", "multiplies mean length", "", ("stock", "mark"), above_low=True, high=10),
    ]
    return [
        Setting("effort", "multiplies the scaler or quota of both parts", "", _OPENING),
        Setting("closed", "1 ends all deaths, non-retention too", "", _OPENING, high=1, whole=True),
        Setting("quota", "landed catch of the whole fishery in each step", "fish", _OPENING),
        Setting(
            "harvest_rate", "share that a terminal fishery lands of the stocks' run", "", (*_OPENING, "stock"), high=1
        ),
        *of_chinook * shape.chinook,
        Setting("recruitment", "multiplies the recruit scalers", "", _COHORT),
        Setting("natural_mortality", "share that dies in a step", "", (*_COHORT, "step"), high=1),
        Setting("release_mortality", "share of released fish that dies", "", _OPENING, high=1),
        Setting(option_name(shape), f"on or off: {correction}", choices=("on", "off")),
    ]


@dataclass(frozen=True)
class Edit:
    """An action on some inputs. It is given them as an array (*positions.shape, evaluation), and changes that."""

    positions: Array
    act: Callable[[Floats, Floats], None]

    def apply(self, inputs: at.Inputs, value: float) -> None:
        """Make the edit, with one value."""
        block = inputs.values[self.positions][..., None]
        with np.errstate(all="ignore"):
            self.act(block, np.array([value], dtype=float))
        inputs.values[self.positions] = block[..., 0]


class Program:
    """Edits in order, for a batch."""

    def __init__(self, edits: Sequence[Edit], inputs: at.Inputs) -> None:
        touched = np.zeros(len(inputs.values), dtype=bool)
        touched[at.SHAKER_RATE] = True  # f2py takes no empty array, and this input costs nothing to vary
        for edit in edits:
            touched[edit.positions] = True
        self.varied = np.flatnonzero(touched).astype(np.int32)
        self._start = inputs.values[self.varied, None]
        self._edits = [(np.searchsorted(self.varied, edit.positions), edit.act) for edit in edits]

    def values(self, settings: Floats) -> Floats:
        """Return the varied inputs by evaluation."""
        values = self._start.repeat(settings.shape[1], axis=1)
        with np.errstate(all="ignore"):
            for (rows, act), setting in zip(self._edits, settings, strict=True):
                block = values[rows]
                act(block, setting)
                values[rows] = block
        return values


@dataclass(frozen=True)
class Editor:
    """Makes the edits of one model."""

    labels: Labels
    terminal: Flags  #: by opening
    near_tamm: Flags  #: by opening

    def of_settings(self, keys: Sequence[Key], inputs: at.Inputs) -> list[Edit]:
        """Return an edit for each setting, and note in `inputs` the stocks of any harvest rate.

        What a setting selects never depends on the values of earlier ones, which may differ within a batch.
        """
        open_now, edits = inputs.fished, []
        for key in keys:
            place, narrowed = f"setting {key}", dict(key.narrowed)
            if key.name in ("recruitment", "growth", "natural_mortality"):
                edits.append(self._of_biology(key, inputs))
                continue
            openings = self.labels.openings(key)
            if key.name in ("quota", "harvest_rate"):
                if "fishery" not in narrowed:
                    raise InputError(f"{place}: name the fishery, as in {key.name}[fishery=1,step=3].")
                openings = openings if "step" in narrowed else self.when_open(place, openings, open_now)
                open_now = open_now | openings
            stocks = self.labels.stocks(key) if "stock" in narrowed else None
            edits.append(self.of_fisheries(place, key.name, openings, stocks, inputs, open_now))
        return edits

    def when_open(self, place: str, openings: Flags, open_now: Flags) -> Flags:
        """Narrow a choice that names no step to the steps in which it is fished."""
        if not (openings & open_now).any():
            raise InputError(f"{place}: the fishery is open in no step. Name the steps in which to open it.")
        return openings & open_now

    def of_fisheries(
        self, place: str, name: str, openings: Flags, stocks: Flags | None, inputs: at.Inputs, open_now: Flags
    ) -> Edit:
        """Return the edit that sets `name` in some openings."""
        if name == "release_mortality":
            return Edit(inputs.rule_positions((at.SHAKER_RATE, at.RELEASE_RATE), openings), _assign)
        self.check_reach(place, openings, inputs, open_now, name)
        if name == "effort":
            return Edit(inputs.rule_positions((at.AMOUNT, at.MSF_AMOUNT), openings & open_now), _multiply)
        if name == "closed":
            return Edit(inputs.rule_positions((*_PARTS, at.RETENTION_FLAG), openings), _close)
        if name == "size_limit":
            return Edit(inputs.rule_positions((at.SIZE_LIMIT,), openings), _limit_setter(place))
        if name == "harvest_rate":
            self._set_local_run(place, openings, stocks, inputs)
        mode = at.QUOTA if name == "quota" else at.HARVEST_RATE
        return Edit(inputs.rule_positions(_PARTS, openings), self._part_setter(place, openings, mode))

    def check_reach(self, place: str, openings: Flags, inputs: at.Inputs, open_now: Flags, name: str) -> None:
        """Warn of a change that cannot take effect, and of one to which TAMM would respond."""
        reached = open_now & (inputs.rules[:, at.FISHABLE] > 0)
        if name in ("closed", "size_limit"):
            reached |= inputs.rules[:, at.RETENTION_FLAG] > 0
        if not (reached & openings).any():
            cure = "To open it, give it a quota."
            if not inputs.rules[openings, at.FISHABLE].any():
                cure = "The base period has no catch there; check the fishery and the steps."
            warn(f"{place}: {name} has no effect, as the fishery takes nothing in those steps. {cure}")
        if (openings & self.near_tamm).any():
            warn(_CAVEAT)

    def require_one_part(self, place: str, openings: Flags, both: Flags) -> None:
        """Refuse the first of some openings that has `both` parts."""
        if both.any():
            opening = self.labels.describe_opening(int(np.flatnonzero(openings)[both.argmax()]))
            raise InputError(
                f"{place}: {opening} has both a non-selective and a mark-selective part, so it is unclear which is "
                "meant. Use effort, which scales both, or close it first."
            )

    def _part_setter(self, place: str, openings: Flags, mode: int) -> Callable[[Floats, Floats], None]:
        def set_part(block: Floats, value: Floats) -> None:
            selective = block[1] != at.OFF
            self.require_one_part(place, openings, np.any(selective & (block[0] != at.OFF), axis=1))
            block[0], block[1], block[2], block[3] = (
                mode * ~selective,
                mode * selective,
                value * ~selective,
                value * selective,
            )

        return set_part

    def _set_local_run(self, place: str, openings: Flags, stocks: Flags | None, inputs: at.Inputs) -> None:
        if stocks is None:
            raise InputError(f"{place}: a harvest rate is on the run that enters the area. Name its stocks with stock.")
        if len(at_sea := np.flatnonzero(openings & ~self.terminal)):
            opening = self.labels.describe_opening(int(at_sea[0]))
            raise InputError(f"{place}: {opening} is not terminal, so it has no harvest rate. Use quota or effort.")
        inputs.local.update(dict.fromkeys(np.flatnonzero(openings).tolist(), stocks))

    def _of_biology(self, key: Key, inputs: at.Inputs) -> Edit:
        cohorts = self.labels.cohorts(key)
        if not cohorts.any():
            raise InputError(f"setting {key}: this selects nothing. Even stocks are marked, and odd ones unmarked.")
        if key.name != "natural_mortality":
            item = at.GROWTH if key.name == "growth" else at.RECRUIT_SCALER
            return Edit(inputs.biology_positions(np.array([item]), cohorts), _multiply)
        steps = self.labels.mask(key, "step").copy()
        if self.labels.shape.chinook:
            if steps[3] and not steps[0]:
                raise InputError(f"setting {key}: step 4 takes its natural mortality from step 1. Set that.")
            steps[3] = steps[0]
        return Edit(inputs.biology_positions(at.NATURAL_MORTALITY + np.flatnonzero(steps), cohorts), _assign)


def _assign(block: Floats, value: Floats) -> None:
    block[...] = value


def _multiply(block: Floats, value: Floats) -> None:
    block *= value


def _close(block: Floats, closed: Floats) -> None:
    block *= 1 - closed


def _limit_setter(place: str) -> Callable[[Floats, Floats], None]:
    def set_limit(block: Floats, limit: Floats) -> None:
        if np.any((limit > 0) & (limit < _SMALLEST_LIMIT)):
            warn(f"{place}: FRAM's size limits are in mm, and this is below {_SMALLEST_LIMIT}. Check the unit.")
        block[...] = limit

    return set_limit

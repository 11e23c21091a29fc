"""A run's inputs as the kernel takes them. Positions count from 0.

A cohort is one age of one stock, numbered by stock and then age. An opening is one fishery in one step, numbered by
step and then fishery.
"""

from dataclasses import dataclass, field

import numpy as np

from tyee.core.arrays import Array, Flags, Floats
from tyee.core.native import Codes, core

FRAM = Codes(core.tyee_fram_codes)
_PART, _RULE, _BIOLOGY = FRAM.positions("part_"), FRAM.positions("rule_"), FRAM.positions("biology_")

# The parts of an opening, and the ways to set the effort of each.
NON_SELECTIVE, MARK_SELECTIVE = _PART["non_selective"], _PART["mark_selective"]
OFF, SCALER, QUOTA, HARVEST_RATE = FRAM.mode_off, FRAM.mode_scaler, FRAM.mode_quota, FRAM.mode_harvest_rate

# The rules of an opening.
RULES: int = FRAM.n_rules
MODE, MSF_MODE = _RULE["mode"], _RULE["msf_mode"]
AMOUNT, MSF_AMOUNT = _RULE["amount"], _RULE["msf_amount"]
SIZE_LIMIT, BASE_LIMIT = _RULE["size_limit"], _RULE["base_limit"]
SHAKER_RATE, RELEASE_RATE = _RULE["shaker_rate"], _RULE["release_rate"]
MARKED_MISID, UNMARKED_MISID = _RULE["marked_misid"], _RULE["unmarked_misid"]
DROPOFF, SELECTIVE_DROPOFF = _RULE["drop_off"], _RULE["msf_drop_off"]
RETENTION_FLAG, LEGAL_RELEASE_SHARE = _RULE["retention_flag"], _RULE["legal_release_share"]
MODELLED_SHARE, FISHABLE = _RULE["modelled_share"], _RULE["fishable"]
#: The rules that hold the mode and the amount of each part.
MODE_OF = {NON_SELECTIVE: MODE, MARK_SELECTIVE: MSF_MODE}
AMOUNT_OF = {NON_SELECTIVE: AMOUNT, MARK_SELECTIVE: MSF_AMOUNT}
#: The rule that holds each CNRInput, by its number.
CNR_INPUTS = {int(number): rule for number, rule in FRAM.positions("rule_cnr_input_").items()}
# The rules that Chinook have for each age.
ADJUSTMENTS = slice(_RULE["adjustment"], _RULE["adjustment"] + FRAM.chinook_ages)
TARGET_RATIOS = slice(_RULE["target_ratio"], _RULE["target_ratio"] + FRAM.chinook_ages)

# The values of a Chinook NonRetentionFlag, by what the deaths are computed from.
RETENTION_FROM_CATCH = (FRAM.retention_from_effort, FRAM.retention_from_days)
RETENTION_FROM_ENCOUNTERS = (FRAM.retention_from_encounters_by_size, FRAM.retention_from_all_encounters)

# The biology of a cohort; natural mortality has one entry for each step.
RECRUIT_SCALER, GROWTH = _BIOLOGY["recruit_scaler"], _BIOLOGY["growth"]
NATURAL_MORTALITY = _BIOLOGY["natural_mortality"]

#: The modes of the non-selective and the mark-selective part, by FisheryFlag.
FLAGS = {
    0: (OFF, OFF),
    1: (SCALER, OFF),
    2: (QUOTA, OFF),
    7: (OFF, SCALER),
    8: (OFF, QUOTA),
    17: (SCALER, SCALER),
    18: (SCALER, QUOTA),
    27: (QUOTA, SCALER),
    28: (QUOTA, QUOTA),
}
#: The columns of FisheryScalers that hold the amounts, by part and mode.
AMOUNT_COLUMNS = {
    NON_SELECTIVE: {SCALER: "FisheryScaleFactor", QUOTA: "Quota"},
    MARK_SELECTIVE: {SCALER: "MSFFisheryScaleFactor", QUOTA: "MSFQuota"},
}
MARK_COLUMNS = {
    "MarkReleaseRate": RELEASE_RATE,
    "MarkMisIDRate": MARKED_MISID,
    "UnMarkMisIDRate": UNMARKED_MISID,
    "MarkIncidentalRate": SELECTIVE_DROPOFF,
}


def fishery_flags(modes: Array, msf_modes: Array) -> Array:
    """Return the FisheryFlag of each opening, from the modes of its two parts."""
    flags = {pair: flag for flag, pair in FLAGS.items()}
    return np.array([flags[pair] for pair in zip(modes.tolist(), msf_modes.tolist(), strict=True)])


@dataclass
class Inputs:
    """What a scenario or a setting can change. A value that no flag selects is 0."""

    values: Floats  #: the rules and then the biology, so that one number gives the position of any input
    openings: int
    cohorts: int
    corrected: bool = True  #: sublegal tuning for Chinook, the bias correction for coho
    local: dict[int, Flags] = field(default_factory=dict)  #: by opening, the stocks that a harvest rate is on

    @property
    def rules(self) -> Floats:
        """A view by opening and rule."""
        return self.values[: self.openings * RULES].reshape(self.openings, RULES)

    @property
    def biology(self) -> Floats:
        """A view by cohort and item."""
        return self.values[self.openings * RULES :].reshape(self.cohorts, -1)

    @property
    def fished(self) -> Flags:
        """The openings that have a scaler, a quota or a harvest rate above 0."""
        return (self.rules[:, AMOUNT] > 0) | (self.rules[:, MSF_AMOUNT] > 0)

    def copy(self) -> "Inputs":
        """Return inputs that can be changed apart from these."""
        return Inputs(self.values.copy(), self.openings, self.cohorts, self.corrected, dict(self.local))

    def rule_positions(self, rules: tuple[int, ...], openings: Flags) -> Array:
        """Return positions in `values`, by rule and opening."""
        return np.add.outer(rules, RULES * np.flatnonzero(openings))

    def biology_positions(self, items: Array, cohorts: Flags) -> Array:
        """Return positions in `values`, by item and cohort."""
        return np.asarray(np.add.outer(self.openings * RULES + items, self.biology.shape[1] * np.flatnonzero(cohorts)))

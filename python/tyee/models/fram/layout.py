"""A run's inputs as the kernel takes them. fortran/fram/layout.f90 has the same list, counted from 1.

A cohort is one age of one stock, numbered by stock and then age. An opening is one fishery in one step, numbered by
step and then fishery.
"""

from dataclasses import dataclass, field

import numpy as np

from tyee.core.arrays import Array, Flags, Floats

# The rules of an opening. MODE and AMOUNT come in pairs: the non-selective part, then the mark-selective part.
MODE, AMOUNT, SIZE_LIMIT, SHAKER_RATE, RELEASE_RATE, RETENTION_FLAG, RETENTION_INPUT = 0, 2, 4, 5, 6, 7, 8
MARKED_MISID, UNMARKED_MISID, SELECTIVE_DROPOFF, DROPOFF, MODELLED_SHARE, BASE_LIMIT = range(12, 18)
LEGAL_RELEASE_SHARE, FISHABLE, ADJUSTMENT, TARGET_RATIO, RULES = 18, 19, 20, 24, 28
OFF, SCALER, QUOTA, HARVEST_RATE = range(4)

# The biology of a cohort; natural mortality has one entry for each step.
RECRUIT_SCALER, GROWTH, NATURAL_MORTALITY = range(3)

#: The mode of each part, by FisheryFlag.
FLAGS = {0: (0, 0), 1: (1, 0), 2: (2, 0), 7: (0, 1), 8: (0, 2), 17: (1, 1), 18: (1, 2), 27: (2, 1), 28: (2, 2)}
#: The columns of FisheryScalers that hold the scaler and the quota of each part.
AMOUNT_COLUMNS = (("FisheryScaleFactor", "Quota"), ("MSFFisheryScaleFactor", "MSFQuota"))
MARK_COLUMNS = {
    "MarkReleaseRate": RELEASE_RATE,
    "MarkMisIDRate": MARKED_MISID,
    "UnMarkMisIDRate": UNMARKED_MISID,
    "MarkIncidentalRate": SELECTIVE_DROPOFF,
}


def fishery_flags(modes: Array) -> Array:
    """Return the FisheryFlag of each pair of modes."""
    flags = {pair: flag for flag, pair in FLAGS.items()}
    return np.array([flags[plain, selective] for plain, selective in modes.astype(int).tolist()])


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
        return (self.rules[:, AMOUNT] > 0) | (self.rules[:, AMOUNT + 1] > 0)

    def copy(self) -> "Inputs":
        """Return inputs that can be changed apart from these."""
        return Inputs(self.values.copy(), self.openings, self.cohorts, self.corrected, dict(self.local))

    def rule_positions(self, rules: tuple[int, ...], openings: Flags) -> Array:
        """Return positions in `values`, by rule and opening."""
        return np.add.outer(rules, RULES * np.flatnonzero(openings))

    def biology_positions(self, items: Array, cohorts: Flags) -> Array:
        """Return positions in `values`, by item and cohort."""
        return np.asarray(np.add.outer(self.openings * RULES + items, self.biology.shape[1] * np.flatnonzero(cohorts)))

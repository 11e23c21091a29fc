"""One run in full."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tyee.core.arrays import Floats
from tyee.models.fram import layout as at
from tyee.models.fram.inputs import Stored
from tyee.models.fram.kernel import Detail

_DEATHS, _ABUNDANCE = at.FRAM.positions("mortality_"), at.FRAM.positions("abundance_")
_KINDS = {
    "LandedCatch": "landed_catch",
    "NonRetention": "non_retention",
    "Shaker": "shaker",
    "DropOff": "drop_off",
    "Encounter": "encounter",
}
#: The columns of FRAM's Mortality table, and where the kernel puts each.
MORTALITY = {
    part + column: _DEATHS[prefix + kind]
    for part, prefix in (("", ""), ("MSF", "msf_"))
    for column, kind in _KINDS.items()
}
#: Likewise for its Cohort table.
COHORTS = {
    "Cohort": _ABUNDANCE["immature"],
    "MatureCohort": _ABUNDANCE["mature"],
    "StartCohort": _ABUNDANCE["start"],
    "WorkingCohort": _ABUNDANCE["working"],
    "MidCohort": _ABUNDANCE["mid"],
}


@dataclass(frozen=True)
class Outcome:
    """The inputs of one run, and its results."""

    stored: Stored
    inputs: at.Inputs
    detail: Detail

    def column(self, name: str) -> Floats:
        """Return a column of Mortality, by cell."""
        return np.asarray(self.detail.mortality[MORTALITY[name]])

    def abundance(self, name: str) -> Floats:
        """Return a column of Cohort, by step and cohort."""
        return np.asarray(self.detail.abundance[COHORTS[name]])

    def both(self, name: str) -> Floats:
        """Return the sum of a column of Mortality and its mark-selective twin."""
        return self.column(name) + self.column("MSF" + name)

    @cached_property
    def landed(self) -> Floats:
        """By cell."""
        return self.both("LandedCatch")

    @cached_property
    def induced(self) -> Floats:
        """By cell."""
        return self.both("NonRetention") + self.both("Shaker") + self.both("DropOff")

    @property
    def escapement(self) -> Floats:
        """By step and cohort."""
        return self.detail.escapement

    def by_opening(self, values: Floats) -> Floats:
        """Add up the values of the cells."""
        return np.bincount(self.stored.base.cells.opening, values, self.inputs.openings).astype(float)

"""The cohort model. It only looks backwards, so it refuses scenarios and studies."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from tyee.core import limits
from tyee.core.arrays import Array, Columns
from tyee.core.errors import InputError
from tyee.core.keys import Key, Setting
from tyee.core.model import Assignments, Model
from tyee.core.names import fold
from tyee.core.record import Record
from tyee.core.result import Result
from tyee.core.scenario import Scenario
from tyee.io.folder import Folder
from tyee.models.cohort.inputs import Inputs, read_inputs
from tyee.models.cohort.options import FISHING_FIRST, LARGEST_SEED, NATURAL_FIRST
from tyee.models.cohort.reconstruction import Reconstruction, reconstruct
from tyee.models.cohort.results import result

_EXPORT = "Write it as a monthly model with `tyee export MODEL DIR` (in Python, tyee.export), and use that."
_REGULATIONS = ("size_limit", "effort", "closed", "quota")
_CELL = ("fishery", "area", "gear", "year", "month", "age")


def load(folder: Folder) -> "CohortModel":
    """Read and check a cohort model."""
    return CohortModel(folder.title, read_inputs(folder))


def _settings(inputs: Inputs) -> list[Setting]:
    period = "month" if inputs.per_month else "year"
    return [
        Setting("natural_mortality", f"share that dies naturally in a {period}", "", ("age",), high=1, below_high=True),
        Setting("release_mortality", "share of released fish that die", "", _CELL, high=1),
        Setting("drop_off", "deaths of fish that get away, for each fish hooked", "", _CELL, high=1),
        Setting("order", f"within a month: {FISHING_FIRST} or {NATURAL_FIRST}", choices=(FISHING_FIRST, NATURAL_FIRST)),
        Setting("replicates", "bootstrap replicates; 0 for no intervals", high=limits.DRAWS.most, whole=True),
        Setting("seed", "seed of the bootstrap", high=LARGEST_SEED, whole=True),
    ]


class CohortModel(Model):
    """A reconstruction of broods from their coded-wire tags."""

    kind = "cohort"

    def __init__(self, title: str, inputs: Inputs) -> None:
        super().__init__(title, _settings(inputs), ())
        self._inputs = inputs
        self._kept: Assignments = ()  # the settings with which it was calibrated

    def _reconstruct(self, settings: Assignments = ()) -> Reconstruction:
        return reconstruct(self._inputs, [*self._kept, *settings])

    def _run(self, scenario: Scenario, settings: Assignments) -> Result:
        if scenario.changes:
            self._require_forward()
        return result(self.title, self._reconstruct(settings))

    def _calibrate(self, settings: Assignments) -> Result:
        """Reconstruct, which is all the calibration there is. The result's model keeps the settings."""
        calibrated = copy.copy(self)
        calibrated._kept, calibrated._record = [*self._kept, *settings], Record()
        return result(self.title, calibrated._reconstruct(), calibrated)

    def _check(self) -> dict[str, Columns]:
        self._reconstruct().cohorts()
        return {"data_quality": self._inputs.quality} if len(self._inputs.quality["rows"]) else {}

    def _require_forward(self) -> NoReturn:
        raise InputError(
            f"{self.title}: a cohort model only looks backwards, and takes no scenario or study. {_EXPORT}"
        )

    def _plan(self, scenario: Scenario, fixed: Assignments, varied: Sequence[Key], outputs: Sequence[Key]) -> NoReturn:
        self._require_forward()

    def _checked(self, scenario: Scenario, settings: Mapping[str, Any] | None) -> list[tuple[Key, Array]]:
        names = [*scenario.settings, *(settings if isinstance(settings, Mapping) else ())]
        if any(fold(str(name).partition("[")[0]) in _REGULATIONS for name in names):
            self._require_forward()
        return super()._checked(scenario, settings)

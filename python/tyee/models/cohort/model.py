"""The cohort model. It only looks backwards, so it refuses scenarios and studies."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from tyee.core.arrays import Columns
from tyee.core.changes import Request
from tyee.core.engine import Derived, Engine
from tyee.core.errors import InputError
from tyee.core.findings import Findings
from tyee.core.keys import Assignments, Key
from tyee.io.folder import Folder
from tyee.models.cohort.inputs import Inputs, read_inputs
from tyee.models.cohort.kernel import Reconstruction, reconstruct
from tyee.models.cohort.monthly_export import write_monthly
from tyee.models.cohort.results import findings_of_broods
from tyee.models.cohort.variables import LOOKS_BACKWARDS, variables_of


def load(folder: Folder) -> Engine:
    """Read and check a cohort model."""
    return CohortEngine(folder.title, read_inputs(folder))


class CohortEngine(Engine):
    """A reconstruction of broods from their coded-wire tags."""

    kind = "cohort"

    def __init__(self, title: str, inputs: Inputs, kept: Assignments = ()) -> None:
        super().__init__(title, variables_of(inputs))
        self._inputs, self._kept = inputs, kept  # the settings with which it was calibrated

    def _reconstruct(self, settings: Assignments = ()) -> Reconstruction:
        return reconstruct(self._inputs, Request(settings=[*self._kept, *settings]))

    def run(self, request: Request) -> Findings:
        return findings_of_broods(self.title, self._reconstruct(request.settings))

    def calibrate(self, request: Request) -> Derived:
        """Reconstruct, which is all the calibration there is. The new model keeps the settings."""
        return self.run(request), CohortEngine(self.title, self._inputs, [*self._kept, *request.settings])

    def check(self) -> dict[str, Columns]:
        self._reconstruct().cohorts()
        return {"data_quality": self._inputs.quality} if len(self._inputs.quality["rows"]) else {}

    def export(self, request: Request, folder: Path, **options: Any) -> Derived:
        reconstruction = self._reconstruct(request.settings)
        return write_monthly(self.title, reconstruction, folder, options.get("broods"), self.record.inputs)

    def require_forward(self) -> NoReturn:
        raise InputError(f"{self.title}: {LOOKS_BACKWARDS}")

    def plan(self, request: Request, varied: Sequence[Key], outputs: Sequence[Key]) -> NoReturn:
        self.require_forward()

"""The contract of a kind: what one loaded model must do for `Model`, the studies and the commands to work on it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

from tyee.core.arrays import Columns
from tyee.core.batch import Plan
from tyee.core.changes import Change, Request
from tyee.core.errors import InputError
from tyee.core.findings import Findings
from tyee.core.keys import Key
from tyee.core.record import Record
from tyee.core.variables import Variables

#: Findings, and the model that came of them.
Derived: TypeAlias = tuple[Findings, "Engine"]


class Engine(ABC):
    """One loaded model. No call changes it, so threads can share it; and it can be pickled.

    The core checks each name and value against `variables`, and each change against `change_schema`, beforehand.
    """

    kind: ClassVar[str]
    change_schema: type[Change] = Change
    caveats: tuple[str, ...] = ()  #: sentences that hold for any figure from this model, which every study repeats

    def __init__(self, title: str, variables: Variables) -> None:
        self.title, self.variables = title, variables
        self.record = Record()  #: the files and warnings of its loading, which the core fills in

    @abstractmethod
    def run(self, request: Request) -> Findings:
        """Apply the changes and then the settings, and build the tables."""

    @abstractmethod
    def plan(self, request: Request, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
        """Prepare a batch. `request` has the settings that are words; the numbers in `varied` follow, in order."""

    def calibrate(self, request: Request) -> Derived:
        """Fit the model to its own data."""
        raise InputError(f"{self.title}: a {self.kind} model has nothing to calibrate. Use run.")

    def meet_targets(self, request: Request, targets: Path) -> Derived:
        """Fit the model to a table of escapement targets."""
        raise InputError(f"{self.title}: a {self.kind} model takes no table of escapement targets. Leave it out.")

    def export(self, request: Request, folder: Path, **options: Any) -> Derived:
        """Write the model as a folder of another form. `options` are those that its `Kind` declares."""
        raise InputError(f"export: {self.title} is a {self.kind} model, which has no other form to be exported in.")

    def check(self) -> dict[str, Columns]:
        """Find the problems that loading does not, for ``tyee check``. Returns any further tables to show."""
        return {}

    def require_forward(self) -> None:  # noqa: B027
        """Raise InputError if the model cannot answer "what if?"."""

    def require_calibrating(self, request: Request) -> None:
        """Refuse the settings that are not declared to bear on a calibration."""
        for key, _ in request.settings:
            if not key.calibrates:
                usable = ", ".join(name for name, setting in self.variables.settings.items() if setting.calibrates)
                raise InputError(
                    f"{key.place}: it has no bearing on calibration, which takes only {usable}. Set it in a run."
                )

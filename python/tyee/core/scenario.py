"""Scenarios: the ``[[change]]`` language that every kind of model takes."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from tyee.core.errors import InputError
from tyee.core.names import quote
from tyee.core.record import Record, recall, recording
from tyee.core.version import OneVersion
from tyee.io.files import as_path
from tyee.io.toml import FileSchema, read_toml, validate


class _ScenarioFile(FileSchema):
    title: str = ""
    change: tuple[dict[str, Any], ...] = ()
    settings: dict[str, Any] | None = None


class Scenario(OneVersion):
    """A list of changes to a model's regulations.

    Parameters
    ----------
    changes
        One mapping for each ``[[change]]`` of a scenario file. They apply in order.
    settings
        Single values of settings, as `Model.evaluate` names them. They apply after the changes.
    name
        What tables and plots call the scenario.

    Examples
    --------
    >>> Scenario([{"fishery": "north chinook troll", "size_limit": 28}], name="longer limit")
    <Scenario 'longer limit': 1 change(s), 0 setting(s)>
    """

    def __init__(
        self,
        changes: Iterable[Mapping[str, Any]] = (),
        *,
        settings: Mapping[str, Any] | None = None,
        name: str = "scenario",
    ) -> None:
        listed = list(changes) if isinstance(changes, Iterable) else [changes]
        if not all(isinstance(change, Mapping) for change in listed) or not isinstance(settings, Mapping | None):
            raise InputError("Scenario: give the changes as a list of dicts, and the settings as one dict.")
        self.name = str(name)
        self.changes = tuple(dict(change) for change in listed)
        self.settings = dict(settings or {})
        self._place = f"scenario {quote(self.name)}"
        self._record = Record()

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.changes)} change(s), {len(self.settings)} setting(s)>"

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Scenario":
        """Read a scenario file. Its name is its ``title``, or else the file's name without ``.toml``."""
        file = as_path(path, "scenario")
        with recording() as record:
            content = validate(_ScenarioFile, read_toml(file), file)
        scenario = cls(content.change, settings=content.settings, name=content.title or file.stem)
        scenario._place, scenario._record = str(file), record
        return scenario


ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str] | None


def as_scenario(scenario: ScenarioLike) -> Scenario:
    """Return the Scenario that a user meant. None is the base run."""
    if scenario is None:
        return Scenario(name="base")
    if isinstance(scenario, Scenario):
        recall(scenario._record)  # noqa: SLF001
        return scenario
    return Scenario.read(scenario)


def place_of(scenario: Scenario) -> str:
    """Return what messages call a scenario: its file, if it has one."""
    return scenario._place  # noqa: SLF001

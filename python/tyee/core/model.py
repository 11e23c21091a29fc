"""Model: what every kind offers to users, and the few methods that a kind fills in."""

import itertools
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tyee.core.arrays import Array, Columns, Floats, from_rows, ratio
from tyee.core.batch import Plan, common_shape, run_batch, thread_count
from tyee.core.errors import InputError, Problems
from tyee.core.keys import Key, Output, Setting
from tyee.core.record import Record, recording
from tyee.core.result import Result
from tyee.core.scenario import Scenario, ScenarioLike, as_scenario
from tyee.io.files import as_path

#: Settings with their single values, in the order in which they apply.
Assignments: TypeAlias = Sequence[tuple[Key, Any]]

_SHARE = "landed_share"


class Model(ABC):
    """A loaded model of any kind; see `tyee.load`. Running it never changes it.

    Attributes
    ----------
    kind : str
        ``yield``, ``monthly``, ``cohort``, ``migration``, ``chinook`` or ``fram``.
    title : str
        The model's own name.
    """

    kind: ClassVar[str]
    _caveats: tuple[str, ...] = ()  #: sentences that hold for any figure from this model, which every study repeats

    def __init__(self, title: str, settings: Iterable[Setting], outputs: Iterable[Output]) -> None:
        self.title = title
        self._settings = {setting.name: setting for setting in settings}
        self._outputs = {output.name: output for output in outputs}
        self._record = Record()
        self._keys: dict[str, Key] = {}  # parsed settings: a search gives the same ones again and again
        if "landed" in self._outputs and (columns := self._outputs["landed"].columns):
            self._outputs[_SHARE] = Output(_SHARE, "share of all landed fish", columns=columns, default=False)

    def __repr__(self) -> str:
        return f"<{self.kind} model {self.title!r}>"

    @cached_property
    def settings(self) -> dict[str, str]:
        """The names that can be set, each with its meaning."""
        return {name: setting.meaning for name, setting in self._settings.items()}

    @cached_property
    def outputs(self) -> dict[str, str]:
        """The names that `evaluate` can compute, each with its meaning."""
        return {name: output.meaning for name, output in self._outputs.items()}

    def run(self, scenario: ScenarioLike = None, *, settings: Mapping[str, Any] | None = None) -> Result:
        """Run one scenario and return all its tables.

        Parameters
        ----------
        scenario
            A scenario file, a `Scenario`, or None for the base run.
        settings
            Single values, which apply on top of the scenario.
        """
        with recording(self._record) as record:
            chosen = as_scenario(scenario)
            result = self._run(chosen, self._single_values(chosen, settings))
        return result._finished(self, record)

    def calibrate(
        self, *, settings: Mapping[str, Any] | None = None, targets: str | os.PathLike[str] | None = None
    ) -> Result:
        """Calibrate the model to its data. The result's ``model`` is the calibrated model.

        Parameters
        ----------
        settings
            Single values of settings that bear on the calibration, such as ``natural_mortality``.
        targets
            For FRAM: a table of escapement targets, with the columns stock, age and escapement.
        """
        with recording(self._record) as record:
            values = self._single_values(as_scenario(None), settings)
            result = self._calibrate(values) if targets is None else self._meet(as_path(targets, "targets"), values)
        return result._finished(self, record)

    def evaluate(
        self,
        settings: Mapping[str, ArrayLike],
        *,
        outputs: Iterable[str] | None = None,
        scenario: ScenarioLike = None,
        threads: int | None = None,
    ) -> dict[str, Floats]:
        """Compute outputs for a whole batch of settings in the Fortran core.

        Parameters
        ----------
        settings
            Values by setting, such as ``{"effort[gear=troll]": [0.5, 1.0]}``. They broadcast as in NumPy.
        outputs
            Names such as ``"escapement[stock=east chinook]"``. By default, the model's totals.
        scenario
            Changes that apply before the settings.
        threads
            By default, one for each core. The result does not depend on it.

        Returns
        -------
        dict
            For each output, an array of the shape to which the settings broadcast.
        """
        with recording(self._record):
            chosen = as_scenario(scenario)
            self._require_forward()
            assigned = self._checked(chosen, settings)
            wanted = self._output_keys(outputs)
            plain = list(dict.fromkeys(part for key in wanted for part in _parts(key)))
            arrays = self._compute(chosen, assigned, plain, thread_count(threads))
        computed = dict(zip(plain, arrays, strict=True))
        return {key.text: _combine([computed[part] for part in _parts(key)]) for key in wanted}

    # What a kind fills in.

    @abstractmethod
    def _run(self, scenario: Scenario, settings: Assignments) -> Result:
        """Apply ``scenario._parse(...)`` and then `settings`, and build the tables."""

    @abstractmethod
    def _plan(self, scenario: Scenario, fixed: Assignments, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
        """Prepare a batch. `fixed` holds the settings that are words; the numbers in `varied` apply in order."""

    def _calibrate(self, settings: Assignments) -> Result:
        raise InputError(f"{self.title}: a {self.kind} model has nothing to calibrate. Use run.")

    def _meet(self, targets: Path, settings: Assignments) -> Result:
        raise InputError(f"{self.title}: a table of escapement targets is for FRAM databases. Leave it out.")

    def _check(self) -> dict[str, Columns]:
        """Find the problems that loading does not, for ``tyee check``. Returns any further tables to show."""
        return {}

    def _require_forward(self) -> None:  # noqa: B027
        """Raise InputError if the model cannot answer "what if?"."""

    # What the frame and the studies share.

    def _unit(self, text: str) -> str:
        """Return the unit of a setting or output."""
        name = text.partition("[")[0].strip()
        known = self._settings.get(name) or self._outputs.get(name)
        return known.unit if known else ""

    def _offers(self) -> Columns:
        """List the settings and outputs."""
        rows = [
            (role, item.name, item.unit, ", ".join(item.columns), item.meaning)
            for role, items in (("setting", self._settings.values()), ("output", self._outputs.values()))
            for item in items
        ]
        return from_rows(("role", "name", "unit", "narrowed_by", "meaning"), rows)

    def _output_keys(self, outputs: Iterable[str] | None) -> list[Key]:
        if outputs is None:
            outputs = [name for name, output in self._outputs.items() if output.default]
        texts = list(outputs) if isinstance(outputs, Iterable) and not isinstance(outputs, str) else [outputs]
        if not texts:
            raise InputError(f"outputs: the list is empty. Name at least one of {', '.join(self._outputs)}.")
        return list(dict.fromkeys(Key.parse(text, self._outputs, "output") for text in texts))

    def _checked(self, scenario: Scenario, settings: Mapping[str, Any] | None) -> list[tuple[Key, Array]]:
        if not isinstance(settings, Mapping | None):
            raise InputError('settings: give a dict of names and values, such as {"size_limit": 28}.')
        problems = Problems()
        assigned = []
        for in_scenario, source in ((True, scenario.settings), (False, settings or {})):
            for text, values in source.items():
                role = f"{scenario._place}, setting" if in_scenario else "setting"
                with problems.gather():
                    key = self._keys.get(text) or self._keys.setdefault(
                        text, Key.parse(text, self._settings, "setting")
                    )
                    assigned.append((key, self._settings[key.name].checked(values, f"{role} {key}")))
                    if in_scenario and assigned[-1][1].ndim:
                        problems.add(f"{role} {key}", "a scenario takes one value. For several, use sweep.")
        problems.raise_if_any()
        return assigned

    def _arrays(self, settings: Mapping[str, Any] | None) -> dict[str, Array]:
        """Check settings, and return their values by name."""
        return {key.text: values for key, values in self._checked(as_scenario(None), settings)}

    def _single_values(self, scenario: Scenario, settings: Mapping[str, Any] | None) -> Assignments:
        assigned = self._checked(scenario, settings)
        for key, values in assigned:
            if values.size > 1:
                raise InputError(f"setting {key}: a run takes one value. For several, use evaluate or sweep.")
        return [(key, v.item() if v.dtype.kind == "U" else float(v.item())) for key, v in assigned]

    def _compute(
        self, scenario: Scenario, assigned: list[tuple[Key, Array]], outputs: list[Key], threads: int
    ) -> list[Floats]:
        """Run one batch for each combination of the settings that are words; nearly always there is one."""
        shape = common_shape([key for key, _ in assigned], [values for _, values in assigned])
        words = [(key, values) for key, values in assigned if values.dtype.kind == "U"]
        numbers = [(key, values) for key, values in assigned if values.dtype.kind != "U"]
        results: list[Floats] = []
        for choice in itertools.product(*(dict.fromkeys(values.ravel().tolist()) for _, values in words)):
            fixed = [(key, word) for (key, _), word in zip(words, choice, strict=True)]
            plan = self._plan(scenario, fixed, [key for key, _ in numbers], outputs)
            batch = run_batch(plan, [values for _, values in numbers], shape, len(outputs), threads)
            if not results:
                results = batch
                continue
            here = np.ones(shape, dtype=bool)
            for (_, values), word in zip(words, choice, strict=True):
                here &= values == word
            for result, computed in zip(results, batch, strict=True):
                np.copyto(result, computed, where=here)
        return results


def _parts(output: Key) -> list[Key]:
    """Return the outputs of a kind from which `output` is made: itself, or the two terms of a share."""
    if output.name != _SHARE:
        return [output]
    return [Key(output.text, "landed", output.narrowed), Key("landed", "landed")]


def _combine(parts: list[Floats]) -> Floats:
    if len(parts) == 1:
        return parts[0]
    return ratio(parts[0], parts[1], 0.0)

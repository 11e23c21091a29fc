"""The monthly model behind the interface that every kind shares."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tyee.core.arrays import Columns, Floats, ratio
from tyee.core.batch import Plan
from tyee.core.errors import InputError
from tyee.core.keys import Key
from tyee.core.model import Assignments, Model
from tyee.core.record import warn
from tyee.core.result import Result
from tyee.core.scenario import Scenario
from tyee.io.folder import Folder
from tyee.models.monthly import offers
from tyee.models.monthly.batch import Batch
from tyee.models.monthly.calibration import Calibration, calibrate, diagnostics
from tyee.models.monthly.calibration_tables import calibration_result
from tyee.models.monthly.coast import Coast, build_coast
from tyee.models.monthly.draws import Draws
from tyee.models.monthly.inputs import read_inputs
from tyee.models.monthly.regulations import Change, regulate
from tyee.models.monthly.run_tables import run_result
from tyee.models.monthly.simulation import Season

_PLANS_KEPT = 8  # a search evaluates the same keys again and again, perhaps under a few scenarios


def load(folder: Folder) -> "MonthlyModel":
    """Read and check a monthly model."""
    return MonthlyModel(folder.title, build_coast(read_inputs(folder)))


class MonthlyModel(Model):
    """Johnson's (1975) model. It calibrates itself when first used."""

    kind = "monthly"

    def __init__(self, title: str, coast: Coast) -> None:
        super().__init__(title, offers.settings_of(coast), offers.outputs_of(coast))
        self._coast = coast
        self._plans: dict[object, Plan] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_plans": {}}

    @cached_property
    def _as_given(self) -> tuple[Calibration, list[str]]:
        fit = calibrate(self._coast, self._coast.inputs)
        return fit, diagnostics(self._coast, fit)

    def _calibration(self, inputs: Floats | None = None) -> Calibration:
        """Return the calibration to `inputs`, or to the model as given, and issue its warnings."""
        if inputs is None:
            fit, messages = self._as_given
        else:
            fit = calibrate(self._coast, inputs)
            messages = diagnostics(self._coast, fit)
        for message in messages:
            warn(message)
        return fit

    def _check(self) -> dict[str, Columns]:
        self._calibration()
        return {}

    def _calibrate(self, settings: Assignments) -> Result:
        model = self
        for key, _ in settings:
            if key.name not in offers.CALIBRATED_WITH:
                usable = ", ".join(name for name in offers.CALIBRATED_WITH if name in self._settings)
                raise InputError(f"setting {key}: it has no bearing on calibration. Use it in a run, or set {usable}.")
        if settings:
            inputs = offers.assigned(Season(self._coast, regulate(self._coast, [])), self._coast.inputs, settings)
            model = MonthlyModel(self.title, replace(self._coast, inputs=inputs))
            model._record.include(self._record)
        return calibration_result(f"{self.title}: calibration", model, model._coast, model._calibration())

    def _run(self, scenario: Scenario, settings: Assignments) -> Result:
        season = Season(self._coast, regulate(self._coast, scenario._parse(Change)))
        inputs = offers.assigned(season, season.inputs(self._coast.inputs), settings)
        fit = self._calibration(inputs if any(key.name in offers.CALIBRATED_WITH for key, _ in settings) else None)
        run = season.simulate(inputs)
        for message in season.diagnostics(run):
            warn(f"{scenario._place}: {message}")
        return run_result(f"{self.title}: {scenario.name}", season, fit, inputs, run)

    def _plan(self, scenario: Scenario, fixed: Assignments, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
        changes = scenario._parse(Change)
        rules, fit = regulate(self._coast, changes), self._calibration()
        wanted = tuple(change for _, change in changes), tuple(varied), tuple(outputs)
        if (plan := self._plans.get(wanted)) is None:
            plan = _prepare(Season(self._coast, rules), fit, varied, outputs)
            self._plans = dict([*self._plans.items(), (wanted, plan)][-_PLANS_KEPT:])  # replaced whole, for threads
        return plan


def _prepare(season: Season, fit: Calibration, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
    terms = [offers.weights(season, key) for key in outputs]
    kind = Draws if any(key.name in offers.CALIBRATED_WITH for key in varied) else Batch
    kernel = kind(season, fit, season.inputs(season.coast.inputs), varied, [term for part in terms for term in part])
    counts = np.array([len(part) for part in terms])
    first, rates = np.cumsum(counts) - counts, np.flatnonzero(counts == 2)

    def compute(values: Floats) -> Floats:
        sums = kernel(values)
        results: Floats = sums[first]
        results[rates] = ratio(results[rates], sums[first[rates] + 1], 0.0)
        return results

    return Plan(compute, kernel.chunk)

"""The migration kind of Model."""

from collections.abc import Sequence
from typing import Any

from tyee.core.arrays import Floats, ratio
from tyee.core.batch import Plan
from tyee.core.errors import InputError
from tyee.core.keys import Key
from tyee.core.model import Assignments, Model
from tyee.core.result import Result
from tyee.core.scenario import Scenario
from tyee.io.folder import Folder
from tyee.models.migration import cohorts, proportional, variants
from tyee.models.migration.changes import GIVEN, POOLED, Varied, edited, offered_settings
from tyee.models.migration.fates import list_fates
from tyee.models.migration.inputs import PROPORTIONAL, SATURATING, Inputs, read
from tyee.models.migration.observations import read_observations
from tyee.models.migration.outputs import offered_outputs, tallies
from tyee.models.migration.program import LANES, Program
from tyee.models.migration.results import Run
from tyee.models.migration.system import Slots, System

_FLOWS_PER_CHUNK = 2 * 10**7  # a few milliseconds
_COST_OF_A_DRAW = 16  # in deterministic flows


def load(folder: Folder) -> "MigrationModel":
    """Read and check a migration model."""
    return MigrationModel(folder.title, read(folder))


class MigrationModel(Model):
    """Cohorts that move through regions and their fisheries."""

    kind = "migration"

    def __init__(self, title: str, inputs: Inputs) -> None:
        self._inputs = inputs
        self._form = inputs.config.form
        self._system = (proportional if self._form == PROPORTIONAL else cohorts).build(inputs)
        read_observations(inputs, self._system)
        super().__init__(title, offered_settings(self._form), offered_outputs(self._system))

    def _run(self, scenario: Scenario, settings: Assignments) -> Result:
        slots = Slots(0)
        system = self._changed(slots, scenario, settings)
        seed = _last(settings, "seed")
        fates = list_fates(system, slots)
        fish = Program(system, fates, slots, stochastic=seed is not None, traced=True).trace(seed)
        notes = [] if seed is None else [f"One stochastic run, with the seed {seed:.0f}."]
        if system.indexed:
            notes.append("Migration is by indices, not rates, so the fish of one step need not add up to the next.")
        return Run(system, fates, fish).result(f"{self.title}: {scenario.name}", notes)

    def _plan(self, scenario: Scenario, fixed: Assignments, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
        slots = Slots(len(varied))
        settings = [*fixed, *((key, Varied(slot)) for slot, key in enumerate(varied, 1))]
        system = self._changed(slots, scenario, settings)
        seed = _last(settings, "seed")
        fates = list_fates(system, slots)
        parts = [tallies(system, fates, key) for key in outputs]
        program = Program(system, fates, slots, [tally for part in parts for tally in part], stochastic=bool(seed))

        def compute(values: Floats) -> list[Floats]:
            sums = iter(program.outputs(values, values[seed.slot - 1] if seed else None))
            return [next(sums) if len(part) == 1 else ratio(next(sums), next(sums), 0.0) for part in parts]

        work = max(program.flows, 1) * (_COST_OF_A_DRAW if seed else 1)
        return Plan(compute, LANES * min(max(_FLOWS_PER_CHUNK // (work * LANES), 1), 64))

    def _calibrate(self, settings: Assignments) -> Result:
        from tyee.models.migration.calibration import calibrate

        return calibrate(self.title, self._inputs, settings, MigrationModel)

    def _changed(self, slots: Slots, scenario: Scenario, settings: Assignments) -> System:
        """Return the system under a scenario and settings."""
        system = self._system
        movement = _last(settings, "movement") or GIVEN
        if movement != GIVEN and _last(settings, "seed") is not None:
            raise InputError(f"setting seed: {movement} movement does not follow whole fish. Leave out one of the two.")
        if movement != GIVEN and self._form == PROPORTIONAL:
            system = proportional.build(self._inputs, pooled=True)
        elif movement != GIVEN:
            system = variants.indexed(system, pooled=movement == POOLED)
        if (_last(settings, "effort_response") or self._inputs.config.effort_response) == SATURATING:
            system = variants.saturating(system)
        numbers = [(key, value) for key, value in settings if key.name not in ("movement", "effort_response", "seed")]
        return edited(system, slots, self._form, scenario, numbers)


def _last(settings: Assignments, name: str) -> Any:
    """Return the last value given to a setting, or None."""
    return next((value for key, value in reversed(settings) if key.name == name), None)

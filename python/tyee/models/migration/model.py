"""The migration models as an Engine."""

from collections.abc import Sequence
from dataclasses import replace

from tyee.core.arrays import Floats
from tyee.core.batch import Plan
from tyee.core.changes import Request
from tyee.core.engine import Derived, Engine
from tyee.core.errors import InputError
from tyee.core.findings import Findings
from tyee.core.keys import Key
from tyee.core.sums import Sums
from tyee.core.variables import Variables
from tyee.io.folder import Folder
from tyee.models.migration import cohorts, proportional, variants
from tyee.models.migration.changes import Editor, MigrationChange, SelectiveChange, Varied
from tyee.models.migration.fates import list_fates
from tyee.models.migration.inputs import PROPORTIONAL, SATURATING, SELECTIVE, Inputs, read
from tyee.models.migration.kernel import LANES, Program
from tyee.models.migration.observations import read_observations
from tyee.models.migration.results import Run
from tyee.models.migration.system import Slots, System
from tyee.models.migration.variables import GIVEN, POOLED, formula, outputs_of, settings_of

_SECONDS_A_FLOW, _SECONDS_A_DRAW = 1e-9, 16e-9


def load(folder: Folder) -> Engine:
    """Read and check a migration model."""
    return MigrationEngine(folder.title, read(folder))


class MigrationEngine(Engine):
    """Cohorts that move through regions and their fisheries."""

    kind = "migration"

    def __init__(self, title: str, inputs: Inputs) -> None:
        self._inputs = inputs
        self._form = inputs.config.form
        self._system = (proportional if self._form == PROPORTIONAL else cohorts).build(inputs)
        read_observations(inputs, self._system)
        super().__init__(title, Variables(settings_of(self._form), outputs_of(self._system)))
        self.change_schema = SelectiveChange if self._form == SELECTIVE else MigrationChange

    def run(self, request: Request) -> Findings:
        slots = Slots(0)
        system, seed = self._changed(slots, request), request.last("seed")
        fates = list_fates(system, slots)
        fish = Program(system, fates, slots, stochastic=seed is not None, traced=True).trace(seed)
        notes = [] if seed is None else [f"One stochastic run, with the seed {seed:.0f}."]
        if system.indexed:
            notes.append("Migration is by indices, not rates, so the fish of one step need not add up to the next.")
        return Run(system, fates, fish).findings(f"{self.title}: {request.name}", notes)

    def plan(self, request: Request, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
        slots = Slots(len(varied))
        request = replace(request, settings=[*request.settings, *((k, Varied(i)) for i, k in enumerate(varied, 1))])
        system, seed = self._changed(slots, request), request.last("seed")
        fates = list_fates(system, slots)
        sums = Sums([formula(system, fates, key) for key in outputs])
        program = Program(system, fates, slots, sums.terms, stochastic=bool(seed))

        def compute(values: Floats) -> list[Floats]:
            return sums.outputs(program.outputs(values, values[seed.slot - 1] if seed else None))

        cost = max(program.flows, 1) * (_SECONDS_A_DRAW if seed else _SECONDS_A_FLOW)
        return Plan(compute, cost, lanes=LANES, most=64 * LANES)

    def calibrate(self, request: Request) -> Derived:
        from tyee.models.migration.calibration import calibrate

        if self._form == PROPORTIONAL:
            raise InputError(
                f"{self.title}: Proportional Migration takes its base year as it is, and fits nothing. Use run."
            )
        self.require_calibrating(request)
        findings, title, inputs = calibrate(self.title, self._inputs, request.settings)
        return findings, MigrationEngine(title, inputs)

    def _changed(self, slots: Slots, request: Request) -> System:
        """Return the system under a request."""
        system = self._system
        movement = request.last("movement", GIVEN)
        if movement != GIVEN and request.last("seed") is not None:
            raise InputError(f"setting seed: {movement} movement does not follow whole fish. Leave out one of the two.")
        if movement != GIVEN and self._form == PROPORTIONAL:
            system = proportional.build(self._inputs, pooled=True)
        elif movement != GIVEN:
            system = variants.indexed(system, pooled=movement == POOLED)
        if request.last("effort_response", self._inputs.config.effort_response) == SATURATING:
            system = variants.saturating(system)
        numbers = [pair for pair in request.settings if pair[0].name not in ("movement", "effort_response", "seed")]
        return Editor(system, slots).changed(replace(request, settings=numbers))

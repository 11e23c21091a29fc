"""A run of a FRAM database as a Model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from tyee.core.arrays import Columns, Floats
from tyee.core.batch import Plan
from tyee.core.keys import Key
from tyee.core.model import Assignments, Model
from tyee.core.native import CODES
from tyee.core.result import Result
from tyee.core.scenario import Scenario
from tyee.formats.fram.opening import open_database
from tyee.formats.fram.write import write_csv_table, write_sqlite
from tyee.models.fram import backwards, tables
from tyee.models.fram import layout as at
from tyee.models.fram.catalogue import choose_run, list_runs, open_runs
from tyee.models.fram.changes import apply_scenario
from tyee.models.fram.edits import Program, offered_settings
from tyee.models.fram.export import WRITTEN, database_tables
from tyee.models.fram.kernel import add_up
from tyee.models.fram.outcome import run_once, screen_batch
from tyee.models.fram.outputs import OUTPUTS, Sums, whole_fishery
from tyee.models.fram.recorded import beside_recorded
from tyee.models.fram.regulations import option_name
from tyee.models.fram.stored import Stored, read_run

_CELLS_PER_CALL = 5_000_000


def load(path: Path, run_id: int | None, base_period: Path | None) -> Model:
    """Open one run of a database."""
    database = open_runs(path)
    run = choose_run(database, run_id)
    return FramModel(read_run(database, run, open_database(base_period) if base_period else None))


class FramModel(Model):
    """FRAM's forward run for Chinook or coho."""

    kind = "fram"

    def __init__(self, stored: Stored) -> None:
        title = f"FRAM {'Chinook' if stored.shape.chinook else 'coho'} {stored.run.title}"
        super().__init__(title, offered_settings(stored.shape), OUTPUTS)
        self._stored = stored

    def _inputs(self, scenario: Scenario | None, settings: Assignments) -> at.Inputs:
        """Return the stored inputs as a scenario and then some single settings leave them."""
        inputs = self._stored.inputs.copy()
        if scenario is not None:
            apply_scenario(scenario, inputs, self._stored.editor)
        numbers = []
        for key, value in settings:
            if isinstance(value, str):
                inputs.corrected = value == "on"
            else:
                numbers.append((key, value))
        edits = self._stored.editor.of_settings([key for key, _ in numbers], inputs)
        for edit, (_, value) in zip(edits, numbers, strict=True):
            edit.apply(inputs, value)
        return inputs

    def _run(self, scenario: Scenario, settings: Assignments) -> Result:
        stored = self._stored
        outcome = run_once(stored, self._inputs(scenario, settings))
        totals, made = tables.run_tables(outcome)
        return Result(
            f"{self.title}: {scenario.name}",
            made,
            totals=totals,
            breakdown=tables.breakdown(made["catch"], made["escapement"], whole_fishery(outcome.inputs)),
            units=tables.UNITS,
            shown=["summary", "stocks"],
            notes=self._notes(outcome.inputs),
            charts=lambda: tables.charts(made, stored.labels),
            database=lambda path: write_sqlite(database_tables(outcome, scenario.name), path),
        )

    def _notes(self, inputs: at.Inputs) -> list[str]:
        """FRAM keeps its options outside the database. Only a prefix to the name of a run shows them."""
        stored = self._stored
        prefix = "SLC-" if stored.shape.chinook else "bc-"
        if not inputs.corrected or not stored.run.row["RunTimeDate"][0] or stored.run.name.startswith(prefix):
            return []
        option = option_name(stored.shape)
        return [f"This was computed with {option} on. The run's name lacks {prefix}, so FRAM may have had it off."]

    def _check(self) -> dict[str, Columns]:
        outcome = run_once(self._stored, self._stored.inputs)
        return {"runs": list_runs(open_runs(self._stored.path)), **beside_recorded(outcome)}

    def _calibrate(self, settings: Assignments) -> Result:
        return self._fit(backwards.stored_targets(self._stored), settings)

    def _meet(self, targets: Path, settings: Assignments) -> Result:
        return self._fit(backwards.read_targets(targets, self._stored), settings)

    def _fit(self, targets: list[backwards.Target], settings: Assignments) -> Result:
        start = self._inputs(None, settings)
        fitted = replace(self._stored, inputs=backwards.fit_recruits(self._stored, start, targets))
        outcome = run_once(fitted, fitted.inputs)
        made = backwards.fit_tables(outcome, start, targets)
        database = cache(partial(database_tables, outcome, "recruit scalers fitted to escapement targets"))

        def write_table(name: str, path: Path) -> None:
            write_csv_table(name, database()[name], path)

        gap = max(abs(made["targets"]["gap"]))
        return Result(
            f"{self.title}: recruit scalers that meet the escapement targets",
            made,
            units=dict.fromkeys(("recruits", "target", "gap"), "fish"),
            notes=[f"{len(targets)} target(s) met; the largest gap is {gap:.1g} fish."],
            charts=lambda: tables.fit_charts(made["recruit_scalers"]),
            files={f"model/{name}.csv": partial(write_table, name) for name in WRITTEN},
            database=lambda path: write_sqlite(database(), path),
            model=FramModel(fitted),
        )

    def _plan(self, scenario: Scenario, fixed: Assignments, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
        stored = self._stored
        inputs = self._inputs(scenario, fixed)
        program = Program(stored.editor.of_settings(varied, inputs), inputs)
        sums = Sums(outputs, stored.labels, stored.base, inputs)
        arguments = stored.kernel.arguments(inputs, program.varied)

        def compute(settings: Floats) -> Floats:
            totals, faults, lowest = add_up(arguments, program.values(settings), sums.terms)
            return screen_batch(sums.outputs(totals), faults, lowest, stored.labels)

        work = len(stored.base.cells.cohort) + len(inputs.values)
        return Plan(compute, chunk=CODES.lanes * max(1, min(256, _CELLS_PER_CALL // (CODES.lanes * work))))

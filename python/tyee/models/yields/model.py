"""The yield kind: loading, scenarios and settings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tyee.core.arrays import Columns, Floats
from tyee.core.batch import Plan
from tyee.core.errors import InputError
from tyee.core.keys import Key
from tyee.core.model import Assignments, Model
from tyee.core.result import Result
from tyee.core.scenario import Scenario
from tyee.io.folder import Folder
from tyee.models.yields import outputs as yield_outputs
from tyee.models.yields.kernel import Batch, Population
from tyee.models.yields.parameters import Curves
from tyee.models.yields.schema import AgesFile, Change, CurvesFile
from tyee.models.yields.tables import run_result

# Evaluations per call: of the plain kernel, of one that lays out the biology anew for each, and of a search.
_CHUNK, _SLOW_CHUNK, _SOLVED_CHUNK = 32768, 512, 16


def load(folder: Folder) -> Model:
    """Read a yield model: with growth curves or, if it has a table `ages` and no [[group]], by age."""
    folder.expect(["ages"])
    population: Population
    file: AgesFile | CurvesFile
    if "group" not in folder.content and folder.has("ages"):
        from tyee.models.yields.age_table import AgeTable

        file = folder.settings(AgesFile)
        population = AgeTable(file, folder)
    else:
        file = folder.settings(CurvesFile)
        population = Curves(file, str(folder.file))
    if file.fishing.f is None and file.fishing.conditional_f is None:
        raise InputError(f"{folder.file}, fishing.f: this key is missing. Add it, or conditional_f.")
    for name, value in file.fishing.model_dump(exclude_none=True).items():
        population.apply(population.base, Key(name, name), value)
    population.check(Batch(population.base, (), np.empty((0, 1)), population.method))
    return YieldModel(folder.title, population, sorted(set(file.spr_targets)))


class YieldModel(Model):
    """Yield and value per recruit."""

    kind = "yield"

    def __init__(self, title: str, population: Population, spr_targets: Sequence[float]) -> None:
        super().__init__(title, population.settings(), yield_outputs.offered(population, spr_targets))
        self._population = population
        self._spr_targets = spr_targets

    def _run(self, scenario: Scenario, settings: Assignments) -> Result:
        batch = self._single(scenario, settings)
        self._population.check(batch)
        title = self.title if scenario.name == "base" else f"{self.title}: {scenario.name}"
        return run_result(title, self._population, batch, self._outputs, self._spr_targets)

    def _check(self) -> dict[str, Columns]:
        self.evaluate({})
        return {}

    def _plan(self, scenario: Scenario, fixed: Assignments, varied: Sequence[Key], outputs: Sequence[Key]) -> Plan:
        population = self._population
        single = self._single(scenario, fixed)
        edits = tuple(population.edit(key) for key in varied)
        harmless = {*population.cheap_positions, population.size_limit_position}
        needs_check = single.method != "exact" or not all(harmless.issuperset(edit.positions) for edit in edits)
        if not needs_check:
            population.check(single)

        def compute(values: Floats) -> list[Floats]:
            for edit, row in zip(edits, values, strict=True):
                if edit.convert:
                    row[:] = edit.convert(row)
            batch = Batch(single.base, edits, values, single.method)
            if needs_check:
                population.check(batch)
            return yield_outputs.compute(population, batch, outputs)

        chunk = _CHUNK
        if any(yield_outputs.is_solved(key.name) for key in outputs):
            chunk = _SOLVED_CHUNK
        elif single.method != "exact" or not all(population.is_fishing(edit) for edit in edits):
            chunk = _SLOW_CHUNK
        cheap = tuple(i for i, edit in enumerate(edits) if population.cheap_positions.issuperset(edit.positions))
        return Plan(compute, chunk, cheap)

    def _single(self, scenario: Scenario, settings: Assignments) -> Batch:
        """Return the one evaluation that a scenario and single values describe."""
        population = self._population
        base, method = population.base.copy(), population.method
        for key, value in [*self._changes(scenario), *settings]:
            if key.name == "method":
                method = value
            else:
                population.apply(base, key, value)
        return Batch(base, (), np.empty((0, 1)), method)

    def _changes(self, scenario: Scenario) -> list[tuple[Key, Any]]:
        """Return the changes of a scenario as settings."""
        assigned = []
        for place, change in scenario._parse(Change):
            values = change.model_dump(exclude_none=True, exclude={"seasons"})
            if change.closed is False:
                raise InputError(f"{place}: closed = false changes nothing. Leave it out.")
            if not values:
                raise InputError(f"{place}: it changes nothing. Add a key such as size_limit, effort or closed = true.")
            narrowed = (("season", "|".join(map(str, change.seasons))),) if change.seasons else ()
            for name, value in values.items():
                if name not in self._settings:
                    raise InputError(f"{place}, {name}: this model has no {name} to change. Leave the key out.")
                if narrowed and "season" not in self._settings[name].columns:
                    raise InputError(f"{place}, seasons: {name} is the same all through life here. Leave seasons out.")
                assigned.append((Key(place, name, narrowed), value))
        return assigned

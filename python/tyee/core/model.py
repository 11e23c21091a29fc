"""Model and Result: what users hold. Each wraps one side of the contract, an Engine or its Findings."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from tyee.core.arrays import Floats
from tyee.core.engine import Engine
from tyee.core.errors import InputError
from tyee.core.evaluation import evaluate, make_request
from tyee.core.findings import Findings
from tyee.core.record import Record, recording
from tyee.core.scenario import ScenarioLike
from tyee.core.version import OneVersion
from tyee.io.files import as_path
from tyee.report import saving

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Model(OneVersion):
    """A loaded model of any kind; see `tyee.load`. Running it never changes it."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __repr__(self) -> str:
        return f"<{self.kind} model {self.title!r}>"

    @property
    def kind(self) -> str:
        """The name of its kind, as model.toml has it."""
        return self._engine.kind

    @property
    def title(self) -> str:
        """The model's own name."""
        return self._engine.title

    @title.setter
    def title(self, title: str) -> None:
        self._engine.title = title

    @cached_property
    def settings(self) -> dict[str, str]:
        """The names that can be set, each with its meaning."""
        return {name: setting.meaning for name, setting in self._engine.variables.settings.items()}

    @cached_property
    def outputs(self) -> dict[str, str]:
        """The names that `evaluate` can compute, each with its meaning."""
        return {name: output.meaning for name, output in self._engine.variables.outputs.items()}

    def run(self, scenario: ScenarioLike = None, *, settings: Mapping[str, Any] | None = None) -> "Result":
        """Run one scenario and return all its tables.

        Parameters
        ----------
        scenario
            A scenario file, a `Scenario`, or None for the base run.
        settings
            Single values, which apply on top of the scenario.
        """
        with recording(self._engine.record) as record:
            findings = self._engine.run(make_request(self._engine, scenario, settings))
        return finish(findings, record, self)

    def calibrate(
        self, *, settings: Mapping[str, Any] | None = None, targets: str | os.PathLike[str] | None = None
    ) -> "Result":
        """Calibrate the model to its data. The result's ``model`` is the calibrated model.

        Parameters
        ----------
        settings
            Single values of settings that bear on the calibration, such as ``natural_mortality``.
        targets
            For a model that takes one: a table of escapement targets, with the columns stock, age and escapement.
        """
        with recording(self._engine.record) as record:
            request = make_request(self._engine, None, settings)
            if targets is None:
                findings, fitted = self._engine.calibrate(request)
            else:
                findings, fitted = self._engine.meet_targets(request, as_path(targets, "targets"))
        return finish(findings, record, self if fitted is self._engine else derived_model(fitted, record))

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
        return evaluate(self._engine, settings, outputs, scenario, threads)


class Result(OneVersion):
    """What a run, calibration or study returns. Users do not make one themselves.

    Attributes
    ----------
    title : str
        What was computed.
    model : Model or None
        The model that was run or, after `Model.calibrate`, the calibrated model.
    """

    def __init__(self, findings: Findings, model: Model | None) -> None:
        self.title, self.model, self._findings = findings.title, model, findings

    def __repr__(self) -> str:
        return f"<Result {self.title!r}: {', '.join(self._findings.tables)}>"

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """Tidy DataFrames by name, the main table first."""
        import pandas as pd

        return {name: pd.DataFrame(columns) for name, columns in self._findings.tables.items()}

    @property
    def warnings(self) -> list[str]:
        """The message of every DataWarning that bears on this result."""
        return list(self._findings.record.warnings)

    def by(self, *columns: str) -> "pd.DataFrame":
        """Add up a run by any of its labels, such as ``by("area", "gear")``."""
        return self._findings.by(*columns)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write every table as CSV into the folder `path` or, for the run of a database, a file ``*.db``.

        Nothing is replaced until all has been written, and an input is never replaced.
        """
        tables = vars(self).get("tables", self._findings.tables)  # with any edits that the user has made
        saving.save(replace(self._findings, tables=tables), out=as_path(path, "output"))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the result, and save it if `path` (``.png``, ``.svg`` or ``.pdf``) is given."""
        figure = saving.picture(self._findings)
        if path is not None:
            saving.save(self._findings, plot=as_path(path, "plot"), figure=figure)
        return figure

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page."""
        saving.save(replace(self._findings, title=self.title), report=as_path(path, "report"))

    def _repr_html_(self) -> str:
        from html import escape

        parts = [f"<h3>{escape(self.title)}</h3>"]
        parts += [f"<p>{escape(line)}</p>" for line in (*self._findings.notes, *self.warnings)]
        for name, table in self.tables.items():
            parts += [f"<h4>{escape(name)}</h4>", table.to_html(index=False, max_rows=20, na_rep="")]
        return "\n".join(parts)


def engine_of(model: object) -> Engine:
    """Return the Engine behind a user's model. This and `findings_of` are the only ways in."""
    if not isinstance(model, Model):
        raise InputError("model: this takes a loaded model first. Pass the result of tyee.load(...).")
    return model._engine  # noqa: SLF001


def findings_of(result: Result) -> Findings:
    """Return the Findings behind a result."""
    return result._findings  # noqa: SLF001


def derived_model(engine: Engine, record: Record) -> Model:
    """Return a model that was made from another, whose input files and warnings it keeps."""
    engine.record.include(record)
    return Model(engine)


def finish(findings: Findings, record: Record, model: Model | None = None) -> Result:
    """Add what the core knows (warnings, input files, the model and its units), and hand findings to the user."""
    findings.record.include(record)
    if model is not None:
        findings.model = model.kind, model.title
        findings.units = {**engine_of(model).variables.units, **findings.units}
    return Result(findings, model)


def export_model(
    model: Model, folder: str | os.PathLike[str], settings: Mapping[str, Any] | None, **options: Any
) -> Result:
    """Have a model's kind export it. The result's ``model`` is the one that was written."""
    engine = engine_of(model)
    with recording(engine.record) as record:
        findings, written = engine.export(make_request(engine, None, settings), as_path(folder, "export"), **options)
    return finish(findings, record, derived_model(written, record))

"""``tyee check``."""

from pathlib import Path
from typing import TYPE_CHECKING

from typer import Context

from tyee.cli import options
from tyee.cli.output import present

if TYPE_CHECKING:
    from tyee.core.result import Result


def command(
    context: Context,
    model: options.ModelPath,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
) -> None:
    """Check a model, and list its settings and outputs.

    For a FRAM database, also list its runs.
    """
    from tyee.core.record import recording
    from tyee.core.registry import is_database, load
    from tyee.core.result import Result

    with recording():
        result = _runs_alone(model, base_period) if run_id is None and is_database(model) else None
        if result is None:
            loaded = load(model, run_id=run_id, base_period=base_period)
            tables = {"settings and outputs": loaded._offers(), **loaded._check()}
            notes = [f"This {loaded.kind} model has no errors."]
            result = Result(loaded.title, tables, notes=notes, shown=list(tables))
    present(context, result, form)


def _runs_alone(path: Path, base_period: Path | None) -> "Result | None":
    """List the runs of a database that does not stand for one model."""
    from tyee.core.result import Result
    from tyee.models.fram.catalogue import list_runs, open_runs

    runs = list_runs(open_runs(path))
    notes = []
    if len(runs["run_id"]) > 1:
        notes.append("To check a run, and list its settings and outputs, choose it with --run-id.")
    if base_period is None and not runs["has_base_period"].all():
        notes.append("A run whose base period is not here can be compared. To compute it, add --base-period.")
    return Result(f"The runs of {path}", {"runs": runs}, notes=notes) if notes else None

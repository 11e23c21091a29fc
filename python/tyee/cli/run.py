"""``tyee run``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context

from tyee.cli import options
from tyee.cli.output import present


def command(
    context: Context,
    model: options.ModelPath,
    scenario: Annotated[Path | None, Argument(metavar="[SCENARIO]", help="Default: the base run.")] = None,
    settings: options.Set = None,
    by: options.By = None,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Run a model, as it stands or under a scenario."""
    from tyee.core.arrays import as_columns
    from tyee.core.registry import load

    result = load(model, run_id=run_id, base_period=base_period).run(scenario, settings=options.assignments(settings))
    if columns := options.column_list(by):
        result._tables = {"breakdown": as_columns(result.by(*columns)), **result._tables}
        result._shown = ["breakdown"]
    present(context, result, form, out, plot, report)

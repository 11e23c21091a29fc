"""``tyee compare``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context

from tyee.cli import options
from tyee.cli.deliver import deliver


def command(
    context: Context,
    model: options.ModelPath,
    scenarios: Annotated[list[Path] | None, Argument(metavar="SCENARIO...", help="Scenario files.")] = None,
    settings: options.Set = None,
    by: options.By = None,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Show scenarios beside the base run."""
    from tyee.kinds import load
    from tyee.study.comparison import compare

    loaded = load(model, run_id=run_id, base_period=base_period)
    result = compare(loaded, *scenarios or (), by=options.column_list(by), settings=options.assignments(settings))
    deliver(context, result, form, out, plot, report)

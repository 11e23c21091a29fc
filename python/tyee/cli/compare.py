"""``tyee compare``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from tyee.cli import options
from tyee.cli.output import present
from tyee.core.errors import InputError


def command(
    context: Context,
    model: options.ModelPath,
    scenarios: Annotated[list[Path] | None, Argument(metavar="SCENARIO...", help="Scenario files.")] = None,
    settings: options.Set = None,
    by: options.By = None,
    run_ids: Annotated[
        list[int] | None,
        Option("--run-id", metavar="ID", help="The run of a FRAM database; or, given twice, two runs to compare."),
    ] = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Show scenarios beside the base run, or runs of a FRAM database beside the first."""
    from tyee.core.registry import load
    from tyee.studies.comparison import compare

    columns = options.column_list(by)
    if run_ids and len(run_ids) > 1:
        from tyee.models.fram.runs import compare_runs

        if scenarios or settings:
            raise InputError("--run-id: runs are compared as they are stored. For scenarios or --set, give one run id.")
        result = compare_runs(model, *run_ids, base_period=base_period, by=columns)
    else:
        loaded = load(model, run_id=run_ids[0] if run_ids else None, base_period=base_period)
        result = compare(loaded, *scenarios or (), by=columns, settings=options.assignments(settings))
    present(context, result, form, out, plot, report)

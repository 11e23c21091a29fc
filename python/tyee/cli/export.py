"""``tyee export``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from tyee.cli import options
from tyee.cli.output import present


def command(
    context: Context,
    model: Annotated[Path, Argument(metavar="MODEL", help="A cohort model's folder, or its model.toml.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the monthly model.")],
    broods: Annotated[
        list[int] | None,
        Option("--brood", metavar="YEAR", help="Repeat it for the mean of several. Default: all complete broods."),
    ] = None,
    settings: options.Set = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Write a cohort model as a monthly model."""
    from tyee.core.registry import load
    from tyee.models.cohort.monthly_export import export

    loaded = load(model)
    if settings and loaded.kind == "cohort":
        loaded = loaded.calibrate(settings=options.assignments(settings) | {"replicates": 0}).model or loaded
    present(context, export(loaded, folder, broods=broods or None), form, out, plot, report)

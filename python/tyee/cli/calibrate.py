"""``tyee calibrate``."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from tyee.cli import options
from tyee.cli.output import present


def command(
    context: Context,
    model: options.ModelPath,
    targets: Annotated[
        Path | None,
        Option(
            "--targets", metavar="FILE", help="For FRAM: escapement targets, in the columns stock, age, escapement."
        ),
    ] = None,
    settings: options.Set = None,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Calibrate a model to its data.

    Where that fits something, --out DIR also writes the fitted model to DIR/model.
    """
    from tyee.core.registry import load

    loaded = load(model, run_id=run_id, base_period=base_period)
    result = loaded.calibrate(settings=options.assignments(settings), targets=targets)
    present(context, result, form, out, plot, report)

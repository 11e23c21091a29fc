"""``tyee sweep``."""

from typing import Annotated

from typer import Context, Option

from tyee.cli import options, study_options
from tyee.cli.output import present


def command(
    context: Context,
    model: options.ModelPath,
    vary: Annotated[list[str], Option("--vary", metavar="KEY=FIRST:LAST:STEP", help="LAST included; or KEY=A,B,C.")],
    outputs: options.Outputs = None,
    scenario: options.OnScenario = None,
    settings: options.Set = None,
    threads: options.Threads = None,
    scheduler: study_options.Scheduler = None,
    checkpoint: study_options.Checkpoint = None,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Compute outputs over a grid of settings."""
    from tyee.core.registry import load
    from tyee.studies.grid import sweep

    values = study_options.grids(vary)
    result = sweep(
        load(model, run_id=run_id, base_period=base_period),
        values,
        outputs=outputs or None,
        scenario=scenario,
        settings=options.assignments(settings),
        threads=threads,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    present(context, result, form, out, plot, report)

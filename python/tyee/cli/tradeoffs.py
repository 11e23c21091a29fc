"""``tyee tradeoffs``."""

from typing import Annotated

from typer import Context, Option

from tyee.cli import options, study_options
from tyee.cli.output import present


def command(
    context: Context,
    model: options.ModelPath,
    vary: study_options.Ranges,
    between: Annotated[tuple[str, str], Option("--between", metavar="OUTPUT OUTPUT", help="The two outputs.")],
    maximize: Annotated[
        list[str] | None, Option("--maximize", metavar="OUTPUT", help="More of this one is better; the default.")
    ] = None,
    minimize: Annotated[
        list[str] | None,
        Option("--minimize", metavar="OUTPUT", help="Less is better; the default for deaths and exploitation rates."),
    ] = None,
    subject_to: study_options.SubjectTo = None,
    points: Annotated[int | None, Option("--points", metavar="N", help="The most points. Default: 21, or all.")] = None,
    outputs: options.Outputs = None,
    scenario: options.OnScenario = None,
    settings: options.Set = None,
    seed: study_options.Seed = 0,
    threads: options.Threads = None,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Find the frontier between two outputs."""
    from tyee.core.registry import load
    from tyee.studies.frontier import tradeoffs

    values = study_options.ranges(vary)
    result = tradeoffs(
        load(model, run_id=run_id, base_period=base_period),
        values,
        between=between,
        maximize=maximize or (),
        minimize=minimize or (),
        subject_to=subject_to or (),
        points=points,
        outputs=outputs or None,
        scenario=scenario,
        settings=options.assignments(settings),
        seed=seed,
        threads=threads,
    )
    present(context, result, form, out, plot, report)

"""``tyee optimize``."""

from typing import Annotated

from typer import Context, Option

from tyee.cli import options, study_options
from tyee.cli.output import present
from tyee.core.errors import InputError


def command(
    context: Context,
    model: options.ModelPath,
    vary: study_options.Ranges,
    maximize: Annotated[list[str] | None, Option("--maximize", metavar="OUTPUT", help="The output to raise.")] = None,
    minimize: Annotated[list[str] | None, Option("--minimize", metavar="OUTPUT", help="The output to lower.")] = None,
    subject_to: study_options.SubjectTo = None,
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
    """Find the best settings that meet some goals.

    With --out, the answer is also written as DIR/scenario.toml.
    """
    from tyee.core.registry import load
    from tyee.studies.optimum import optimize

    values = study_options.ranges(vary)
    loaded = load(model, run_id=run_id, base_period=base_period)
    if len(maximize or ()) > 1 or len(minimize or ()) > 1:
        raise InputError("optimize: there can be only one objective. Bound the others, or use tradeoffs.")
    result = optimize(
        loaded,
        values,
        maximize=maximize[0] if maximize else None,
        minimize=minimize[0] if minimize else None,
        subject_to=subject_to or (),
        outputs=outputs or None,
        scenario=scenario,
        settings=options.assignments(settings),
        seed=seed,
        threads=threads,
    )
    present(context, result, form, out, plot, report)

"""``tyee sweep``."""

from typing import Annotated, Any

from typer import Option

import tyee
from tyee.cli import options, study_options
from tyee.models import open_model


def command(
    model: options.ModelPath,
    vary: Annotated[list[str], Option("--vary", metavar="KEY=FIRST:LAST:STEP", help="LAST included; or KEY=A,B,C.")],
    outputs: options.Outputs = None,
    scenario: options.OnScenario = None,
    settings: options.Set = None,
    threads: options.Threads = None,
    scheduler: study_options.Scheduler = None,
    checkpoint: study_options.Checkpoint = None,
    **of_kinds: Any,
) -> "tyee.Result":
    """Compute outputs over a grid of settings."""

    values = study_options.grids(vary)
    return tyee.sweep(
        open_model(model, **of_kinds),
        values,
        outputs=outputs or None,
        scenario=scenario,
        settings=options.assignments(settings),
        threads=threads,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )

"""``tyee run``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import tyee
from tyee.cli import options
from tyee.models import open_model


def command(
    model: options.ModelPath,
    scenario: Annotated[Path | None, Argument(metavar="[SCENARIO]", help="Default: the base run.")] = None,
    settings: options.Set = None,
    by: options.By = None,
    **of_kinds: Any,
) -> "tyee.Result":
    """Run a model, as it stands or under a scenario."""
    from tyee.core.arrays import as_columns
    from tyee.core.model import findings_of

    result = open_model(model, **of_kinds).run(scenario, settings=options.assignments(settings))
    if columns := options.column_list(by):
        findings = findings_of(result)
        findings.tables, findings.shown = (
            {"breakdown": as_columns(result.by(*columns)), **findings.tables},
            ["breakdown"],
        )
    return result

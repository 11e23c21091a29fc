"""``tyee calibrate``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import tyee
from tyee.cli import options
from tyee.models import open_model


def command(
    model: options.ModelPath,
    targets: Annotated[
        Path | None,
        Option("--targets", metavar="FILE", help="Escapement targets: stock, age, escapement."),
    ] = None,
    settings: options.Set = None,
    **of_kinds: Any,
) -> "tyee.Result":
    """Calibrate a model to its data.

    Where that fits something, --out DIR also writes the fitted model to DIR/model.
    """

    return open_model(model, **of_kinds).calibrate(settings=options.assignments(settings), targets=targets)

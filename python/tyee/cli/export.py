"""``tyee export``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import tyee
from tyee.cli import options
from tyee.models import open_model


def command(
    model: options.ModelPath,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the new model.")],
    settings: options.Set = None,
    **of_kinds: Any,
) -> "tyee.Result":
    """Write a model as a folder of another form, such as a reconstruction as a model that runs forward."""
    from tyee.core.model import export_model

    return export_model(open_model(model), folder, options.assignments(settings), **of_kinds)

"""``tyee reproduce``."""

from typing import Annotated

from typer import Argument, Context

from tyee.cli import options
from tyee.cli.output import present


def command(
    context: Context,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="plaice, funk-1983, lassen-1980 or norris-1997. Default: all.")
    ] = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    report: options.Report = None,
) -> None:
    """Compute published figures again."""
    from tyee.reproduce import reproduce

    present(context, reproduce(name), form, out, report=report)

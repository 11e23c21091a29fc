"""``tyee reproduce``."""

from typing import Annotated

from typer import Argument

import tyee


def command(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="plaice, funk-1983, lassen-1980 or norris-1997. Default: all.")
    ] = None,
) -> "tyee.Result":
    """Compute published figures again."""
    from tyee.reproduce import reproduce

    return reproduce(name)

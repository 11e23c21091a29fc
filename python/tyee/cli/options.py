"""The arguments and options that commands share, and how their text is read."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tyee.core.errors import InputError


class Form(StrEnum):
    """How the main table is printed."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


ModelPath = Annotated[
    Path, Argument(metavar="MODEL", help="A model folder, a model.toml, a .STK file or a FRAM database.")
]
RunId = Annotated[int | None, Option("--run-id", metavar="ID", help="The run of a FRAM database.")]
BasePeriod = Annotated[
    Path | None, Option("--base-period", metavar="PATH", help="Take FRAM's base period from another database.")
]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting; `check` lists them.")]
OnScenario = Annotated[Path | None, Option("--scenario", metavar="FILE", help="Apply a scenario first.")]
Outputs = Annotated[list[str] | None, Option("--output", metavar="OUTPUT", help="An output to compute; repeatable.")]
By = Annotated[str | None, Option("--by", metavar="COLUMNS", help="Add up by these columns, as in area,gear.")]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="Threads to use. Default: all cores.")]
Format = Annotated[Form, Option("--format", case_sensitive=False, help="How to print the main table.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write all tables here as CSV.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw the result as .png, .svg or .pdf.")]
Report = Annotated[Path | None, Option("--report", metavar="FILE.html", help="Write a self-contained HTML report.")]

_ASSIGNMENT = re.compile(r"([^\[=]+(?:\[.*\])?)\s*=([^=\]]*)", re.DOTALL)


def assignments(texts: list[str] | None, option: str = "--set", form: str = "KEY=VALUE") -> dict[str, str]:
    """Split each KEY=VALUE. The key may hold = inside its brackets."""
    found: dict[str, str] = {}
    for text in texts or ():
        match = _ASSIGNMENT.fullmatch(text)
        if match is None or not match[2].strip():
            raise InputError(f"{option} {text}: cannot be read. Write {form}.")
        if match[1].strip() in found:
            raise InputError(f"{option} {text}: this setting is given twice. Keep one.")
        found[match[1].strip()] = match[2].strip()
    return found


def column_list(text: str | None) -> list[str]:
    """Split the value of --by."""
    return [] if text is None else [name.strip() for name in text.split(",")]

"""Handing a Result to the user: files first, then standard output."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from tyee.cli.options import Form
from tyee.cli.shell import command_line

if TYPE_CHECKING:
    from tyee.core.result import Result


def present(
    context: typer.Context,
    result: "Result",
    form: Form,
    out: Path | None = None,
    plot: Path | None = None,
    report: Path | None = None,
) -> None:
    """Write what was asked for, all or nothing, and print the result."""
    from tyee.io import write
    from tyee.report.text import harmless, print_result

    contents = result._contents(out) if out else {}
    if plot:
        from tyee.report.plots import image_content

        contents[plot] = image_content(result.plot(), plot)
    if report:
        from tyee.report.html import page

        contents[report] = page(result, command=command_line(["tyee", *context.obj]))
    write.write_files(contents, result._record.inputs)

    if form is Form.TABLE:
        print_result(result, sys.stdout)
    else:
        for note in result._notes:
            print(f"note: {harmless(note)}", file=sys.stderr)
        (write.write_csv if form is Form.CSV else write.write_json)(next(iter(result._tables.values())), sys.stdout)
    sys.stdout.flush()
    if result._failed:
        raise typer.Exit(1)

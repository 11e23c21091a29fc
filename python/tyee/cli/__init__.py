"""The ``tyee`` command. Each command's module imports what it computes with only when it runs."""

import sys
import warnings
from typing import Annotated, Any

import typer

from tyee.cli import shell
from tyee.cli.commands import add_commands
from tyee.core.errors import DataWarning, InputError, NoSolutionError
from tyee.core.version import version as installed_version

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tyee {installed_version()}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _tyee(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """What a change of size limit, season, effort or quota does to a salmon fishery.

    Exit status: 0 done, 1 a reproduction failed or no solution exists, 2 bad input.
    """


add_commands(app)


def _tell(label: str, message: object) -> None:
    from tyee.core.text import harmless

    for line in str(message).splitlines():
        print(f"{label}: {harmless(line)}", file=sys.stderr)


def _show_warning(message: object, *_: Any, **__: Any) -> None:
    _tell("warning", message)


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit."""
    shell.prepare_streams()
    words = shell.expanded(sys.argv[1:] if arguments is None else arguments, app)
    with warnings.catch_warnings():
        warnings.simplefilter("default", DataWarning)
        warnings.showwarning = _show_warning
        try:
            app(words, prog_name="tyee", obj=words)
        except InputError as error:
            _tell("error", error)
            sys.exit(2)
        except NoSolutionError as error:
            _tell("no solution", error)
            sys.exit(1)
        except MemoryError:
            _tell("error", "not enough memory. Use a smaller model or fewer points, or close other programs.")
            sys.exit(2)
        except OSError as error:
            _tell("error", f"{error.filename or 'output'}: {error.strerror or error}. Check the path and the disk.")
            sys.exit(2)

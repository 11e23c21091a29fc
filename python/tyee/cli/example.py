"""``tyee example``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from tyee.core.errors import InputError


def command(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to copy.")] = None,
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="A new or empty folder. Default: NAME.")] = None,
) -> None:
    """List the examples, or copy one."""
    from tyee import examples
    from tyee.io.write import write_files

    if name is None:
        print("\n".join(map(examples.describe, examples.example_names())))
        return
    files = dict(examples.example_files(name))
    folder = folder or Path(name)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: this exists already, and is left as it is. Name a new or empty folder.")
    write_files({folder / path: content for path, content in files.items()})
    print(f"Copied {name} to {folder}. Next: tyee run {folder}")

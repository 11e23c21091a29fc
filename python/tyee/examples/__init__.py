"""The example models and published figures that are installed with the package."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from tyee.core.errors import InputError
from tyee.core.names import quote, suggest

if TYPE_CHECKING:
    from importlib.resources.abc import Traversable

_EXAMPLES = Path(__file__).parent


def example_names() -> list[str]:
    """List the examples."""
    return sorted(path.name for path in _EXAMPLES.iterdir() if path.is_dir() and path.name != "__pycache__")


def example_folder(name: str) -> Path:
    """Return the folder of an example."""
    if name not in example_names():
        raise InputError(f"example: there is none called {quote(name)}. {suggest(name, example_names())}")
    return _EXAMPLES / name


def example_files(name: str) -> Iterator[tuple[Path, bytes]]:
    """Yield the relative path and the content of each file of an example."""
    folder = example_folder(name)
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            yield path.relative_to(folder), path.read_bytes()


def reference_file(name: str) -> "Traversable":
    """Return a file of ``reference_outputs``."""
    from importlib.resources import files

    return files("tyee") / "reference_outputs" / name


def describe(name: str) -> str:
    """Return a line with an example's name, kind and title."""
    import tomllib

    file = _EXAMPLES / name / "model.toml"
    about = tomllib.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    return f"{name:16}{about.get('kind', 'fram'):11}{about.get('title', 'FRAM tables (made-up data)')}"

"""The kinds of model, and `load`, which finds the one that a path holds."""

import os
from importlib import import_module
from pathlib import Path

from tyee.core.errors import InputError
from tyee.core.model import Model
from tyee.core.names import fold, quote, suggest
from tyee.core.record import recording
from tyee.examples import example_names
from tyee.io.files import as_path, find_file
from tyee.io.folder import Folder

# The package of each kind. Its module `model` has ``load(folder: Folder) -> Model``.
_PACKAGES = {
    "yield": "yields",
    "monthly": "monthly",
    "cohort": "cohort",
    "migration": "migration",
    "chinook": "chinook",
}
_DATABASES = (".mdb", ".accdb", ".db", ".sqlite", ".sqlite3")


def load(
    path: str | os.PathLike[str], *, run_id: int | None = None, base_period: str | os.PathLike[str] | None = None
) -> Model:
    """Read and check a model.

    Parameters
    ----------
    path
        A model folder or its ``model.toml``; a ``.STK`` file; or a FRAM database (``.mdb``, SQLite, or a folder
        of its tables as CSV).
    run_id
        For FRAM: the run, if the database has several.
    base_period
        For FRAM: another database, from which to take the base period.

    Raises
    ------
    InputError
        With every problem found.
    """
    place = as_path(path, "model")
    with recording() as record:
        if is_database(place):
            base = None if base_period is None else as_path(base_period, "base period")
            model = import_module("tyee.models.fram.model").load(place, run_id, base)
        elif not os.path.exists(place):  # noqa: PTH110 - unlike Path.exists, it never raises
            copy = f" To start from the example, run: tyee example {place} {place}"
            raise InputError(f"{place}: no such model. Check the path.{copy if str(place) in example_names() else ''}")
        elif run_id is not None or base_period is not None:
            raise InputError(f"{place}: a run id and a base period are for FRAM databases. Leave them out.")
        elif place.suffix.lower() == ".stk":
            model = import_module("tyee.models.chinook.illustrative").load(place)
        else:
            folder = open_folder(place)
            model = import_module(f"tyee.models.{_PACKAGES[folder.kind]}.model").load(folder)
    assert isinstance(model, Model)
    model._record.include(record)
    return model


def is_database(path: Path) -> bool:
    """Tell whether `path` is meant as a FRAM database."""
    if os.path.isdir(path):  # noqa: PTH112
        if find_file(path, "model", (".toml",)):
            return False
        from tyee.formats.fram.opening import open_database

        return open_database(path).has("RunID")
    return path.suffix.lower() in _DATABASES


def open_folder(path: Path) -> Folder:
    """Read the model.toml that `path` is or holds."""
    if path.is_dir():
        found = find_file(path, "model", (".toml",))
        if not found:
            raise InputError(
                f"{path}: the folder has no model.toml (nor RunID.csv, as FRAM tables have). "
                "Name a model's folder; `tyee example` lists some to start from."
            )
        path = found[0]
    elif path.suffix.lower() != ".toml":
        raise InputError(f"{path}: not a model. Name a model folder, a model.toml, a .STK file or a FRAM database.")
    folder = Folder(path)
    if not folder.kind:
        raise InputError(f'{path}: kind is missing. Add a line such as kind = "monthly"; {", ".join(_PACKAGES)}.')
    if fold(folder.kind) not in _PACKAGES:
        raise InputError(f"{path}, kind: {quote(folder.kind)} is not known. {suggest(folder.kind, _PACKAGES)}")
    return folder

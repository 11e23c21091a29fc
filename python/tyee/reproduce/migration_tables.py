"""Migration models whose tables are in memory, loaded by way of a temporary folder as any other model is."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tyee.core.model import Model
from tyee.examples import example_folder
from tyee.io.toml import toml_text
from tyee.models import load

Rows = Sequence[Mapping[str, Any]]


def example_rows(example: str, table: str) -> list[dict[str, str]]:
    """Read a table of an example."""
    return list(csv.DictReader((example_folder(example) / f"{table}.csv").read_text(encoding="utf-8").splitlines()))


def model_from_rows(config: Mapping[str, Any], **tables: Rows) -> Model:
    """Load the model that has `config` as its model.toml, and `tables`."""
    with TemporaryDirectory() as name:
        (Path(name) / "model.toml").write_text(toml_text({"kind": "migration", **config}), encoding="utf-8")
        for table, rows in tables.items():
            with (Path(name) / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
        return load(name)

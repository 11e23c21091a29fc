"""A model folder: its model.toml, and the tables that lie beside it or that it names."""

import difflib
from collections.abc import Container, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import model_validator

from tyee.core.errors import InputError, Problems
from tyee.core.names import MISSPELT, fold, quote, squeeze, suggest
from tyee.io.columns import Column
from tyee.io.files import as_path, find_file
from tyee.io.sheets import TEXT_TABLES, WORKBOOKS, sheet_names
from tyee.io.tables import Reading, Table, empty_table, read_table
from tyee.io.toml import FileSchema, Schema, read_toml, validate


class Source(Schema):
    """An entry of ``[tables]``: where a table is, if not in a file of its own name."""

    file: str
    sheet: str | None = None
    columns: dict[str, str] | None = None  #: the file's heading for each column that it names otherwise

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class Layout(Schema):
    """The keys of model.toml that say where the tables are and how to read them."""

    tables: dict[str, Source] | None = None
    reading: Reading | None = None


class ModelFile(FileSchema, Layout):
    """The keys of model.toml that every kind has. A kind adds its own in a subclass."""

    kind: str
    title: str = ""


_ModelFile = TypeVar("_ModelFile", bound=ModelFile)


class Folder:
    """The inputs of one model."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.path = file.parent
        self.content = read_toml(file)
        self.kind = fold(self.content.get("kind", ""))
        self.title = str(self.content.get("title") or self.path.resolve().name)

    def settings(self, schema: type[_ModelFile]) -> _ModelFile:
        """Check model.toml against a kind's schema."""
        return validate(schema, self.content, self.file)

    def resolve(self, path: str) -> Path:
        """Return a path that model.toml gives, which is relative to its folder."""
        return self.path / as_path(path.replace("\\", "/"), str(self.file))

    def expect(self, names: Sequence[str]) -> None:
        """Say which tables the kind knows, so that a misspelt file or entry of ``[tables]`` is not passed over."""
        problems = Problems()
        for name in self._layout.tables or ():
            if name not in names:
                problems.add(f"{self.file}, tables.{name}", f"this model has no such table. {suggest(name, names)}")
        files = [p for p in find_file(self.path, "*", TEXT_TABLES + WORKBOOKS) if p.name not in str(self.content)]
        present = {squeeze(path.stem): str(path) for path in files}
        present |= {squeeze(sheet): f"{book}, sheet {sheet}" for book, sheet in self._sheets}
        strangers = present.keys() - {squeeze(name) for name in names}
        for name in names:
            if squeeze(name) not in present and name not in (self._layout.tables or {}):
                for near in difflib.get_close_matches(squeeze(name), strangers, 1, MISSPELT):
                    problems.add(present[near], f"this model has no such table. Rename it to {name}, or move it away.")
        problems.raise_if_any()

    def has(self, name: str) -> bool:
        """Tell whether a table is present."""
        return self.locate(name) is not None

    def table(self, name: str, columns: Sequence[Column], *, optional: bool = False) -> Table:
        """Read the table `name`. An optional one that is absent, or has only its header, comes back empty."""
        source = self.locate(name)
        if source is None:
            if optional:
                return empty_table(f"{self.path / name}.csv", columns)
            needed = ", ".join(column.name for column in columns if not column.optional)
            raise InputError(f"{self.path / name}.csv: the table is missing. Add it, with the columns {needed}.")
        known = [column.name for column in columns]
        for column in source.columns or ():
            if column not in known:
                place = f"{self.file}, tables.{name}.columns"
                raise InputError(f"{place}: the table has no column {quote(column)}. {suggest(column, known)}")
        path = self.resolve(source.file)
        table = read_table(path, columns, sheet=source.sheet, headings=source.columns, reading=self._layout.reading)
        if not optional:
            table.require_rows()
        return table

    def tables(
        self, layout: Mapping[str, Sequence[Column]], required: Container[str], problems: Problems, *others: str
    ) -> dict[str, Table]:
        """Read the tables of a kind, and note the problems of all; a bad one comes back empty.

        `others` are those that it reads by itself.
        """
        with problems.gather():
            self.expect([*layout, *others])
        tables = {name: empty_table(name, columns) for name, columns in layout.items()}
        for name, columns in layout.items():
            with problems.gather():
                tables[name] = self.table(name, columns, optional=name not in required)
        return tables

    @cached_property
    def _layout(self) -> Layout:
        return validate(
            Layout, {key: self.content[key] for key in Layout.model_fields if key in self.content}, self.file
        )

    @cached_property
    def _sheets(self) -> list[tuple[Path, str]]:
        return [(book, sheet) for book in find_file(self.path, "*", WORKBOOKS) for sheet in sheet_names(book)]

    def locate(self, name: str) -> Source | None:
        """Find a table: where model.toml says, or else in the one file or worksheet of its name."""
        if name in (named := self._layout.tables or {}):
            return named[name]
        files = find_file(self.path, name, TEXT_TABLES + WORKBOOKS)
        found = [Source(file=path.name) for path in files] + [
            Source(file=book.name, sheet=sheet)
            for book, sheet in self._sheets
            if squeeze(sheet) == squeeze(name) and book not in files
        ]
        if len(found) > 1:
            raise InputError(
                f"{self.path}: the table {name} is in both {found[0].file} and {found[1].file}. "
                f'Remove one, or choose with {name} = "{found[0].file}" under [tables] in model.toml.'
            )
        return found[0] if found else None

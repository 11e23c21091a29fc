"""Result: the tables of a run or study, and the ways to keep them."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from tyee.core.arrays import Columns, TableLike, as_columns
from tyee.core.charts import Chart
from tyee.core.errors import InputError
from tyee.core.names import fold, quote, suggest
from tyee.core.record import Record
from tyee.io.files import as_path
from tyee.io.write import Content, csv_content, write_files

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from tyee.core.model import Model


@dataclass(frozen=True)
class Breakdown:
    """A run at its finest grain, from which `Result.by` adds up any coarser one."""

    table: Callable[[], TableLike]  #: called only when it is needed
    labels: tuple[str, ...]  #: columns to group by
    measures: tuple[str, ...]  #: columns to add up
    beside: Mapping[str, str] | None = None  #: for a label that is an id, the column that holds its name
    apart: Mapping[str, str] | None = None  #: for a label that some rows lack (None), the measure that they hold


class Result:
    """What a run, calibration or study returns. Users do not make one themselves.

    Attributes
    ----------
    title : str
        What was computed.
    model : Model or None
        The model that was run or, after `Model.calibrate`, the calibrated model.
    """

    def __init__(
        self,
        title: str,
        tables: Mapping[str, TableLike],
        *,
        totals: Mapping[str, float] | None = None,
        breakdown: Breakdown | None = None,
        units: Mapping[str, str] | None = None,
        notes: Iterable[str] = (),
        shown: Sequence[str] = (),
        charts: Callable[[], Sequence[Chart]] | None = None,
        files: Mapping[str, Content] | None = None,
        database: Content | None = None,
        model: "Model | None" = None,
        failed: bool = False,
    ) -> None:
        self.title = title
        self.model = model
        self._tables = {name: as_columns(table) for name, table in tables.items()}  # the main table comes first
        self._totals = dict(totals or {})  # of a run, by output: what compare shows
        self._breakdown = breakdown
        self._units = dict(units or {})  # by column; those of settings and outputs are known already
        self._notes = list(notes)  # sentences that give the answer, or a caveat
        self._shown = list(shown) or list(self._tables)[:1]  # the tables that a terminal shows
        self._charts = charts
        self._files = dict(files or {})  # written beside the tables, by relative path
        self._database = database  # what write() makes of a path that ends in .db
        self._failed = failed  # the command exits with status 1
        self._record = Record()

    def __repr__(self) -> str:
        return f"<Result {self.title!r}: {', '.join(self._tables)}>"

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """Tidy DataFrames by name, the main table first."""
        import pandas as pd

        return {name: pd.DataFrame(columns) for name, columns in self._tables.items()}

    @property
    def warnings(self) -> list[str]:
        """The message of every DataWarning that bears on this result."""
        return list(self._record.warnings)

    def by(self, *columns: str) -> "pd.DataFrame":
        """Add up a run by any of its labels, such as ``by("area", "gear")``."""
        import pandas as pd

        if self._breakdown is None:
            raise InputError(f"by: {self.title} cannot be broken down. Leave it out.")
        labels, beside = self._breakdown.labels, self._breakdown.beside or {}
        groups: list[str] = []
        for column in columns or ("",):
            if fold(column) not in labels:
                raise InputError(f"by: there is no column {quote(column)}. {suggest(column, labels)}")
            groups += [name for name in (fold(column), beside.get(fold(column))) if name and name not in groups]
        table, measures = pd.DataFrame(as_columns(self._breakdown.table())), list(self._breakdown.measures)
        for label, measure in (self._breakdown.apart or {}).items():
            if label in groups:
                table, measures = table[table[label].notna()].infer_objects(), [m for m in measures if m != measure]
        return table.groupby(groups, dropna=False, as_index=False)[measures].sum()

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write every table as CSV into the folder `path` or, for a FRAM run, a SQLite file ``*.db``.

        Nothing is replaced until all has been written, and an input is never replaced.
        """
        write_files(self._contents(as_path(path, "output")), self._record.inputs)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the result, and save it if `path` (``.png``, ``.svg`` or ``.pdf``) is given."""
        from tyee.report import plots

        figure = plots.draw(self._pictures())
        if path is not None:
            file = as_path(path, "plot")
            write_files({file: plots.image_content(figure, file)}, self._record.inputs)
        return figure

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page."""
        from tyee.report.html import page

        write_files({as_path(path, "report"): page(self)}, self._record.inputs)

    def _repr_html_(self) -> str:
        from html import escape

        parts = [f"<h3>{escape(self.title)}</h3>", *(f"<p>{escape(line)}</p>" for line in self._notes + self.warnings)]
        for name, table in self.tables.items():
            parts += [f"<h4>{escape(name)}</h4>", table.to_html(index=False, max_rows=20, na_rep="")]
        return "\n".join(parts)

    def _finished(self, model: "Model | None", record: Record) -> "Result":
        """Attach what the frame knows: the model, the warnings and the input files."""
        self.model = self.model or model
        self._record.include(record)
        if self.model is not None and self.model is not model:
            self.model._record.include(record)
        return self

    def _unit(self, column: str) -> str:
        return self._units.get(column, self.model._unit(column) if self.model else "")

    def _pictures(self) -> Sequence[Chart]:
        charts = self._charts() if self._charts else ()
        if not charts:
            raise InputError(f"plot: {self.title} has no picture. Leave the plot out.")
        return charts

    def _contents(self, path: Path) -> dict[Path, Content]:
        """Return what `write` puts where."""
        if path.suffix.lower() in (".mdb", ".accdb") and not path.is_dir():
            raise InputError(f"{path}: tyee cannot write Access files. Name a folder or, for a FRAM run, a .db file.")
        if path.suffix.lower() in (".db", ".sqlite") and not path.is_dir():
            if self._database is None:
                raise InputError(f"{path}: only a run of a FRAM database can be written as a database. Name a folder.")
            return {path: self._database}
        tables: Mapping[str, Columns | pd.DataFrame] = vars(self).get("tables", self._tables)
        contents = {path / f"{name}.csv": csv_content(as_columns(table)) for name, table in tables.items()}
        return contents | {path / name: content for name, content in self._files.items()}

"""A stored run with its base period: everything that a model holds."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tyee.core.arrays import Flags
from tyee.core.errors import Problems
from tyee.formats.fram.database import Database
from tyee.io.tables import Table
from tyee.models.fram import layout as at
from tyee.models.fram.base import FIRST_INSIDE_FISHERY, BasePeriod, join, read_base_tables
from tyee.models.fram.catalogue import Run, describe_base_period, holds_base_period, no_base_period, shape_of
from tyee.models.fram.changes import Editor
from tyee.models.fram.grids import Shape
from tyee.models.fram.kernel import Kernel
from tyee.models.fram.labels import Labels
from tyee.models.fram.regulations import Regulations, read_regulations

_COHO_FISHERIES, _COHO_IN_PUGET_SOUND = 198, slice(79, 166)


@dataclass(frozen=True)
class Stored:
    """A run as the database holds it."""

    path: Path
    run: Run
    described: Table  #: its row of BaseID
    regulations: Regulations
    base: BasePeriod
    inputs: at.Inputs
    labels: Labels
    editor: Editor
    kernel: Kernel

    @property
    def shape(self) -> Shape:
        """The species and the sizes."""
        return self.labels.shape


def read_run(database: Database, run: Run, other: Database | None) -> Stored:
    """Read and check a run. Its base period comes from the `other` database, if there is one."""
    source = other or database
    described = describe_base_period(database, run, other)
    shape = shape_of(described, run)
    base_id = int(described["BasePeriodID"][0])
    if not holds_base_period(source, base_id):
        raise no_base_period(source, run)
    labels = Labels(shape, described, (source, database))
    problems = Problems()
    with problems.gather():
        regulations = read_regulations(database, run, shape)
    with problems.gather():
        tables = read_base_tables(source, base_id, shape)
    problems.raise_if_any()
    base, inputs = join(tables, regulations, labels)
    editor = Editor(labels, base.terminal, _near_tamm(database, shape, base.terminal))
    kernel = Kernel(shape, base, inputs)
    return Stored(database.path.absolute(), run, described, regulations, base, inputs, labels, editor, kernel)


def _near_tamm(database: Database, shape: Shape, terminal: Flags) -> Flags:
    """Mark the openings of the terminal fisheries, of those that TAMM's groups list, and of the rest of Puget Sound."""
    near = np.asarray(terminal.reshape(shape.steps, -1).any(axis=0))
    if shape.chinook:
        near[FIRST_INSIDE_FISHERY - 1 :] = True
    else:
        listed = " ".join(database.rows("TAAETRSList", optional=True)["TaaFishList"])
        near |= np.isin(shape.ids("FisheryID"), [int(id_) for id_ in re.findall("[0-9]{1,9}", listed)])
        near[_COHO_IN_PUGET_SOUND] |= shape.fisheries == _COHO_FISHERIES
    return np.tile(near, shape.steps)

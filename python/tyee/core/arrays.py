"""Names for the array and table types that the package passes around."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]

#: A table as one array per column. It needs no pandas, which takes longer to import than most runs take.
Columns: TypeAlias = dict[str, Array]
TableLike: TypeAlias = "Mapping[str, Any] | pd.DataFrame"

ROUNDING = 1e-12  #: a smaller relative difference is no difference


def as_columns(table: TableLike) -> Columns:
    """Return a table as arrays. Text is held as Python objects, and a missing value is NaN or None."""
    columns = {}
    for name, values in table.items():
        array = np.asarray(values)
        columns[str(name)] = np.array(values, dtype=object) if array.dtype.kind == "U" else array
    return columns


def from_rows(names: tuple[str, ...], rows: list[tuple[Any, ...]]) -> Columns:
    """Return a table from its rows."""
    return as_columns({name: [row[i] for row in rows] for i, name in enumerate(names)})


def ratio(top: Floats, bottom: Floats, undefined: float = np.nan) -> Floats:
    """Divide, and give `undefined` where the divisor is 0."""
    quotient = np.full(np.broadcast(top, bottom).shape, undefined, dtype=float)
    np.divide(top, bottom, out=quotient, where=bottom != 0)
    return quotient


def plain(cell: Any) -> Any:
    """Return a cell as a Python value, and None for each of the ways in which it can be missing."""
    if isinstance(cell, str):
        return cell
    cell = cell.item() if hasattr(cell, "item") else cell
    return None if type(cell).__name__ == "NAType" or cell != cell else cell


def difference(before: Floats, after: Floats) -> Columns:
    """Set results beside their base values. A difference that is only rounding error is 0."""
    change = np.where(np.isclose(after, before, rtol=ROUNDING, atol=0), 0.0, after - before)
    percent = np.where(change == 0, 0.0, ratio(100 * change, np.abs(before)))
    return {"base": before, "result": after, "difference": change, "percent": percent}

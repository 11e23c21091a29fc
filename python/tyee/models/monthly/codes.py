"""The codes of the monthly kernels, and tables laid out by them."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from tyee.core.arrays import Array
from tyee.core.native import Codes, core

MONTHLY = Codes(core.tyee_monthly_codes)


@cache
def fields(table: str) -> dict[str, int]:
    """Return the position of each field of a table."""
    return MONTHLY.positions(f"{table}_")


def records(table: str, dtype: type = np.int32, /, **columns: ArrayLike) -> Array:
    """Return named columns as Fortran takes a table: each record is contiguous."""
    return np.stack([np.asarray(columns[field], dtype) for field in fields(table)], axis=-1).T


def never_empty(arrays: dict[str, Array]) -> dict[str, Array]:
    """Give each empty array a record of zeros, to which no list leads. f2py refuses empty arrays of one size."""
    return {
        name: array if array.size else np.zeros((*array.shape[:-1], 1), array.dtype) for name, array in arrays.items()
    }

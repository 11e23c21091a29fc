"""The largest RMIS files that tyee takes."""

from tyee.core.limits import Limit

RMIS_ROWS = Limit("the rows of an RMIS file", 10_000_000, "rows", "Split the file, or select fewer rows.")
RMIS_COLUMNS = Limit("the columns of an RMIS file", 1_000, "columns", "Check that this is the right file.")

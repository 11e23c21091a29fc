"""The largest migration models and fits that tyee takes."""

from tyee.core.limits import Limit

#: Steps times cohorts times the sum of regions, fisheries and routes.
MIGRATION_CELLS = Limit("the size of a migration model", 5_000_000, "cells", "Use fewer stocks, regions or steps.")
FITTED_PARAMETERS = Limit("fitted parameters", 2_000, "parameters", "Mark fewer rows, or let rows share a value.")
JACOBIAN_CELLS = Limit("observations times parameters", 10_000_000, "cells", "Pool observations, or fit fewer rates.")

"""The monthly model of Johnson (1975): many stocks and fisheries, calibrated to their catch."""

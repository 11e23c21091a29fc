"""Yield per recruit of North Sea plaice: Beverton and Holt's (1957) table, as Funk (1983, Appendix III) prints it."""

import numpy as np

from tyee.core.findings import Findings
from tyee.examples import example_folder
from tyee.models import load
from tyee.reproduce.figures import judge

_RATES = (0.1, 0.2, 0.3, 0.4, 0.5, 1.0, 1.5)
_METHODS = ("exact", "yields1983")


def reproduce() -> Findings:
    """Compute the table by both methods, and set it beside both printed columns."""
    settings = {"method": np.array(_METHODS)[:, None], "f": np.array(_RATES)}
    yields = load(example_folder("plaice")).evaluate(settings, outputs=["yield"])["yield"]
    computed = {
        f"yield (g) at F = {rate:g}, {method}, beside {column}": value
        for method, row in zip(_METHODS, yields.tolist(), strict=True)
        for rate, value in zip(_RATES, row, strict=True)
        for column in ("Funk", "Beverton and Holt")
    }
    return judge("plaice", "North Sea plaice (Beverton and Holt 1957; Funk 1983, Appendix III)", computed)

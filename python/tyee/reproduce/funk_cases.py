"""The cases that Funk (1983) studies, as settings of the troll model, and his grid."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tyee.core.arrays import Floats
from tyee.core.model import Model
from tyee.examples import example_folder
from tyee.models import load
from tyee.studies.sweep import best_along

LIMITS = np.arange(38, 68) / 2  # 19 to 33.5 inches
RATES = np.arange(1, 21) / 50  # 0.02 to 0.40 a month


def constant(hooking: ArrayLike) -> dict[str, Any]:
    """Return the settings for a hooking mortality that is the same at all lengths."""
    return {"hooking": hooking, "hooking_slope": 0.0}


def _falling(at_20_inches: float) -> dict[str, Any]:
    return {"hooking": at_20_inches, "hooking_length": 50.8, "hooking_slope": -0.1 / 25.4}


HOOKING = {
    "no": constant(0.0),
    "low": {"hooking": 0.14762},
    "moderate": {"hooking": 0.40},
    "severe": {"hooking": 0.65},
    "constant 50%": constant(0.5),
    "low falling": _falling(0.20),
    "moderate falling": _falling(0.45),
}


@dataclass(frozen=True)
class Troll:
    """The troll model, computed as YIELDS did."""

    model: Model = field(default_factory=lambda: load(example_folder("troll")))

    def compute(self, output: str = "yield", **settings: Any) -> Floats:
        """Evaluate one output."""
        return self.model.evaluate({"method": "yields1983", **settings}, outputs=[output])[output]

    def surface(self, hooking: str, output: str = "yield", **settings: Any) -> Floats:
        """Return an output by (size limit, F)."""
        return self.compute(output, size_limit=LIMITS[:, None], f=RATES, **HOOKING[hooking], **settings)

    def by_hooking(self, f: float, hookings: ArrayLike) -> Floats:
        """Return yield by (size limit, constant hooking mortality)."""
        return self.compute(size_limit=LIMITS[:, None], f=f, **constant(np.atleast_1d(hookings)))


def best_limits(surface: Floats) -> Floats:
    """Return the best size limit of each column."""
    return np.asarray(LIMITS[best_along(surface)])


def summit(surface: Floats) -> tuple[float, float, float]:
    """Return the size limit, the F and the height of the highest point."""
    column = int(surface.max(axis=0).argmax())
    return float(best_limits(surface)[column]), float(RATES[column]), float(surface.max())


def gain(after: ArrayLike, before: ArrayLike) -> Floats:
    """Return a change in percent."""
    return np.asarray(100 * (np.divide(after, before) - 1))


def at_28_inches(surface: Floats) -> Floats:
    """Return the row for the size limit then in force."""
    return np.asarray(surface[np.searchsorted(LIMITS, 28)])

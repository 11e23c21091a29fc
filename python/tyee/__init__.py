"""What a change of size limit, season, effort or quota does to a salmon fishery.

The names in ``__all__`` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tyee.errors import DataWarning, InputError, NoSolutionError

if TYPE_CHECKING:
    from tyee.kinds import load
    from tyee.model import Model
    from tyee.result import Result
    from tyee.scenario import Scenario
    from tyee.study.comparison import compare
    from tyee.study.grid import sweep

__all__ = [
    "DataWarning",
    "InputError",
    "Model",
    "NoSolutionError",
    "Result",
    "Scenario",
    "compare",
    "load",
    "sweep",
]

# Each name is imported when first used, so that a command pays only for what it needs.
_HOMES = {
    "Model": "model",
    "Result": "result",
    "Scenario": "scenario",
    "compare": "study.comparison",
    "compare_runs": "fram.runs",
    "export": "cohort.monthly_export",
    "load": "kinds",
    "mortality_from_effort": "migration.regression",
    "optimize": "study.optimum",
    "read_rmis": "io.rmis",
    "tradeoffs": "study.frontier",
    "uncertainty": "study.risk",
    "sweep": "study.grid",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tyee")
    if name not in _HOMES:
        raise AttributeError(f"module 'tyee' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"tyee.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

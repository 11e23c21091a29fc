"""What a change of size limit, season, effort or quota does to a salmon fishery.

The names in ``__all__`` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tyee.errors import DataWarning, InputError, NoSolutionError

if TYPE_CHECKING:
    from tyee.cohort.monthly_export import export
    from tyee.fram.runs import compare_runs
    from tyee.io.rmis import read_rmis
    from tyee.kinds import load
    from tyee.migration.regression import mortality_from_effort
    from tyee.model import Model
    from tyee.result import Result
    from tyee.scenario import Scenario
    from tyee.study.comparison import compare
    from tyee.study.frontier import tradeoffs
    from tyee.study.grid import sweep
    from tyee.study.optimum import optimize
    from tyee.study.risk import uncertainty
    from tyee.yields.closures import area_closure
    from tyee.yields.gear import gear_restriction
    from tyee.yields.hooking_fit import hooking_by_length
    from tyee.yields.virtual_population import virtual_population

__all__ = [
    "DataWarning",
    "InputError",
    "Model",
    "NoSolutionError",
    "Result",
    "Scenario",
    "area_closure",
    "compare",
    "compare_runs",
    "export",
    "gear_restriction",
    "hooking_by_length",
    "load",
    "mortality_from_effort",
    "optimize",
    "read_rmis",
    "sweep",
    "tradeoffs",
    "uncertainty",
    "virtual_population",
]

# Each name is imported when first used, so that a command pays only for what it needs.
_HOMES = {
    "Model": "model",
    "Result": "result",
    "Scenario": "scenario",
    "area_closure": "yields.closures",
    "compare": "study.comparison",
    "compare_runs": "fram.runs",
    "export": "cohort.monthly_export",
    "gear_restriction": "yields.gear",
    "hooking_by_length": "yields.hooking_fit",
    "load": "kinds",
    "mortality_from_effort": "migration.regression",
    "optimize": "study.optimum",
    "read_rmis": "io.rmis",
    "sweep": "study.grid",
    "tradeoffs": "study.frontier",
    "uncertainty": "study.risk",
    "virtual_population": "yields.virtual_population",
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

"""What a change of size limit, season, effort or quota does to a salmon fishery.

The names in ``__all__`` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tyee.core.errors import DataWarning, InputError, NoSolutionError

if TYPE_CHECKING:
    from tyee.core.model import Model
    from tyee.core.registry import load
    from tyee.core.result import Result
    from tyee.core.scenario import Scenario
    from tyee.formats.rmis.reader import read_rmis
    from tyee.models.cohort.monthly_export import export
    from tyee.models.fram.runs import compare_runs
    from tyee.models.migration.regression import mortality_from_effort
    from tyee.models.yields.closures import area_closure
    from tyee.models.yields.gear import gear_restriction
    from tyee.models.yields.hooking_fit import hooking_by_length
    from tyee.models.yields.virtual_population import virtual_population
    from tyee.studies.comparison import compare
    from tyee.studies.frontier import tradeoffs
    from tyee.studies.grid import sweep
    from tyee.studies.optimum import optimize
    from tyee.studies.risk import uncertainty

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
    "Model": "core.model",
    "Result": "core.result",
    "Scenario": "core.scenario",
    "area_closure": "models.yields.closures",
    "compare": "studies.comparison",
    "compare_runs": "models.fram.runs",
    "export": "models.cohort.monthly_export",
    "gear_restriction": "models.yields.gear",
    "hooking_by_length": "models.yields.hooking_fit",
    "load": "core.registry",
    "mortality_from_effort": "models.migration.regression",
    "optimize": "studies.optimum",
    "read_rmis": "formats.rmis.reader",
    "sweep": "studies.grid",
    "tradeoffs": "studies.frontier",
    "uncertainty": "studies.risk",
    "virtual_population": "models.yields.virtual_population",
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

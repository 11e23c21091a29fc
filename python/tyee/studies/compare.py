"""Scenarios beside the base run."""

from collections.abc import Mapping, Sequence
from typing import Any

from tyee.core.comparison import compare_findings
from tyee.core.errors import InputError
from tyee.core.evaluation import make_request
from tyee.core.model import Model, Result, finish
from tyee.core.record import recording
from tyee.core.scenario import ScenarioLike
from tyee.studies.case import studied


def compare(
    model: Model, *scenarios: ScenarioLike, by: Sequence[str] = (), settings: Mapping[str, Any] | None = None
) -> Result:
    """Run scenarios and set each beside the base run.

    Parameters
    ----------
    model
        Any model that runs forward.
    *scenarios
        Scenario files or `Scenario` objects.
    by
        Columns by which to break the comparison down, as in `Result.by`.
    settings
        Single values, which apply to the base run and to every scenario.

    Returns
    -------
    Result
        Its table ``comparison`` has the columns scenario, those of `by`, output, base, result, difference and percent.
    """
    engine = studied(model)
    if not scenarios:
        raise InputError("compare: there is nothing to compare. Name at least one scenario.")
    with recording(engine.record) as record:
        base, *requests = (make_request(engine, scenario, settings) for scenario in (None, *scenarios))
        first, runs = engine.run(base), [(request.name, engine.run(request)) for request in requests]
        findings = compare_findings(f"{model.title}: scenarios beside the base run", first, runs, by)
    return finish(findings, record, model)

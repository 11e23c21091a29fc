"""``tyee sweep``."""

import math
from decimal import Decimal
from typing import Annotated, Any

from typer import Context, Option

from tyee import limits
from tyee.cli import options
from tyee.cli.deliver import deliver
from tyee.errors import InputError

_FORM = "KEY=FIRST:LAST:STEP or KEY=A,B,C"


def command(
    context: Context,
    model: options.ModelPath,
    vary: Annotated[list[str], Option("--vary", metavar="KEY=FIRST:LAST:STEP", help="LAST included; or KEY=A,B,C.")],
    outputs: options.Outputs = None,
    scenario: options.OnScenario = None,
    settings: options.Set = None,
    threads: options.Threads = None,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
    out: options.Out = None,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Compute outputs over a grid of settings."""
    from tyee.kinds import load
    from tyee.study.grid import sweep

    values = {key: _values(key, text) for key, text in options.assignments(vary, "--vary", _FORM).items()}
    result = sweep(
        load(model, run_id=run_id, base_period=base_period),
        values,
        outputs=outputs or None,
        scenario=scenario,
        settings=options.assignments(settings),
        threads=threads,
    )
    deliver(context, result, form, out, plot, report)


def _values(key: str, text: str) -> Any:
    import numpy as np

    if ":" not in text:
        return [item.strip() for item in text.split(",")]
    place = f"--vary {key}={text}"
    try:
        first, last, step = (Decimal(part) for part in text.split(":"))
        if not all(math.isfinite(number) for number in (first, last, step)):
            raise ValueError
        steps = (last - first) / step
    except (ValueError, ArithmeticError):
        raise InputError(f"{place}: cannot be read. Write {_FORM}, with a step that is not 0.") from None
    if steps < 0:
        raise InputError(f"{place}: the steps lead away from {last}. Swap the first and the last value.")
    limits.SWEEP_POINTS.check(float(steps) + 1, place)
    # Rounding to the decimals that were typed makes 0.1:0.3:0.1 end on 0.3, not 0.30000000000000004.
    decimals = max(-int(number.as_tuple().exponent) for number in (first, step))
    values = float(first) + float(step) * np.arange(int(steps + Decimal("1e-9")) + 1)
    return values.round(decimals) if 0 < decimals <= 15 else values

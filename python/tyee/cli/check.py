"""``tyee check``."""

from typer import Context

from tyee.cli import options
from tyee.cli.deliver import deliver


def command(
    context: Context,
    model: options.ModelPath,
    run_id: options.RunId = None,
    base_period: options.BasePeriod = None,
    form: options.Format = options.Form.TABLE,
) -> None:
    """Check a model, and list its settings and outputs."""
    from tyee.kinds import load
    from tyee.result import Result

    loaded = load(model, run_id=run_id, base_period=base_period)
    tables = {"settings and outputs": loaded._offers(), **loaded._check()}
    notes = [f"This {loaded.kind} model has no errors."]
    deliver(context, Result(loaded.title, tables, notes=notes, shown=list(tables)), form)

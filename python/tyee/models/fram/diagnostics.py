"""What is wrong or doubtful about a run or a batch."""

import numpy as np

from tyee.core.arrays import Floats, Integers
from tyee.core.errors import InputError, NoSolutionError
from tyee.core.names import name_some
from tyee.core.record import warn
from tyee.models.fram import layout as at
from tyee.models.fram.inputs import Stored
from tyee.models.fram.labels import Labels
from tyee.models.fram.outcome import Outcome

_ROUNDING = 5e-7  # fish; FRAM stores six decimals
_TOO_OFTEN = "more than all of a stock would be handled, so FRAM's bias correction has no value"
_UNSETTLED = "the quotas cannot all be met under the bias correction"
_TOO_LARGE = "the numbers grow too large to compute"


def run_once(stored: Stored, inputs: at.Inputs) -> Outcome:
    """Run, raise an error if there is no result, and warn of all that is doubtful."""
    outcome = Outcome(stored, inputs, detail := stored.kernel.detail(inputs))
    labels, place = stored.labels, stored.run.title
    if detail.fault == at.FRAM.fault_handled_too_often:
        where = f"{labels.describe('stock', detail.fault_cohort)}, step {detail.fault_step + 1}"
        raise InputError(f"{place}, {where}: {_TOO_OFTEN}. Lower the quotas or scalers, or raise the recruits.")
    if detail.fault == at.FRAM.fault_quotas_unsettled:
        raise NoSolutionError(f"{place}, step {detail.fault_step + 1}: {_UNSETTLED}. Lower them.")
    results = (detail.mortality, detail.abundance, detail.escapement, detail.efforts)
    if not all(np.all(np.abs(array) < 1e150) for array in results):
        raise InputError(f"{place}: {_TOO_LARGE}. Look for an extreme effort, quota, rate or cohort size.")
    _warn_of_negatives(outcome.escapement.min(axis=0), labels)
    rules, landed = inputs.rules, outcome.by_opening(outcome.landed)
    from_catch = np.isin(rules[:, at.RETENTION_FLAG], at.RETENTION_FROM_CATCH) & stored.shape.chinook
    for opening in np.flatnonzero(from_catch & (landed == 0)):
        warn(
            f"{labels.describe_opening(opening)}: its non-retention is computed from its catch, and it lands nothing, "
            "so it has none. FRAM calls this an input error; give encounters (NonRetentionFlag 3 or 4) instead."
        )
    unmet = np.zeros(inputs.openings, dtype=bool)
    for part, effort in enumerate(detail.efforts):
        mode, amount = rules[:, at.MODE_OF[part]], rules[:, at.AMOUNT_OF[part]]
        unmet |= ((mode == at.QUOTA) | (mode == at.HARVEST_RATE)) & (amount > 0) & (effort == 0)
    if len(empty := np.flatnonzero(unmet)):
        named = "; ".join(name_some(empty, labels.describe_opening, most=5))
        warn(f"{named}: a quota or a harvest rate has no fish to land. Check it against the base period.")
    return outcome


def screen_batch(outputs: Floats, faults: Integers, lowest: Floats, labels: Labels) -> Floats:
    """Put NaN for the evaluations that have no result, and warn of them and of negative escapements."""
    failures = {
        _TOO_OFTEN: faults == at.FRAM.fault_handled_too_often,
        _UNSETTLED: faults == at.FRAM.fault_quotas_unsettled,
        _TOO_LARGE: (faults == at.FRAM.fault_none) & ~np.isfinite(outputs).all(axis=0),
    }
    for problem, failed in failures.items():
        if failed.any():
            outputs[:, failed] = np.nan
            warn(f"At some settings {problem}. Their outputs are NaN; lower the efforts or quotas.")
    _warn_of_negatives(lowest, labels)
    return outputs


def _warn_of_negatives(lowest: Floats, labels: Labels) -> None:
    for stock in np.flatnonzero(lowest.reshape(labels.shape.stocks, -1).min(axis=1) < -_ROUNDING):
        warn(
            f"{labels.describe('stock', stock)} has a negative escapement, which is kept as FRAM keeps it: fisheries "
            "take more fish than there are. Check their quotas and its recruits."
        )

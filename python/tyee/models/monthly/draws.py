"""A batch whose settings bear on the calibration, so that each evaluation calibrates again."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from tyee.core.arrays import Floats
from tyee.core.batch import Plan
from tyee.core.errors import InputError
from tyee.core.keys import Key
from tyee.core.native import CODES, core, never_empty, raise_for_status
from tyee.core.record import warn
from tyee.models.monthly.calibration import Calibration
from tyee.models.monthly.diagnostics import warn_of_batch
from tyee.models.monthly.inputs import MONTHLY
from tyee.models.monthly.kernel import Season
from tyee.models.monthly.sparse import ends
from tyee.models.monthly.variables import targets


class Draws:
    """Computes `sums` of the fates from values of the `varied` settings."""

    def __init__(
        self, season: Season, fit: Calibration, inputs: Floats, varied: Sequence[Key], sums: Sequence[Floats]
    ) -> None:
        coast = season.coast
        changed = [targets(season, key) for key in varied]
        counted = [np.flatnonzero(weights) for weights in sums]
        self._arguments = {
            **coast.arguments,
            **season.arguments,
            "inputs": inputs,
            "multiplies": np.array([key.multiplier for key in varied], np.int32),
            "target_ends": ends([len(at) for at in changed]),
            "targets": np.concatenate(changed).astype(np.int32),
            "term_ends": ends([len(at) for at in counted]),
            "term_fates": never_empty(np.concatenate(counted).astype(np.int32)),
            "term_weights": never_empty(
                np.concatenate([weights[at] for weights, at in zip(sums, counted, strict=True)])
            ),
        }
        self._sums = len(sums)
        self._known = fit.overdrawn.any(), fit.left_out.any()
        self._names = ", ".join(key.text for key in varied)
        self.plan = partial(Plan, cost=1e-7 * len(season.fates.cohort), most=256)

    def __call__(self, values: Floats) -> Floats:
        sums, diagnostics = (np.zeros((rows, values.shape[1])) for rows in (self._sums, MONTHLY.n_diagnostics))
        status = core.monthly.draws(**self._arguments, values=values.T, sums=sums.T, diagnostics=diagnostics.T)
        if status == CODES.status_bad_input:
            raise InputError(
                f"settings {self._names}: with some of these values the model cannot be calibrated: no fish of a "
                "catch is legal, an SD of length is not positive, or the abundance overflows. Narrow their range."
            )
        raise_for_status(status, "evaluate")
        found = {name: diagnostics[row] for name, row in MONTHLY.positions("diagnostic_").items()}
        warn_of_batch(found["induced"], found["doubtful"])
        if found["overdrawn"].any() and not self._known[0]:
            warn("In some evaluations a substock is allocated more fish than it has, and is held at zero.")
        if found["left_out"].any() and not self._known[1]:
            warn("In some evaluations induced deaths have no fish to fall on, and are left out.")
        return sums

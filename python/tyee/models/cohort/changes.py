"""What settings do to the assumptions of a reconstruction."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tyee.core.arrays import Floats
from tyee.core.changes import Request
from tyee.core.keys import Key
from tyee.models.cohort.inputs import Inputs
from tyee.models.cohort.tables import OCEAN


@dataclass
class Assumptions:
    """What settings can change."""

    natural_mortality: Floats  #: by age, in the unit of its table
    release_mortality: Floats  #: by cell
    drop_off: Floats  #: by cell
    order: str
    replicates: int
    seed: int


def assumptions(inputs: Inputs, request: Request) -> Assumptions:
    """Apply settings to a model's own values."""
    options, cells = inputs.options, inputs.tags.cells
    assumed = Assumptions(
        inputs.natural_mortality.copy(),
        inputs.hooking["release_mortality"].copy(),
        inputs.hooking["drop_off"].copy(),
        options.order,
        options.replicates,
        options.seed,
    )
    labels = {**cells, "area": (cells["area"], cells["area_code"]), "year": cells["run_year"]}

    def apply(key: Key, value: Any) -> None:
        match key.name:
            case "natural_mortality":
                key.assign(assumed.natural_mortality, key.mask({"age": np.array(options.ages)}), value)
            case "release_mortality" | "drop_off":
                chosen = key.require(key.mask(labels) & (cells["type"] == OCEAN), "no ocean catch matches all of this")
                key.assign(getattr(assumed, key.name), chosen, value)
            case "order":
                assumed.order = value
            case "replicates" | "seed":
                setattr(assumed, key.name, int(value))
            case _:
                raise key.unwritten()

    request.apply_settings(apply)
    return assumed

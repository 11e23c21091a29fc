"""The ``[[change]]`` of a yield model, and the evaluation that changes and settings describe."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any, ClassVar

import numpy as np

from tyee.core.changes import Change, Request
from tyee.core.errors import InputError
from tyee.core.keys import Key, Selection
from tyee.core.variables import Variables
from tyee.io.toml import ONE_OR_MORE, Whole
from tyee.models.yields.inputs import Fishing, Method, Size
from tyee.models.yields.kernel import Batch, Population


class YieldChange(Fishing, Change):
    """Each action is the setting of its name."""

    selectors: ClassVar = {"seasons": "season"}

    seasons: Annotated[tuple[Whole, ...], ONE_OR_MORE] | None = None
    effort: Size | None = None
    closed: bool | None = None
    selectivity: Size | None = None
    method: Method | None = None

    def conflicts(self) -> Iterable[tuple[object, str]]:
        return [(self.closed is False, "closed = false changes nothing. Leave it out.")]


def changed(population: Population, variables: Variables, request: Request) -> Batch:
    """Return the one evaluation that a request describes."""
    base, methods = population.base.copy(), [population.method]

    def apply_setting(key: Key, value: Any) -> None:
        if key.name == "method":
            methods.append(value)
        else:
            population.apply(base, key, value)

    def apply_change(selection: Selection, change: YieldChange) -> None:
        place = selection.place
        for name, value in change.actions.items():
            if name not in variables.settings:
                raise InputError(f"{place}, {name}: this model has no {name} to change. Leave the key out.")
            if change.seasons and "season" not in variables.settings[name].columns:
                raise InputError(f"{place}, seasons: {name} is the same all through life here. Leave seasons out.")
            apply_setting(replace(variables.setting_key(name), place=place, narrowed=selection.narrowed), value)

    request.apply_changes(apply_change)
    request.apply_settings(apply_setting)
    return Batch(base, (), np.empty((0, 1)), methods[-1])

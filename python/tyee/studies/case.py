"""What a study holds fixed while it varies the rest: a model, a scenario and single values of settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from tyee.core.arrays import Array, Columns, Floats, as_columns
from tyee.core.errors import InputError
from tyee.core.keys import Key
from tyee.core.model import Model
from tyee.core.names import fold
from tyee.core.record import holding_back, warn
from tyee.core.scenario import Scenario, ScenarioLike, as_scenario

#: Settings that in every kind multiply what is there, so that 1 changes nothing.
MULTIPLIERS = frozenset({"effort", "recruitment", "growth"})
_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Case:
    """A model, the changes that stay as they are, and the outputs that are wanted."""

    model: Model
    scenario: Scenario
    settings: dict[str, Any]
    outputs: list[str]

    @classmethod
    def checked(
        cls,
        model: Model,
        scenario: ScenarioLike,
        settings: Mapping[str, Any] | None,
        varied: Iterable[str],
        outputs: Iterable[str] | None,
    ) -> "Case":
        """Check a study's arguments. `varied` names the settings that it will vary."""
        chosen = as_scenario(scenario)
        model._single_values(chosen, None)
        fixed = {key.text: value for key, value in model._single_values(as_scenario(None), settings)}
        seen = dict.fromkeys((identity(model, text) for text in fixed), "both set and varied")
        for text in varied:
            if (same := identity(model, text)) in seen:
                raise InputError(f"setting {text}: it is {seen[same]}. Keep one of the two.")
            seen[same] = "varied twice"
        return cls(model, chosen, fixed, [key.text for key in model._output_keys(outputs)])

    def evaluate(self, varied: Mapping[str, ArrayLike], threads: int | None) -> tuple[list[Floats], list[str]]:
        """Return an array for each output, and the warnings that the batch gave, which are not issued."""
        with holding_back() as record:
            computed = self.model.evaluate(
                {**self.settings, **varied}, outputs=self.outputs, scenario=self.scenario, threads=threads
            )
        return list(computed.values()), [text for text in record.warnings if text not in self.model._record.warnings]

    def widened(self, outputs: Iterable[str] | None) -> "Case":
        """Return the same case with further outputs. None stands for the model's totals."""
        further = [key.text for key in self.model._output_keys(outputs)]
        return replace(self, outputs=list(dict.fromkeys([*self.outputs, *further])))

    def table(self, varied: Mapping[str, Array], values: Floats) -> Columns:
        """Return a column for each varied setting, then one for each output. `values` is (output, row)."""
        names = [f"{name} (result)" if name in varied else name for name in self.outputs]
        return as_columns({**varied, **dict(zip(names, values, strict=True))})

    def pace(self, point: Mapping[str, Any]) -> int:
        """Return how many evaluations take a few milliseconds, by the model's own account and not by the clock."""
        assigned = self.model._single_values(self.scenario, {**self.settings, **point})
        words = [(key, value) for key, value in assigned if isinstance(value, str)]
        numbers = [key for key, value in assigned if not isinstance(value, str)]
        plain = [key for key in self.model._output_keys(self.outputs) if key.name != "landed_share"]
        with holding_back():
            return self.model._plan(self.scenario, words, numbers, plain or self.model._output_keys(["landed"])).chunk


def require_model(model: object) -> None:
    """Raise InputError unless `model` can be studied."""
    if not isinstance(model, Model):
        raise InputError("model: a study takes a loaded model first. Pass the result of tyee.load(...).")
    model._require_forward()


def identity(model: Model, setting: str) -> tuple[str, frozenset[tuple[str, str]]]:
    """Return what two spellings of one setting have in common."""
    key = Key.parse(setting, model._settings, "setting")
    return key.name, frozenset((column, fold(wanted)) for column, wanted in key.narrowed)


def pass_on(messages: Iterable[str]) -> None:
    """Issue the warnings of many batches: each once, and not so many that they bury the result."""
    distinct = list(dict.fromkeys(messages))
    for message in distinct[:_MOST_WARNINGS]:
        warn(message)
    if len(distinct) > _MOST_WARNINGS:
        warn(f"Other parts of this study gave {len(distinct) - _MOST_WARNINGS:,} more warnings, which are not shown.")


def whole_number(value: object, name: str, least: int) -> int:
    """Return an argument that must be a whole number from `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{name}: {value!r} cannot be used. Give a whole number from {least}.")
    return int(value.__index__())

"""The grammar of settings and outputs: a name, narrowed if need be, as in ``effort[gear=troll,month=7]``."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from tyee.core.arrays import Array, Flags
from tyee.core.errors import InputError
from tyee.core.names import choose, fold, month_number, quote, suggest

_KEY = re.compile(r"\s*([^\[\]]*?)\s*(?:\[(.*)\])?\s*", re.DOTALL)
_NEXT_COLUMN = re.compile(r",(?=\s*\w+\s*=)")  # other commas belong to a name


@dataclass(frozen=True)
class Output:
    """Something that a model computes."""

    name: str
    meaning: str
    unit: str = ""
    columns: tuple[str, ...] = ()  #: what it can be narrowed by
    default: bool = True  #: whether it is computed when the user names no outputs


@dataclass(frozen=True)
class Setting:
    """Something that a user can change in a run."""

    name: str
    meaning: str
    unit: str = ""
    columns: tuple[str, ...] = ()  #: what it can be narrowed by
    low: float = 0.0
    high: float = math.inf
    above_low: bool = False  #: `low` itself is not allowed
    below_high: bool = False  #: `high` itself is not allowed
    may_be_infinite: bool = False
    whole: bool = False  #: whole numbers only; with ``high=1``, a switch
    choices: tuple[str, ...] = ()  #: for a setting that is a word

    def checked(self, values: object, place: object) -> Array:
        """Return `values` as an array (not copied, if it is one), or raise InputError."""
        try:
            array = np.asarray(values)
        except (ValueError, TypeError):
            raise InputError(f"{place}: the values do not form an array. Give rows of equal length.") from None
        if array.size == 0:
            raise InputError(f"{place}: the list of values is empty. Give at least one.")
        if np.ma.is_masked(values):
            raise InputError(f"{place}: some values are masked. Fill them in or leave them out.")
        if self.choices:
            return np.array([self._word(word, place) for word in array.ravel().tolist()]).reshape(array.shape)
        if array.dtype.kind not in "biuf":
            array = np.array([self._number(item, place) for item in array.ravel().tolist()]).reshape(array.shape)
        for extreme in (float(array.min()), float(array.max())):
            problem = self._out_of_range(extreme)
            if problem:
                raise InputError(f"{place}: {problem}")
        if self.whole and array.dtype.kind == "f" and np.any(array != np.round(array)):
            raise InputError(f"{place}: must be {'0 or 1' if self.high == 1 else 'a whole number'}, not a fraction.")
        return array

    def _out_of_range(self, value: float) -> str | None:
        if value == math.inf and self.may_be_infinite:
            return None
        return range_problem(value, self.low, self.high, above_low=self.above_low, below_high=self.below_high)

    def _word(self, word: object, place: object) -> str:
        try:
            return choose(word, self.choices)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None

    def _number(self, item: Any, place: object) -> float:
        if isinstance(item, str) and self.whole and fold(item) in ("true", "false"):
            return float(fold(item) == "true")
        try:
            return float(item)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"{place}: {quote(item)} is not a number. Write one such as 0.25.") from None


def range_problem(
    value: float, low: float, high: float, *, above_low: bool = False, below_high: bool = False
) -> str | None:
    """Say what is wrong with a number and how to mend it, or return None if it is finite and in range."""
    if not math.isfinite(value):
        return f"{'NaN' if math.isnan(value) else value} is not a usable number. Give a finite one."
    if value < low or (above_low and value == low):
        if low == 0 and not above_low:
            return f"{value:g} is negative. Give 0 or more."
        return f"{value:g} is too small. Give {'more than' if above_low else 'at least'} {low:g}."
    if value > high or (below_high and value == high):
        cure = f"Give {'less than' if below_high else 'at most'} {high:g}."
        if high == 1 and 1 < value <= 100:
            cure = f"It is a share from 0 to 1: for {value:g}%, write {value / 100:.{2 if value % 1 == 0 else 4}f}."
        return f"{value:g} is too large. {cure}"
    return None


@dataclass(frozen=True)
class Key:
    """A setting or output as a user named it."""

    text: str
    name: str
    narrowed: tuple[tuple[str, str], ...] = ()  #: (column, wanted) pairs; ``a|b`` wants either

    def __str__(self) -> str:
        return self.text

    @classmethod
    def parse(cls, text: object, offered: Mapping[str, Setting] | Mapping[str, Output], role: str) -> "Key":
        """Parse `text` as one of the `offered` names. `role` is "setting" or "output"."""
        match = _KEY.fullmatch(text) if isinstance(text, str) else None
        if match is None:
            raise InputError(f"{role} {quote(text)}: cannot be read. Write a name, or name[column=value,...].")
        name = fold(match[1])
        if name not in offered:
            raise InputError(f"{role} {quote(match[1])}: this model has no such {role}. {suggest(name, offered)}")
        narrowed: dict[str, str] = {}
        for part in [] if match[2] is None else _NEXT_COLUMN.split(match[2]):
            column, _, wanted = (piece.strip() for piece in part.partition("="))
            column = fold(column)
            if not wanted:
                raise InputError(f"{role} {text}: {quote(part)} has no value. Write {name}[column=value].")
            if column not in offered[name].columns:
                cure = suggest(column, offered[name].columns)
                raise InputError(f"{role} {text}: {name} cannot be narrowed by {quote(column)}. {cure}")
            if column in narrowed:
                raise InputError(f"{role} {text}: {column} is given twice. For either of two, write {column}=a|b.")
            narrowed[column] = wanted
        return cls(match[0], name, tuple(narrowed.items()))

    def mask(self, size: int, labels: Mapping[str, Any]) -> Flags:
        """Mark which of `size` items this key selects, by those of its columns that `labels` has.

        Each entry of `labels` has one label per item, or is a tuple of such arrays, such as (ids, names).
        """
        chosen = np.ones(size, dtype=bool)
        for column, wanted in self.narrowed:
            if column in labels:
                arrays = labels[column] if isinstance(labels[column], tuple) else (labels[column],)
                whole_name = "|" in wanted and any(fold(wanted) == fold(label) for a in arrays for label in a)
                chosen &= select(self, column, [wanted] if whole_name else wanted.split("|"), *arrays)
        return chosen


def select(place: object, column: str, wanted: Iterable[object], *labels: Any) -> Flags:
    """Mark the items that have any of the `wanted` labels. A label that no item has is an error.

    With several arrays of labels, such as ids and names, the first in which a label occurs is used.
    """
    listed = [tuple(np.asarray(array).tolist()) for array in labels]
    known = [_positions(column, items) for items in listed]
    chosen = np.zeros(len(listed[0]), dtype=bool)
    for want in wanted:
        target = _comparable(column, want)
        positions = next((forms[target] for forms in known if target in forms), None)
        if positions is None:
            options = dict.fromkeys(label for items in listed for label in items if label not in ("", None))
            raise InputError(f"{place}: there is no {column} {quote(want)}. {suggest(want, options)}")
        chosen[positions] = True
    return chosen


@lru_cache(maxsize=32)
def _positions(column: str, labels: tuple[Any, ...]) -> dict[str, Array]:
    """Return where each label stands. A batch asks this again for each of its keys."""
    forms = {label: _comparable(column, label) for label in set(labels)}
    positions: dict[str, list[int]] = {}
    for position, label in enumerate(labels):
        positions.setdefault(forms[label], []).append(position)
    return {form: np.array(found) for form, found in positions.items()}


def _comparable(column: str, label: object) -> str:
    text = fold(label)
    if column == "month":
        text = str(month_number(text) or text).lstrip("0")
    return text.removesuffix(".0")


def single_number(value: object, rule: Setting) -> float:
    """Check a numeric argument of a function against the range in `rule`."""
    array = rule.checked(value, rule.name)
    if array.size > 1:
        raise InputError(f"{rule.name}: this takes one number. Give just one.")
    return float(array.item())

"""Outputs as sums of what a kernel adds up, and as ratios of two such sums."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from tyee.core.arrays import Floats, ratio

_Term = TypeVar("_Term")


@dataclass(frozen=True)
class Formula(Generic[_Term]):
    """The sum of the terms `above`. With terms `below`, `factor` times that over their sum, or 0 if their sum is 0."""

    above: Sequence[_Term]
    below: Sequence[_Term] = ()
    factor: float = 1.0


class Sums(Generic[_Term]):
    """The `terms` that some formulas need. Those with the same `identity` are listed once."""

    def __init__(self, formulas: Iterable[Formula[_Term]], identity: Callable[[_Term], Hashable] = id) -> None:
        self.terms: list[_Term] = []
        rows: dict[Hashable, int] = {}

        def row(term: _Term) -> int:
            if (found := rows.setdefault(identity(term), len(rows))) == len(self.terms):
                self.terms.append(term)
            return found

        self._formulas = [([*map(row, f.above)], [*map(row, f.below)], f.factor) for f in formulas]

    def outputs(self, sums: Floats | Sequence[Floats]) -> list[Floats]:
        """Return the value of each formula, from the value of each term."""
        results = []
        for above, below, factor in self._formulas:
            value = sum((sums[row] for row in above[1:]), sums[above[0]])
            if below:
                with np.errstate(all="ignore"):  # each kind checks for results that are not finite
                    value = ratio(factor * value, sum((sums[row] for row in below[1:]), sums[below[0]]), 0.0)
            results.append(value)
        return results

"""Choosing which steps of several settings are worth a trial, from the effect of each step alone.

A goal that binds often forbids every single step that gains, and yet allows a swap: one fishery opens as two close.
There are too many such combinations to evaluate, so they are ranked on the supposition that effects add up.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linprog

from tyee.core.arrays import Array, Floats
from tyee.studies.search.space import Space
from tyee.studies.search.trials import Aim

_MOST_STEPS = 48
_MOST_COMBINED = 200_000
_PRICE_OF_A_MISS = 1e3


class Neighbours:
    """The steps from `point` to nearby levels, and their combinations."""

    def __init__(self, space: Space, point: Floats) -> None:
        self._point = point
        reach = max(_MOST_STEPS // (2 * len(space.stepped)), 1)
        steps = []
        for i, levels in space.stepped.items():
            here, far = space.axes[i].nearest(point[i]), len(levels) if space.axes[i].words else reach
            steps += [(i, level) for level in levels[max(here - far, 0) : here + far + 1] if level != point[i]]
        self._axes = np.array([axis for axis, _ in steps], dtype=int)
        self._levels = np.array([level for _, level in steps])
        self._chosen: list[Array] = []  # the combinations of one step, of two, and so on
        self.singles = self._points(list(np.arange(len(steps))[:, None]))

    def combine(self, values: Floats, after_singles: Floats) -> Floats:
        """List as many combinations as there is room for, and return the outputs expected of each."""
        axes, effects = self._axes, after_singles - values
        chosen, expected = [np.arange(len(axes))[:, None]], [after_singles]
        room = _MOST_COMBINED
        while 0 < (count := int((len(axes) - np.searchsorted(axes, axes[chosen[-1][:, -1]], "right")).sum())) <= room:
            room -= count
            rows, steps = np.nonzero(axes[chosen[-1][:, -1], None] < axes)
            chosen.append(np.column_stack([chosen[-1][rows], steps]))
            expected.append(expected[-1][rows] + effects[steps])
        self._chosen = chosen
        return np.concatenate(expected)

    def combined(self, rows: Array) -> Floats:
        """Return the points for rows of what `combine` returned."""
        starts = np.cumsum([0, *map(len, self._chosen)])
        sizes = np.searchsorted(starts, rows, "right") - 1
        return self._points([self._chosen[size][row - starts[size]] for size, row in zip(sizes, rows, strict=True)])

    def _points(self, combinations: list[Array]) -> Floats:
        points = np.tile(self._point, (len(combinations), 1))
        for point, steps in zip(points, combinations, strict=True):
            point[self._axes[steps]] = self._levels[steps]
        return points


def best_once_adjusted(aim: Aim, expected: Floats, slopes: Floats, unit: Floats) -> Iterator[int]:
    """Yield rows of `expected`, from the one that will be best once the continuous settings have followed.

    `slopes` are those of the cost and the slacks over the continuous settings, which stand at `unit` between 0 and 1.
    Each row is then a linear programme, and the prices that solve one give a bound for all (Benders 1962).
    """
    cost, slack = aim.cost(expected), aim.slack(expected)
    known = ~np.isnan(cost + slack.sum(axis=1))
    goals, box = len(aim.goals), np.column_stack([-unit, 1 - unit])

    def bounds(prices: Floats) -> Floats:
        adjustment = ((slopes[0] - prices @ slopes[1:])[:, None] * box).min(axis=1).sum()
        return np.where(known, cost - slack @ prices + adjustment, np.inf)

    least = bounds(np.zeros(goals))
    solved: set[int] = set()
    while np.isfinite(least[row := int(least.argmin())]):
        if row in solved or not goals:
            least[row] = np.inf
            yield row
            continue
        solved.add(row)
        found = linprog(
            np.append(slopes[0], np.full(goals, _PRICE_OF_A_MISS)),
            A_ub=-np.hstack([slopes[1:], np.eye(goals)]),
            b_ub=slack[row],
            bounds=[*box.tolist(), *[(0, None)] * goals],
        )
        if found.success:
            least = np.maximum(least, bounds(-found["ineqlin"].marginals))

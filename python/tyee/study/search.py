"""The search for the best point of a surface that has kinks, jumps and flat stretches.

Differential evolution (Storn and Price 1997), a whole population to a batch, finds the region. Then three local
moves take turns until none gains: a gradient climb, a scan along each setting, and steps of several settings at once.
"""

import itertools
from typing import Any

import numpy as np
from scipy import optimize

from tyee.arrays import Array, Floats
from tyee.study.climb import climb
from tyee.study.space import along
from tyee.study.trials import Aim, Trials

_ROUNDS = 30
_GAIN = 1e-8  # of an output's spread; a round that gains less is the last
_OVERHANG = 0.1  # the population may stray this far past a range, and counts as on its edge: optima often are
_SCAN = np.array([1e-4, 1e-3, 1e-2, 0.04])  # of a range, on both sides of the best point
_MOST_COMBINED = 200_000
_COMBINED_TRIED = 256


def search(trials: Trials, aim: Aim, *, thorough: bool = True, explore: bool = True) -> tuple[Floats, Floats]:
    """Return the best point and its outputs or, if none meets the goals, the nearest miss.

    A search that follows others on the same trials has less to find out, and need not be `thorough`, or `explore`
    beyond the neighbourhood of the best point so far.
    """
    state = _Search(trials, aim, thorough)
    if not trials.complete and not state.done:
        if explore:
            state.explore()
        state.polish()
    return state.point, state.values


class _Search:
    def __init__(self, trials: Trials, aim: Aim, thorough: bool) -> None:
        self.trials, self.space, self.aim, self.thorough = trials, trials.space, aim, thorough
        points, values = trials.kept()
        best = aim.best(values)
        self.point, self.values = points[best], values[best]
        self.climbed: set[bytes] = set()

    @property
    def done(self) -> bool:
        return self.aim.sign == 0 and bool(self.aim.miss(self.values) == 0)

    def evaluate(self, points: Floats) -> Floats:
        values = self.trials.evaluate(points)
        best = self.aim.best(np.vstack([self.values, values]))
        if best:
            self.point, self.values = points[best - 1], values[best - 1]
        return values

    def explore(self) -> None:
        """Evolve a population, and climb from its best member and from points far from that."""
        points, values = (array[: self.trials.surveyed] for array in self.trials.kept())
        ranked = self.space.to_unit(points[self.aim.order(values)])
        size = int(np.clip(12 * len(self.space.axes), 60, 160))
        budget = self.trials.budget if self.thorough else self.trials.budget // 16
        others = self.trials.rng.permutation(ranked[size // 2 :])[: size // 2 - 1]
        evolve: Any = optimize.differential_evolution  # its type stubs do not know of vectorized=True
        evolve(
            lambda unit: self.aim.merit(self.evaluate(self.space.from_unit(unit.T))),
            [(-_OVERHANG, 1 + _OVERHANG)] * len(self.space.axes),
            strategy="randtobest1bin",
            init=np.vstack([self.space.to_unit(self.point), ranked[: size // 2], others]),
            maxiter=budget // size,
            recombination=0.9,
            tol=0,
            atol=_GAIN,
            rng=self.trials.rng,
            callback=lambda intermediate_result: self.done,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        far = _spread_out(self.space.to_unit(self.point), ranked[: len(ranked) // 16], 4 if self.thorough else 0)
        self.relax()
        for start in [self.point, *(self.space.from_unit(unit) for unit in far)]:
            self.climb(start)

    def polish(self) -> None:
        for _ in range(_ROUNDS):
            before = self.aim.merit(self.values)
            for move in (self.scan, self.step, lambda: self.climb(self.point)):
                if not self.done:
                    move()
            if before - self.aim.merit(self.values) < _GAIN:
                return

    def climb(self, start: Floats) -> None:
        if self.space.smooth and not self.done and start.tobytes() not in self.climbed:
            self.climbed.add(start.tobytes())
            climb(self.evaluate, self.space, self.aim, start, self.space.smooth)

    def relax(self) -> None:
        """Climb as if the settings in steps were continuous, and try the levels around the point reached."""
        axes = self.space.axes
        loose = [i for i in self.space.stepped if axes[i].divisible and self.space.span[i] > 0]
        if not loose or self.done:
            return
        free = loose + self.space.smooth
        top = climb(lambda points: self.trials.evaluate(points, keep=False), self.space, self.aim, self.point, free)
        points = np.tile(top, (_COMBINED_TRIED, 1))
        chance = np.vstack([np.full(len(top), share) for share in (0.5, 1e-6, 1 - 1e-6)])
        chance = np.vstack([chance, self.trials.rng.random((len(points) - len(chance), len(top)))])
        for i in loose:
            levels = self.space.stepped[i]
            points[:, i] = levels[(np.interp(top[i], levels, np.arange(len(levels))) + chance[:, i]).astype(int)]
        self.evaluate(np.unique(points, axis=0))
        self.climb(points[0])

    def scan(self) -> None:
        """Try each setting alone across its whole range, which crosses the flat stretches that stop a climb."""
        unit = self.space.to_unit(self.point)
        across = np.linspace(0, 1, 17 if self.thorough else 5)
        lines = [along(unit, i, np.concatenate([across, unit[i] - _SCAN, unit[i] + _SCAN])) for i in range(len(unit))]
        points = np.where(np.vstack(lines) == unit, self.point, self.space.from_unit(np.vstack(lines)))
        self.evaluate(np.unique(points, axis=0))

    def step(self) -> None:
        """Move settings to neighbouring levels: one at a time, then in the combinations that promise most."""
        start, before = self.point, self.values
        moves = [
            (i, levels[level])
            for i, levels in self.space.stepped.items()
            for here in [self.space.axes[i].nearest(start[i])]
            for reach in [len(levels) if self.space.axes[i].words else 2 if len(self.space.stepped) < 12 else 1]
            for level in range(max(here - reach, 0), min(here + reach + 1, len(levels)))
            if level != here
        ]
        if not moves:
            return
        axes, levels = (np.array(column) for column in zip(*moves, strict=True))

        def moved(combinations: list[Array]) -> Floats:
            points = np.tile(start, (len(combinations), 1))
            for point, chosen in zip(points, combinations, strict=True):
                point[axes[chosen]] = levels[chosen]
            return points

        singles = moved(list(np.arange(len(moves))[:, None]))
        values = self.evaluate(singles)
        combined = moved(_promising(self.aim, before, values - before, axes))
        if len(combined):
            self.evaluate(combined)
        if self.space.smooth:  # a step that loses as it stands may gain once the continuous settings have followed
            most = 40 if self.thorough else 6
            pairs = [np.array(pair) for pair in itertools.combinations(range(len(moves)), 2) if np.ptp(axes[[*pair]])]
            pairs.sort(
                key=lambda pair: float(np.nan_to_num(np.abs((values[pair] - before).sum(0) / self.trials.scales)).sum())
            )
            for point in [*singles[self.aim.order(values)[:most]], *moved(pairs[: most // 2])]:
                self.climb(point)


def _promising(aim: Aim, values: Floats, effects: Floats, axes: Array) -> list[Array]:
    """Return the best combinations of moves, each on a different axis, supposing that their effects add up."""
    chosen, sums = np.arange(len(axes))[:, None], values + effects
    found: list[tuple[float, Array]] = []
    room = _MOST_COMBINED
    while 0 < (count := int((len(axes) - np.searchsorted(axes, axes[chosen[:, -1]], "right")).sum())) <= room:
        room -= count
        rows, moves = np.nonzero(axes[chosen[:, -1], None] < axes)
        chosen, sums = np.column_stack([chosen[rows], moves]), sums[rows] + effects[moves]
        merit = aim.merit(sums)
        found += [(merit[row], chosen[row]) for row in np.argsort(merit, kind="stable")[:_COMBINED_TRIED]]
    return [combination for _, combination in sorted(found, key=lambda item: item[0])[:_COMBINED_TRIED]]


def _spread_out(first: Floats, candidates: Floats, count: int) -> list[Floats]:
    """Pick candidates, each as far as can be from `first` and from those picked before."""
    picked = [first]
    for _ in range(count):
        distance = np.min([np.linalg.norm(candidates - point, axis=1) for point in picked], axis=0)
        picked.append(candidates[distance.argmax()])
    return picked[1:]

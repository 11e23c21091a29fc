"""Maximum likelihood for Poisson counts, and what the counts can and cannot tell about the parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, least_squares, minimize
from scipy.sparse.csgraph import connected_components

from tyee.core.arrays import Array, Flags, Floats

_STEP = 1e-5  # of central differences, which are then good to about 1e-10
_NULL = 1e-7  # a singular value this far below the largest is 0
_ENTANGLED = 1e-8  # how much of a parameter, squared, must lie in the null space to count
_NEAR = 1e-6  # to a bound
_LEAST_MEAN = 1e-100
_TOLERANCE = 1e-13
# Each search is pulled towards where it starts, so that what the counts cannot fix does not wander. The last pull is
# too weak to move anything that they can fix.
_PULLS = (1.0, 1e-2, 1e-4)
_MOST_STEPS = 500
_AT_ONCE = 128  # parameters in one batch of differences


@dataclass(frozen=True)
class Problem:
    """Parameters x with 0 <= x <= high and matrix x <= room."""

    expected: Callable[[Floats], Floats]  #: (parameter, evaluation) to (count, evaluation)
    observed: Floats
    high: Floats
    usual: Floats
    matrix: Floats
    room: Floats

    def at(self, x: Floats) -> Floats:
        """Return the expected counts."""
        return np.maximum(self.expected(x[:, None])[:, 0], _LEAST_MEAN)

    def scale(self, x: Floats) -> Floats:
        """Return the size of a change that matters in each parameter."""
        return np.maximum(x, self.usual)

    def jacobian(self, x: Floats) -> Floats:
        """Return the derivatives by (count, parameter). All the differences run side by side in the engine."""
        step = _STEP * self.scale(x)
        parts = []
        for first in range(0, len(x), _AT_ONCE):
            size = step[first : first + _AT_ONCE]
            shifts = np.eye(len(x), len(size), -first) * size
            up, down = np.split(self.expected(x[:, None] + np.hstack([shifts, -shifts])), 2, axis=1)
            parts.append((up - down) / (2 * size))
        return np.hstack(parts)

    def inside(self, x: Floats) -> Floats:
        """Move x off its bounds, where a count could be impossible."""
        x = np.clip(x, np.where(x > 0, 0.0, 0.1 * self.usual), 0.999 * self.high)
        for row, room in zip(self.matrix, 0.999 * self.room, strict=True):
            if row @ x > room:
                x = np.where(row > 0, x * room / (row @ x), x)
        return x


@dataclass(frozen=True)
class Estimability:
    """What the counts tell about the parameters at one point."""

    rank: int
    freedom: int  #: the counts, less the rank without the parameters at a bound
    groups: list[Array]  #: sets of parameters that the counts cannot separate; one alone has no effect on them
    at_bound: Flags
    standard_error: Floats  #: NaN for those in a group or at a bound


def deviance_residuals(observed: Floats, mean: Floats) -> Floats:
    """Return signed roots of the deviance: the least sum of their squares is the greatest likelihood."""
    positive = np.where(observed > 0, observed, 1.0)
    gap = mean / positive - 1
    half = np.where(abs(gap) < 1e-4, gap**2 * (1 / 2 - gap / 3 + gap**2 / 4), gap - np.log(mean / positive))
    return np.where(observed > 0, -np.sign(gap) * np.sqrt(2 * positive * half), -np.sqrt(2 * mean))


def maximise(problem: Problem, start: Floats) -> tuple[Floats, bool]:
    """Return the parameters of greatest likelihood near `start`, and whether the search converged."""
    unit = problem.scale(start)
    alone = np.count_nonzero(problem.matrix, axis=1) == 1
    high = problem.high.copy()
    np.minimum.at(high, problem.matrix[alone].argmax(axis=1), problem.room[alone] / problem.matrix[alone].sum(axis=1))
    matrix, room = problem.matrix[~alone] * unit, problem.room[~alone]
    bounds = np.zeros(len(start)), np.maximum(high / unit, 1e-12)

    def residuals(z: Floats) -> Floats:
        return deviance_residuals(problem.observed, problem.at(z * unit))

    def slopes(z: Floats) -> Floats:
        mean = problem.at(z * unit)
        residual = deviance_residuals(problem.observed, mean)
        exact = abs(mean - problem.observed) < 1e-7 * mean
        slope = np.where(exact, -1 / np.sqrt(mean), (1 - problem.observed / mean) / np.where(exact, 1.0, residual))
        return np.asarray(slope[:, None] * problem.jacobian(z * unit) * unit)

    def search(centre: Floats, pull: float) -> tuple[Floats, bool]:
        def pulled(z: Floats) -> Floats:
            return np.append(residuals(z), pull * (z - centre)) + (0.0 if np.all(matrix @ z <= room) else np.inf)

        def pulled_slopes(z: Floats) -> Floats:
            return np.vstack([slopes(z), pull * np.eye(len(z))])

        found = least_squares(
            pulled,
            centre,
            pulled_slopes,
            (bounds[0], np.where(bounds[1] > 1e6, np.inf, bounds[1])),  # a far bound only distorts the trust region
            ftol=_TOLERANCE,
            xtol=_TOLERANCE,
            gtol=1e-9,
            max_nfev=_MOST_STEPS,
        )
        return found.x, found.status > 0

    z, converged = start / unit, False
    for pull in _PULLS:
        z, converged = search(z, pull)
    if np.any(matrix @ z > room - 1e-3):  # a trust region stalls against a sum of shares; this slides along it
        size = 1 / np.maximum(np.linalg.norm(slopes(z), axis=0), 1.0)

        def cost(w: Floats) -> tuple[float, Floats]:
            left = residuals(w * size)
            return float(left @ left) / 2, left @ slopes(w * size) * size

        polished = minimize(
            cost,
            z / size,
            jac=True,
            method="SLSQP",
            bounds=Bounds(0.0, bounds[1] / size),
            constraints=[LinearConstraint(matrix * size, ub=room)],
            options={"maxiter": _MOST_STEPS, "ftol": 1e-10},
        )
        converged = bool(polished.success)
        if polished.fun < cost(z / size)[0] and np.all(matrix @ (polished.x * size) <= room + 1e-10):
            z = polished.x * size
    return np.clip(z * unit, 0, high), converged


def estimability(problem: Problem, x: Floats) -> Estimability:
    """Find the rank of the Jacobian, and standard errors from the Fisher information within its row space.

    A parameter can be estimated if no direction that leaves all the expected counts unchanged moves it.
    """
    scale, mean = problem.scale(x), problem.at(x)
    jacobian = problem.jacobian(x) * scale
    relative = jacobian / np.maximum(mean, abs(jacobian).max(axis=1))[:, None]
    _, singular, directions = np.linalg.svd(relative, full_matrices=False)
    least = _NULL * max(singular.max(), 1.0)
    seen = directions[singular > least]
    unseen = np.eye(len(x)) - seen.T @ seen
    linked = abs(unseen) > _ENTANGLED
    lost = np.diag(unseen) > _ENTANGLED
    label = connected_components(linked & lost & lost[:, None], directed=False)[1]
    groups = [np.flatnonzero(label == group) for group in dict.fromkeys(label[lost].tolist())]

    _, singular, directions = np.linalg.svd(jacobian @ seen.T / np.sqrt(mean + 1e-12)[:, None], full_matrices=False)
    error = scale * np.linalg.norm(directions @ seen / np.maximum(singular, 1e-100)[:, None], axis=0)
    full = problem.matrix[problem.matrix @ x > problem.room - _NEAR].any(axis=0)
    at_bound = (x < _NEAR * problem.usual) | (x > (1 - _NEAR) * problem.high) | full
    freedom = len(mean) - int(np.linalg.matrix_rank(relative * ~at_bound, least))
    return Estimability(len(seen), freedom, groups, at_bound, np.where(lost | at_bound, np.nan, error))

"""Reference points and best size limits, solved for many evaluations at once.

Each function takes a curve: a function from an array (evaluation, point) to the output at those points. Every round
of a search is one call of the kernel.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from tyee.core.arrays import Array, Flags, Floats, ratio

Curve: TypeAlias = Callable[[Floats], Floats]

#: Brackets are sought among these rates; a point outside them is taken not to exist.
RATES = np.logspace(-7, 5, 12 * 12 + 1)

_SECTIONS = np.linspace(0, 1, 9)
_STENCIL = np.array([-2.0, -1.0, 1.0, 2.0]) * 2e-3  # relative steps; the slope is then good to about 1e-10
_SLOPE_WEIGHTS = np.array([1.0, -8.0, 8.0, -1.0]) / (12 * 2e-3)
_TIE = 1e-11  # outputs this close, relatively, are equal: it is the noise of the quadrature
_LIMITS_TRIED = 1024
_PEAKS_FOLLOWED = 6


def f_at_maximum(curve: Curve, size: int) -> Floats:
    """Return the F of the highest yield, or NaN where yield goes on rising."""
    rates = np.tile(RATES, (size, 1))
    heights = curve(rates)
    best = heights.argmax(axis=1)
    exists = heights.max(axis=1) > np.maximum(heights[:, 0], heights[:, -1]) * (1 + 1e-9)
    best = best.clip(1, len(RATES) - 2)
    return _refine_root(_slope(curve), RATES[best - 1], RATES[best + 1], exists)


def f_at_tenth_of_slope(curve: Curve, size: int) -> Floats:
    """Return the lowest F at which yield rises a tenth as fast as at F = 0."""
    start = curve(np.full((size, 1), 1e-30)) / 1e-30
    return first_root(lambda rates: _slope(curve)(rates) - 0.1 * start, size)


def first_root(curve: Curve, size: int) -> Floats:
    """Return the lowest F at which a curve falls to 0, or NaN where it never does."""
    below = curve(np.tile(RATES, (size, 1))) <= 0
    first = below.argmax(axis=1)
    return _refine_root(curve, RATES[(first - 1).clip(0)], RATES[first.clip(1)], first > 0)


def _slope(curve: Curve) -> Curve:
    def slope(rates: Floats) -> Floats:
        around = curve((rates[..., None] * (1 + _STENCIL)).reshape(len(rates), -1))
        return np.asarray((around.reshape(*rates.shape, -1) * _SLOPE_WEIGHTS).sum(axis=-1) / rates)

    return slope


def _refine_root(curve: Curve, low: Floats, high: Floats, exists: Flags) -> Floats:
    """Narrow brackets in which a curve falls through 0, and finish with a secant."""
    if not exists.any():
        return np.full(len(low), np.nan)
    rows = np.arange(len(low))
    for _ in range(5):
        points = low[:, None] + (high - low)[:, None] * _SECTIONS
        heights = curve(points)
        below = heights <= 0
        below[:, -1] = True
        after = below.argmax(axis=1).clip(1)
        low, high = points[rows, after - 1], points[rows, after]
    above, fall = heights[rows, after - 1], heights[rows, after - 1] - heights[rows, after]
    share = ratio(above, fall, 0.0).clip(0, 1)
    return np.where(exists, low + share * (high - low), np.nan)


def best_limit(curve: Curve, longest: Floats) -> Floats:
    """Return the lowest size limit at which a curve is highest.

    The curve has flat stretches, where fish grow between seasons, and kinks at their ends. So no derivative is used:
    the highest peaks of a fine grid are each narrowed down by comparing heights.
    """
    limits = np.maximum(longest, 0)[:, None] * np.linspace(0, 1, _LIMITS_TRIED)
    heights = curve(limits)
    padded = np.pad(heights, ((0, 0), (1, 1)), constant_values=-1.0)
    is_peak = (heights > padded[:, :-2] * (1 + _TIE)) & (heights * (1 + _TIE) >= padded[:, 2:])
    is_peak[np.arange(len(limits)), _first_best(heights)] = True
    peaks = np.sort(np.argsort(np.where(is_peak, -heights, 1), axis=1, kind="stable")[:, :_PEAKS_FOLLOWED], axis=1)

    low = np.take_along_axis(limits, (peaks - 1).clip(0), axis=1)[..., None]
    high = np.take_along_axis(limits, (peaks + 1).clip(max=_LIMITS_TRIED - 1), axis=1)[..., None]
    top = np.zeros_like(low)
    for _ in range(14):
        points = low + (high - low) * _SECTIONS
        heights = curve(points.reshape(len(points), -1)).reshape(points.shape)
        highest = heights.max(axis=-1, keepdims=True)
        top = np.maximum(top, highest)
        best = (heights >= np.minimum(top * (1 - _TIE / 10), highest)).argmax(axis=-1, keepdims=True)
        low = np.take_along_axis(points, (best - 1).clip(0), axis=-1)
        high = np.take_along_axis(points, (best + 1).clip(max=len(_SECTIONS) - 1), axis=-1)
    found, heights = (np.take_along_axis(array, best, axis=-1)[..., 0] for array in (points, heights))
    return found[np.arange(len(found)), _first_best(heights)]


def _first_best(heights: Floats) -> Array:
    return np.asarray((heights >= heights.max(axis=-1, keepdims=True) * (1 - _TIE)).argmax(axis=-1))

"""Timing, and judging measurements against their targets."""

import time
import tracemalloc
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike


def best_times(tasks: Mapping[str, Callable[[], object]], *, rounds: int = 7, wall: bool = False) -> dict[str, float]:
    """Return the best time of each task, in seconds, after one call to warm up.

    The tasks take turns, so that a slow spell of the machine falls on all. One-core work is timed in processor
    time, which other programs disturb least; threads need `wall`.
    """
    clock = time.perf_counter if wall else time.process_time
    best = dict.fromkeys(tasks, np.inf)
    for task in tasks.values():
        task()
    for _ in range(rounds):
        for name, task in tasks.items():
            start = clock()
            task()
            best[name] = min(best[name], clock() - start)
    return best


def traced_peak(task: Callable[[], object]) -> float:
    """Return the most memory that Python and NumPy hold during a task, in MiB. The kernels' own is not seen."""
    tracemalloc.start()
    try:
        task()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


class Bench:
    """Prints measurements and keeps the targets that were missed."""

    def __init__(self) -> None:
        self.missed: list[str] = []

    def heading(self, text: str) -> None:
        """Start a group of measurements."""
        print(f"\n{text}", flush=True)

    def show(
        self, name: str, value: float, unit: str, *, at_least: float | None = None, at_most: float | None = None
    ) -> None:
        """Print a measurement, with its target if it has one."""
        verdict = ""
        if at_least is not None or at_most is not None:
            met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
            target = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
            verdict = f"{'met' if met else 'MISSED'}: {target}"
            if not met:
                self.missed.append(name)
        number = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
        print(f"  {name:58}{number:>11} {unit:6}{verdict}", flush=True)

    def agree(self, name: str, ours: ArrayLike, theirs: ArrayLike, tolerance: float = 1e-9) -> None:
        """Check that a peer computes the same numbers: a race between different answers means nothing."""
        a, b = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
        gap = np.abs(a - b) / np.maximum(np.abs(b), 1e-6 * np.abs(b).max() or 1.0)
        self.show(f"largest relative gap to {name}", float(gap.max()), "", at_most=tolerance)

"""The monthly model through `evaluate`, beside Numba and NumPy, on a made-up coast of Johnson's size.

It has 10 stocks, 20 substocks, 30 areas and 100 fisheries. Each of 4,096 scenarios gives every fishery its own effort,
its own size limit, or both, and all five totals are computed, on one core. The peers get their arrays ready-made; tyee
prepares its own in a first call, which is timed apart and is not repeated while the keys stay the same.

The coast of ten times the size has ten times the stocks, areas and fisheries, and so about ten times the cells.
"""

import pickle
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import tyee
from benchmarks.harness import Bench, best_times, traced_peak
from benchmarks.peers import monthly as peers
from tests.models.monthly import coasts
from tyee.core.batch import thread_count

SIZE = 4096
NUMPY_SIZE = 128


def _coast(times: int) -> dict:
    return coasts.generate(1975, stocks=10 * times, areas=30 * times, fisheries=100 * times, reach=12)


def run(bench: Bench) -> None:
    """Measure speed, threads and growth with size."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=tyee.DataWarning):
        coast = _coast(1)
        small = coasts.write(coast, Path(folder, "small"))
        _speed(bench, coast, tyee.load(small))
        _growth(bench, small, coasts.write(_coast(10), Path(folder, "large")))


def _speed(bench: Bench, coast: dict, model: tyee.Model) -> None:
    names = [row["fishery"] for row in coast["fisheries"] if row["gear"] != "escapement"]
    arrays = peers.prepare(coast, model.calibrate().tables, names)
    random = np.random.default_rng(1975)
    efforts, limits = random.uniform(0.5, 1.5, (SIZE, len(names))), random.uniform(16, 28, (SIZE, len(names)))
    by_effort = {f"effort[fishery={name}]": column for name, column in zip(names, efforts.T.copy(), strict=True)}
    by_limit = {f"size_limit[fishery={name}]": column for name, column in zip(names, limits.T.copy(), strict=True)}
    for title, settings, effort, limit in (
        ("efforts", by_effort, efforts, limits[:0]),
        ("size limits", by_limit, np.ones_like(efforts), limits),
        ("efforts and size limits", by_effort | by_limit, efforts, limits),
    ):
        bench.heading(f"monthly: {len(arrays.rate):,} rates, the {title} of {len(names)} fisheries")
        tasks = {
            "tyee": partial(model.evaluate, settings, threads=1),
            "Numba": partial(peers.numba_runs, effort, limit, arrays),
            "NumPy": partial(peers.numpy_runs, effort[:NUMPY_SIZE], limit[:NUMPY_SIZE], arrays),
        }
        ours = np.column_stack(list(tasks["tyee"]().values()))
        times = best_times(tasks, rounds=3)
        each = {name: seconds / (NUMPY_SIZE if name == "NumPy" else SIZE) for name, seconds in times.items()}
        for name, seconds in each.items():
            bench.show(name, seconds * 1e6, "us")
        for name, target in (("Numba", 2), ("NumPy", 20)):
            theirs = tasks[name]()
            bench.agree(name, ours[: len(theirs)], theirs)
            bench.show(f"as fast as {name}, {title}", each[name] / each["tyee"], "x", at_least=target)
        first = best_times({"": partial(_first_call, pickle.dumps(model), settings)}, rounds=2)[""]
        bench.show("a first call takes longer by", (first - times["tyee"]) * 1e3, "ms")

    bench.heading("monthly: calibrating again for each evaluation, and threads")
    draws = {"natural_mortality[age=3]": random.uniform(0.1, 0.4, 256)}
    bench.show("tyee", best_times({"": partial(model.evaluate, draws, threads=1)}, rounds=3)[""] / 256 * 1e6, "us")
    if thread_count(None) > 1:
        many = {key: np.tile(values, 8) for key, values in by_limit.items()}
        times = best_times({n: partial(model.evaluate, many, threads=int(n)) for n in "12"}, rounds=3, wall=True)
        bench.show("two threads over one, monthly", times["1"] / times["2"], "x", at_least=1.7)


def _first_call(pickled: bytes, settings: dict) -> None:
    pickle.loads(pickled).evaluate(settings, threads=1)


def _whole_job(folder: Path) -> int:
    """Load, calibrate and run. Returns the number of cells that are not zero."""
    model = tyee.load(folder)
    rates = model.calibrate().tables["rates"]
    model.run(tyee.Scenario([{"gear": "troll", "size_limit": 26}]))
    return len(rates)


def _growth(bench: Bench, small: Path, large: Path) -> None:
    bench.heading("monthly: load, calibrate and run")
    jobs = {"Johnson's size": partial(_whole_job, small), "ten times": partial(_whole_job, large)}
    times, cells, memory = best_times(jobs, rounds=3), {}, {}
    for name, job in jobs.items():
        cells[name], memory[name] = job(), traced_peak(job)
        bench.show(f"time, {name} ({cells[name]:,} cells)", times[name] * 1e3, "ms")
        bench.show(f"peak memory of Python and NumPy, {name}", memory[name], "MiB")
    more = cells["ten times"] / cells["Johnson's size"]
    # The slack is for the larger coast's falling out of the processor's cache.
    for what, figures, slack in (("time", times, 1.25), ("memory", memory, 1.05)):
        growth = figures["ten times"] / figures["Johnson's size"]
        bench.show(f"growth of {what} over growth of cells, monthly", growth / more, "x", at_most=slack)

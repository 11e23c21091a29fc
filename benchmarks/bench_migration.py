"""The migration engine on the example selective-coho: 12 cohorts, 8 regions, 11 fisheries and 21 weeks.

Every time is processor time on one core, through the public `evaluate`, with its checks and packing included. Each
scenario has its own effort in every fishery. Numba is timed as most would write it, one scenario at a time, and
also rewritten for this model in blocks of scenarios that vectorise, which is the engine's own method. Stochastic
replicates are timed against NumPy's generator, whose means must agree within sampling error. The large model has
every stock ten times over.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tyee
from benchmarks.harness import Bench, best_times, traced_peak
from benchmarks.peers import migration as peers
from tyee.examples import example_folder

SCENARIOS = 65_536
REPLICATES = 2_048


def run(bench: Bench) -> None:
    """Run the benchmarks."""
    folder = example_folder("selective-coho")
    model, arrays = tyee.load(folder), peers.read(folder, 32, 52)
    _scenarios(bench, model, arrays, list(pd.read_csv(folder / "fishing.csv")["fishery"]))
    _replicates(bench, model, arrays)
    _large_model(bench, folder)


def _scenarios(bench: Bench, model: tyee.Model, arrays: peers.Arrays, fisheries: list[str]) -> None:
    bench.heading(f"migration: {SCENARIOS:,} scenarios of the Selective Fishery Model")
    effort = np.random.default_rng(1).uniform(0.1, 2, (len(fisheries), SCENARIOS))
    settings = {f"effort[fishery={name}]": values for name, values in zip(fisheries, effort, strict=True)}
    tasks = {
        "tyee": lambda: list(model.evaluate(settings, threads=1).values()),
        "Numba, one at a time": lambda: peers.one_at_a_time(arrays, effort),
        "Numba, in blocks": lambda: peers.in_blocks(arrays, effort),
    }
    times = best_times(tasks, rounds=5)
    for name, seconds in times.items():
        bench.show(f"{name}, per scenario", 1e9 * seconds / SCENARIOS, "ns")
    ours = times.pop("tyee")
    for name in times:
        bench.agree(name, tasks["tyee"](), tasks[name]())
    bench.show("speed against Numba, one at a time", times["Numba, one at a time"] / ours, "x", at_least=2)
    bench.show("speed against Numba, in blocks", times["Numba, in blocks"] / ours, "x")
    single = best_times({"one": lambda: model.evaluate({"effort": 0.5}, threads=1)})["one"]
    bench.show("a call with one scenario", 1e3 * single, "ms")


def _replicates(bench: Bench, model: tyee.Model, arrays: peers.Arrays) -> None:
    bench.heading(f"migration: {REPLICATES:,} stochastic replicates")

    def ours(threads: int = 1) -> np.ndarray:
        return np.array(list(model.evaluate({"seed": np.arange(REPLICATES)}, threads=threads).values()))

    times = best_times({"tyee": ours, "NumPy": lambda: peers.replicates(arrays, REPLICATES, 1)}, rounds=3)
    for name, seconds in times.items():
        bench.show(f"{name}, per replicate", 1e6 * seconds / REPLICATES, "us")
    a, b = ours(), peers.replicates(arrays, REPLICATES, 1)
    gap = abs(a.mean(axis=1) - b.mean(axis=1)) / np.sqrt((a.var(axis=1) + b.var(axis=1)) / REPLICATES)
    bench.show("largest gap to NumPy's means", gap.max(), "s.e.", at_most=4)
    bench.show("results that differ between 1 and 3 threads", np.count_nonzero(a != ours(3)), "", at_most=0)
    bench.show("speed against NumPy", times["NumPy"] / times["tyee"], "x", at_least=1)


def _large_model(bench: Bench, folder: Path) -> None:
    bench.heading("migration: load and run at ten times the size")
    with tempfile.TemporaryDirectory() as name:
        large = Path(shutil.copytree(folder, Path(name) / "large"))
        for file in (large / "initial.csv", large / "migration.csv"):
            table = pd.read_csv(file)
            pd.concat(table.assign(stock=table["stock"] + str(copy)) for copy in range(10)).to_csv(file, index=False)
        bench.show("time", 1e3 * best_times({"run": lambda: tyee.load(large).run()}, rounds=3)["run"], "ms")
        bench.show("peak memory in Python and NumPy", traced_peak(lambda: tyee.load(large).run()), "MiB")

"""FRAM's Chinook run through `evaluate`, beside dense NumPy and sparse Numba.

The model is run 200 of the agencies' database if ../shared holds it, and otherwise a made-up one of the same size.
Each evaluation is a whole run, four passes through the year, with another effort in one fishery; a pass is a quarter
of that. tyee's time includes checking the settings and computing legal shares, which the peers are given.
"""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import tyee
from benchmarks.harness import Bench, best_times, traced_peak
from benchmarks.peers import fram as peers
from tests.conftest import SHARED
from tests.models.fram.made_up import made_up, save
from tyee.core.batch import thread_count
from tyee.formats.fram.opening import open_database

REAL = SHARED / "data/fram/chinook-2020.mdb"
FISHERY, OUTPUTS = 17, ["landed", "escapement"]


def _made_up(stocks: int, fisheries: int) -> dict[str, pd.DataFrame]:
    """As in the real database, a quarter of the cells have a rate, and few limits differ from the base."""
    tables = made_up(1, stocks=stocks, fisheries=fisheries, density=0.25, used=range(1, fisheries + 1))
    tables["SizeLimits"].loc[tables["SizeLimits"].FisheryID % 20 != 0, "MinimumSize"] = 520
    tables["NonRetention"] = tables["NonRetention"].query("NonRetentionFlag > 1 and FisheryID % 4 == 0")
    return tables


def _real() -> dict[str, pd.DataFrame]:
    database, tables = open_database(REAL), {}
    for name in made_up(0):
        rows = pd.DataFrame(database.rows(name, RunID=200, BasePeriodID=29).columns)
        tables[name] = rows.astype({key: int for key in rows if key.endswith("ID") or key in ("Age", "TimeStep")})
    return tables


def run(bench: Bench) -> None:
    """Measure speed, threads, opening and memory."""
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", tyee.DataWarning)
        tables = _real() if REAL.exists() else _made_up(76, 73)
        path, run_id = (REAL, 200) if REAL.exists() else (save(tables, Path(folder, "usual.db")), None)
        bench.heading(f"fram: a Chinook pass, {'run 200' if REAL.exists() else 'made-up data'}")
        _speed(bench, tyee.load(path, run_id=run_id), tables)
        bench.heading("fram: load and run")
        _load_and_run(bench, "usual size", partial(tyee.load, path, run_id=run_id))
        _load_and_run(
            bench, "ten times the cells", partial(tyee.load, save(_made_up(240, 231), Path(folder, "big.db")))
        )


def _speed(bench: Bench, model: tyee.Model, tables: dict[str, pd.DataFrame]) -> None:
    efforts, arrays = np.random.default_rng(200).uniform(0, 1.5, 8192), peers.prepare(tables)
    counts = {"tyee": 2048, "sparse Numba": 256, "dense NumPy": 4}

    def ours(count: int, threads: int = 1) -> np.ndarray:
        settings = {f"effort[fishery={FISHERY}]": efforts[:count]}
        return np.array(list(model.evaluate(settings, outputs=OUTPUTS, threads=threads).values()))

    tasks = {
        "tyee": partial(ours, counts["tyee"]),
        "sparse Numba": partial(peers.numba_runs, arrays, FISHERY, efforts[: counts["sparse Numba"]]),
        "dense NumPy": lambda: (
            np.array([peers.numpy_run(arrays, FISHERY, x) for x in efforts[: counts["dense NumPy"]]]).T
        ),
    }
    times = {name: seconds / counts[name] / 4 for name, seconds in best_times(tasks).items()}
    for name, seconds in times.items():
        bench.show(name, seconds * 1e6, "us")
    for name, target in (("sparse Numba", 1), ("dense NumPy", 100)):
        bench.agree(name, ours(counts[name]), tasks[name]())
        bench.show(f"as fast as {name}, a Chinook pass", times[name] / times["tyee"], "x", at_least=target)
    bench.show("one evaluation alone, four passes", best_times({"": partial(ours, 1)})[""] * 1e3, "ms")
    if thread_count(None) > 1:
        times = best_times({n: partial(ours, len(efforts), int(n)) for n in "12"}, wall=True, rounds=5)
        bench.show("two threads over one, FRAM", times["1"] / times["2"], "x", at_least=1.7)


def _load_and_run(bench: Bench, title: str, load: "partial[tyee.Model]") -> None:
    bench.show(f"time, {title}", best_times({"": lambda: load().run()}, rounds=2)[""], "s")
    bench.show(f"peak memory of Python and NumPy, {title}", traced_peak(lambda: load().run()), "MiB", at_most=1024)

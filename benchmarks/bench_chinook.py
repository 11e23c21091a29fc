"""The Chinook Model: a batch of scenarios on 30 stocks, 25 fisheries and 27 years, on one core.

The model is made-up, with the shape of the committee's 25-fishery base period: 6 troll, 11 ocean net and 8 sport
fisheries, and about half of the harvest rates zero. Each scenario has its own effort by gear, and its own ceilings from
the seventh year on in three troll fisheries, a sport fishery and an ocean net; the net ties the two phases together.
tyee is timed through `evaluate`, whole; the peers start from ready arrays.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import tyee
from benchmarks.harness import Bench, best_times, traced_peak
from benchmarks.peers.chinook import Case, with_numba, with_numpy

GEARS = ["troll"] * 6 + ["net"] * 11 + ["sport"] * 8
LIMITED = [0, 1, 3, 6, 17]
BATCH = 4096
PEER_BATCH = 512  # their time for each scenario does not fall with more


def made_up_case(stocks: int) -> tuple[Case, np.ndarray]:
    """Return a model, and its pairs that are flagged terminal."""
    rng, gear = np.random.default_rng(0), np.array(GEARS)
    shape = (stocks, 4, len(GEARS))
    rate = rng.uniform(0, 0.09, shape) * (rng.random(shape) < 0.65) * (rng.random((stocks, 1, len(GEARS))) < 0.77)
    flagged = np.tile(np.isin(np.arange(len(GEARS)), [14, 24]), (stocks, 1))
    terminal = flagged[:, None] | ((gear == "net") & (np.arange(4) >= 2)[:, None])
    start = rng.uniform(0.3, 2, (stocks, 1)) * [3e5, 1.5e5, 6e4, 8e3]
    maturation = rng.uniform([0.01, 0.1, 0.5, 1], [0.1, 0.4, 0.9, 1], (stocks, 4))
    pnv = np.where(gear == "troll", [[0.6], [0.65], [0.1], [0.02]], [[0.3], [0.03], [0.0], [0.0]])
    release, dropoff = np.where(gear == "net", 0.9, 0.25), np.where(gear == "net", 0, 0.03)
    alpha, goal = rng.uniform(1.6, 2.2, stocks), start[:, 0] / 10
    return Case(27, start, maturation, rate, terminal, pnv, release, dropoff, alpha, goal, 6), flagged


def write_model(folder: Path, case: Case, flagged: np.ndarray) -> Path:
    """Save a case as a model folder."""
    stock, age, fishery = np.nonzero(case.rate)
    cohort_stock, cohort_age = np.indices(case.start.shape).reshape(2, -1)
    tables = {
        "stocks": {"stock": np.arange(len(flagged)) + 1, "production": "truncated at peak", "alpha": case.alpha,
                   "goal": case.goal},
        "fisheries": {"fishery": np.arange(len(GEARS)) + 1, "gear": GEARS, "ocean_net": np.array(GEARS) == "net",
                      "terminal": flagged[0], "sublegal_mortality": case.release, "drop_off": case.dropoff,
                      **{f"pnv{a + 2}": case.pnv[a] for a in range(4)}},
        "cohorts": {"stock": cohort_stock + 1, "age": cohort_age + 2, "cohort": case.start.ravel(),
                    "maturation": case.maturation.ravel()},
        "harvest": {"stock": stock + 1, "fishery": fishery + 1, "age": age + 2, "rate": case.rate[stock, age, fishery]},
    }  # fmt: skip
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    (folder / "model.toml").write_text('kind = "chinook"\nfirst_year = 1979\nlast_year = 2005\n')
    return folder


def run(bench: Bench) -> None:
    """Race the peers, and size up a model ten times as large."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", tyee.DataWarning)
        case, flagged = made_up_case(30)
        race(bench, tyee.load(write_model(Path(folder), case, flagged)), case)

        bench.heading("Chinook Model at ten times the size: 300 stocks")
        write_model(Path(folder), *made_up_case(300))
        bench.show("load and run", best_times({"": lambda: tyee.load(folder).run()}, rounds=1)[""], "s")
        bench.show("peak memory of its arrays and tables", traced_peak(lambda: tyee.load(folder).run()), "MiB")


def race(bench: Bench, model: tyee.Model, case: Case) -> None:
    """Time one batch three ways."""
    rng = np.random.default_rng(1)
    by_gear = {gear: rng.uniform(0.6, 1.2, BATCH) for gear in dict.fromkeys(GEARS)}
    effort, ceiling = np.column_stack([by_gear[gear] for gear in GEARS]), np.full((BATCH, len(GEARS)), np.inf)
    free = model.run().by("fishery").set_index("fishery").landed[[str(f + 1) for f in LIMITED]].to_numpy()
    ceiling[:, LIMITED] = free / case.years * rng.uniform(0.4, 1, (BATCH, len(LIMITED)))
    settings = {f"effort[gear={gear}]": values for gear, values in by_gear.items()}
    settings |= {f"ceiling[fishery={f + 1},first_year=1985]": ceiling[:, f] for f in LIMITED}
    tasks = {
        "tyee": lambda: np.array(list(model.evaluate(settings, threads=1).values())),
        "Numba": lambda: with_numba(case, effort[:PEER_BATCH], ceiling[:PEER_BATCH]),
        "NumPy": lambda: with_numpy(case, effort[:PEER_BATCH], ceiling[:PEER_BATCH]),
    }
    bench.heading(f"Chinook Model: {BATCH} scenarios of 30 stocks, 25 fisheries and 27 years, with 5 ceilings")
    for peer in ("Numba", "NumPy"):
        bench.agree(peer, tasks["tyee"]()[:, :PEER_BATCH], tasks[peer](), 1e-8)
    times = {name: t / (BATCH if name == "tyee" else PEER_BATCH) for name, t in best_times(tasks, rounds=3).items()}
    for name, seconds in times.items():
        bench.show(f"{name}, per scenario", 1e6 * seconds, "us")
    bench.show("times as fast as Numba", times["Numba"] / times["tyee"], "x", at_least=2)
    bench.show("times as fast as NumPy", times["NumPy"] / times["tyee"], "x", at_least=20)

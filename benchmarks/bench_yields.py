"""The troll model through `evaluate`, beside Numba and NumPy.

250,000 evaluations on one core: independent draws of size limit (19 to 33.5 in), F (0.02 to 0.4) and hooking (0 to
0.7), and a 500 by 500 grid of limit and F, which the peers evaluate point by point. Yield alone is the peers' best
case, since they then skip the sublegal integrals.
"""

import tempfile
import tomllib
from functools import partial
from pathlib import Path

import numpy as np

import tyee
from benchmarks.harness import Bench, best_times, traced_peak
from benchmarks.peers import troll
from tyee.core.batch import thread_count
from tyee.examples import example_folder
from tyee.io.toml import toml_text

SIZE = 250_000


def _draws(size: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(1983)
    ranges = {"size_limit": (19, 33.5), "f": (0.02, 0.4), "hooking": (0, 0.7)}
    return {name: random.uniform(*ends, size) for name, ends in ranges.items()}


def run(bench: Bench) -> None:
    """Measure speed, threads and memory."""
    model, constants = tyee.load(example_folder("troll")), troll.read(example_folder("troll"))
    grid = {"size_limit": np.linspace(19, 33.5, 500)[:, None], "f": np.linspace(0.02, 0.4, 500), "hooking": 0.4}
    for title, settings, outputs, target in (
        ("independent evaluations, yield", _draws(SIZE), ["yield"], 3),
        ("independent evaluations, all five totals", _draws(SIZE), None, 3),
        ("500 by 500 grid, yield", grid, ["yield"], 20),
        ("500 by 500 grid, all five totals", grid, None, 20),
    ):
        bench.heading(f"yield: troll model, {title}")
        points = [np.ascontiguousarray(array).ravel() for array in np.broadcast_arrays(*settings.values())]
        tasks = {
            "tyee": partial(model.evaluate, settings, outputs=outputs, threads=1),
            "Numba": partial(troll.numba_yield if outputs else troll.numba_all, *points, *constants),
        }
        if outputs:
            tasks["NumPy"] = partial(troll.numpy_yield, *points, *constants)
        ours = np.array(list(tasks["tyee"]().values())).ravel()
        times = best_times(tasks, rounds=5)
        for name, seconds in times.items():
            bench.show(name, seconds / SIZE * 1e9, "ns")
        for name in list(tasks)[1:]:
            bench.agree(name, ours, tasks[name]().ravel())
            bench.show(
                f"as fast as {name}, {title}",
                times[name] / times["tyee"],
                "x",
                at_least=target if name == "Numba" else None,
            )

    bench.heading("yield: threads and memory, independent evaluations")
    many = _draws(8 * SIZE)
    if thread_count(None) > 1:
        times = best_times({n: partial(model.evaluate, many, threads=int(n)) for n in "12"}, wall=True)
        bench.show("two threads over one, yield", times["1"] / times["2"], "x", at_least=1.7)
        one, two = (model.evaluate(many, threads=n) for n in (1, 2))
        bench.show("values that differ", sum(int((one[k] != two[k]).sum()) for k in one), "", at_most=0)
    beyond = []
    for settings in (_draws(SIZE), many):
        outputs = 5 * settings["f"].nbytes / 2**20
        beyond.append(traced_peak(partial(model.evaluate, settings, threads=1)) - outputs)
        bench.show(f"memory beyond inputs and outputs, {len(settings['f']):,} points", beyond[-1], "MiB")
    bench.show("its growth with the batch", abs(beyond[1] - beyond[0]), "MiB", at_most=0.1)
    _ten_times(bench)


def _ten_times(bench: Bench) -> None:
    bench.heading("yield: load and run at ten times the size, 30 groups")
    content = tomllib.loads((example_folder("troll") / "model.toml").read_text())
    content["group"] = [group | {"name": f"{group['name']} {n}"} for group in content["group"] for n in range(10)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.toml").write_text(toml_text(content))
        bench.show("time", 1e3 * best_times({"": lambda: tyee.load(folder).run()}, rounds=3)[""], "ms")
        bench.show("peak memory of Python and NumPy", traced_peak(lambda: tyee.load(folder).run()), "MiB")

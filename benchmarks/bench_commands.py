"""Whole commands, from start to exit, beside ``python -c "import numpy"``. Best of 15, by the clock."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.harness import Bench, best_times
from tyee.examples import example_folder, example_names

_TARGETS = {"tyee --help": 3, "tyee run troll": 7}


def run(bench: Bench) -> None:
    """Time the help and a run of each example."""
    tyee = Path(sys.executable).with_name("tyee")
    commands = {"import numpy": [sys.executable, "-c", "import numpy"], "tyee --help": [tyee, "--help"]}
    commands |= {f"tyee run {name}": [tyee, "run", example_folder(name)] for name in example_names()}
    tasks = {name: partial(subprocess.run, words, check=True, capture_output=True) for name, words in commands.items()}
    times = best_times(tasks, rounds=15, wall=True)
    bench.heading("commands: start to exit, in times as long as importing NumPy")
    numpy = times.pop("import numpy")
    bench.show("import numpy", numpy * 1e3, "ms")
    for name, seconds in times.items():
        bench.show(f"{name} ({seconds * 1e3:.0f} ms)", seconds / numpy, "x", at_most=_TARGETS.get(name))

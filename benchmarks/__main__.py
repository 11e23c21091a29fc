"""``python -m benchmarks [NAME]...`` runs the named benchmarks, or all, and exits with 1 if a target is missed."""

import platform
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Bench
from tyee.core import native
from tyee.core.batch import thread_count


def main() -> int:
    """Run the benchmarks."""
    present = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    print(f"{platform.machine()}, {thread_count(None)} cores, the {native.build} build")
    bench = Bench()
    for name in sys.argv[1:] or present:
        import_module(f"benchmarks.bench_{name}").run(bench)
    if bench.missed and not native.build.startswith("x86-64-v"):
        print("\nThe targets are set for a processor with AVX2; here the figures are only reported.")
        return 0
    print(f"\nMissed: {'; '.join(bench.missed)}" if bench.missed else "\nEvery target is met.")
    return 1 if bench.missed else 0


sys.exit(main())

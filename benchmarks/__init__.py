"""tyee beside its peers. Each ``bench_*`` module has ``run(bench)``; ``peers`` holds the other implementations."""

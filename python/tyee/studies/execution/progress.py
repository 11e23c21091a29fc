"""A progress bar on standard error, for a study that keeps a terminal waiting."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE = 0.5  # seconds; a quicker study shows nothing


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each number of evaluations done. `total` is None where it is not known."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    start, done = time.monotonic(), 0
    show: Callable[[int], None] | None = None

    def advance(count: int) -> None:
        nonlocal done, show
        done += count
        if show is None and on_terminal and time.monotonic() - start > _PATIENCE:
            show = stack.enter_context(_bar(label, total, done))
        if show is not None:
            show(done)

    with ExitStack() as stack:
        yield advance


@contextmanager
def _bar(label: str, total: int | None, done: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    count = "{task.completed:,.0f}" + (f" of {total:,}" if total else "") + " evaluations"
    clock = TimeRemainingColumn() if total else TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(label, BarColumn(), count, clock, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda completed: bar.update(task, completed=completed)

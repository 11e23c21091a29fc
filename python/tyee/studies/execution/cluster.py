"""Chunks on a Dask cluster. Dask gives the chunks of a lost worker to the others."""

import itertools
import pickle
import sys
import time
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from tyee.core import native
from tyee.core.errors import InputError
from tyee.core.names import quote
from tyee.core.record import warn
from tyee.core.version import require_version, version
from tyee.studies.case import Case, Chunk, Computed

_CONNECTING = 10  # seconds
_AHEAD = 4  # chunks under way for each thread of the cluster; this bounds its memory
_RECOUNT = 2  # seconds between counts of those threads


def on_cluster(address: str, cases: Sequence[Case], chunks: dict[int, Chunk]) -> Iterator[tuple[int, Computed]]:
    """Yield each chunk's number and values, in the order in which they are finished."""
    try:
        import distributed
    except ImportError:
        raise InputError("scheduler: Dask is not installed. Install tyee with its extra, tyee[dask].") from None
    dask: Any = distributed
    with _connect(dask, address) as client:
        try:
            yield from _gather(dask, client, cases, chunks)
        except (dask.KilledWorker, CancelledError, OSError, ImportError) as error:
            raise InputError(
                f"scheduler {address}: the cluster failed ({type(error).__name__}: {quote(error)}). Check that it "
                "is running and that all of it has tyee. With a checkpoint, a study goes on from where it stopped."
            ) from None


def _connect(dask: Any, address: str) -> Any:
    cure = "Give the address of a running Dask scheduler, such as tcp://127.0.0.1:8786."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: {quote(address)} is not an address. {cure}")
    try:
        return dask.Client(address.strip(), timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError, RuntimeError) as error:
        raise InputError(f"scheduler {address}: cannot be reached ({quote(error)}). {cure}") from None


def _gather(dask: Any, client: Any, cases: Sequence[Case], chunks: dict[int, Chunk]) -> Iterator[tuple[int, Computed]]:
    study = f"tyee-{uuid.uuid4().hex}"
    # The model travels once, as a task: unlike scattered data, a task outlives the worker that held its result.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_unpack, version(), pickle.dumps(cases), key=study)
    waiting = iter(chunks.items())
    under_way = dask.as_completed(loop=client.loop, with_results=True, raise_errors=False)
    numbers: dict[str, int] = {}
    threads, counted = 0, -float("inf")
    while True:
        if time.monotonic() - counted > _RECOUNT:
            threads, counted = sum(client.nthreads().values()), time.monotonic()
            if not threads:
                print("The cluster has no workers. Waiting for one; Ctrl-C stops.", file=sys.stderr)
        for number, chunk in itertools.islice(waiting, max(_AHEAD * max(threads, 1) - len(numbers), 0)):
            numbers[f"{study}-{number}"] = number
            under_way.add(client.submit(_compute, version(), shared, pickle.dumps(chunk), key=f"{study}-{number}"))
        if not numbers:
            return
        future, outcome = next(under_way)
        build, computed = future.result() if future.status in ("error", "cancelled") else outcome
        if build != native.build:
            warn(
                f"A worker has the {build} build of the kernels and this machine the {native.build} build, so the "
                "last digits may differ from a run here. For identical numbers, set the same TYEE_ISA everywhere."
            )
        yield numbers.pop(future.key), computed


def _unpack(wanted: str, cases: bytes) -> Any:
    require_version(wanted)
    return pickle.loads(cases)


def _compute(wanted: str, cases: Sequence[Case], chunk: bytes) -> tuple[str, Computed]:
    require_version(wanted)
    return native.build, pickle.loads(chunk).compute(cases, 1)

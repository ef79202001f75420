"""Where a study's points run: on the local cores, on a Dask cluster, or on the caller's own executor."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, nullcontext
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar
from weakref import WeakSet

from hrcore.exceptions import InputError, SolveError

T = TypeVar("T")

# Enough to keep a cluster busy, without handing it a million futures at once.
_MAX_IN_FLIGHT = 512
# These pools drop their work by killing their processes, and loky trips if futures were cancelled first.
_KILLED_AT_THE_END: WeakSet[Executor] = WeakSet()


def as_finished(
    function: Callable[[Any], T], points: Sequence[Any], executor: Executor | None
) -> Iterator[tuple[int, T]]:
    """Each point's number and result, in the order in which they finish."""
    if not points:
        return
    waiting = enumerate(points)
    running: dict[Future[T], int] = {}
    # Not `futures.wait`: Ctrl-C inside it can leave futures locked, and then the pool never shuts down.
    done: SimpleQueue[Future[T]] = SimpleQueue()
    with local_cores(at_most=len(points)) if executor is None else nullcontext(executor) as pool:
        try:
            while True:
                for number, point in islice(waiting, _MAX_IN_FLIGHT - len(running)):
                    future = pool.submit(function, point)
                    running[future] = number
                    future.add_done_callback(done.put)
                if not running:
                    return
                finished = [done.get() for _ in range(max(done.qsize(), 1))]
                for future in sorted(finished, key=lambda future: future.exception() is not None):
                    yield running.pop(future), future.result()
        except BrokenExecutor:
            raise SolveError(
                "A worker process died, perhaps out of memory; use fewer workers or smaller cases."
            ) from None
        finally:
            if pool not in _KILLED_AT_THE_END:
                for future in running:
                    future.cancel()


@contextmanager
def local_cores(workers: int | None = None, at_most: int = 1024) -> Iterator[Executor]:
    """A pool of processes. Unlike the standard one, loky's is safe in a notebook or an unguarded script."""
    import loky

    one_thread = {name: os.environ.get(name, "1") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")}
    pool = loky.ProcessPoolExecutor(
        min(workers or loky.cpu_count(), at_most), env=one_thread, initializer=_leave_interrupts_to_parent
    )
    _KILLED_AT_THE_END.add(pool)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _leave_interrupts_to_parent() -> None:
    """A terminal sends Ctrl-C to the workers too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """Dask hands a lost worker's points to the others. Workers need hrcore, and any mesh file at its path."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run pip install ".[dask]" in the hrcore checkout.'
        ) from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}; check the address, and that it runs."
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise SolveError(
                "One point killed several workers, perhaps out of memory; use smaller cases."
            ) from None

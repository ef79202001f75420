"""Where a study's points run: on the local cores, on a Dask cluster, or on the caller's own executor."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, nullcontext, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar
from weakref import WeakSet

from hrcore.exceptions import SolveError
from hrcore.studies.cluster import dask_executor, watched

T = TypeVar("T")

# Enough to keep a cluster busy, without handing it a million futures at once.
_MAX_IN_FLIGHT = 512
_SECONDS_BETWEEN_CHECKS = 0.5
# These pools drop their work when they end, and loky trips if futures were cancelled first.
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
    opened = local_cores(at_most=len(points)) if executor is None else nullcontext(executor)
    with opened as pool, watched(pool) as check:
        try:
            while True:
                for number, point in islice(waiting, _MAX_IN_FLIGHT - len(running)):
                    future = pool.submit(function, point)
                    running[future] = number
                    future.add_done_callback(done.put)
                if not running:
                    return
                try:
                    future = done.get(timeout=_SECONDS_BETWEEN_CHECKS)
                except Empty:
                    check()
                else:
                    yield running.pop(future), future.result()
        except Exception as error:
            # What was finished when the failure came is not lost with it.
            for future, number in running.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    yield number, future.result()
            if isinstance(error, BrokenExecutor):
                raise SolveError(
                    "A worker process died, perhaps out of memory; use fewer workers or smaller cases."
                ) from None
            raise
        finally:
            if pool not in _KILLED_AT_THE_END:
                for future in running:
                    future.cancel()


@contextmanager
def local_cores(workers: int | None = None, at_most: int = 1024) -> Iterator[Executor]:
    """A pool of processes. Unlike the standard one, loky's is safe in a notebook or an unguarded script."""
    import loky

    # loky renews a worker whose cache has filled, which is welcome, but calls that a leak, in either wording.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs", module="loky")
    one_thread = {name: os.environ.get(name, "1") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")}
    pool = loky.ProcessPoolExecutor(
        min(workers or loky.cpu_count(), at_most),
        env=one_thread,
        initializer=_follow,
        initargs=(os.getpid(),),
    )
    _KILLED_AT_THE_END.add(pool)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """A worker ends when its parent does, even a killed one, and not before."""
    # A terminal sends Ctrl-C to the workers too, and each would print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
    os._exit(1)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """Dask hands a lost worker's points to the others, and drops the rest when its client closes."""
    with dask_executor(address) as pool:
        _KILLED_AT_THE_END.add(pool)
        yield pool

"""Array work on several cores. NumPy releases the interpreter's lock, so threads will do."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from hrcore.common.forking import around_fork

S = TypeVar("S")
T = TypeVar("T")

_MOST_THREADS = 4
_LOCK = threading.Lock()
_blas_limits: list[Any] = []  # one for each caller; the first remembers the program's own setting
_blas = cache(ThreadpoolController)
around_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """After a short product BLAS's own threads spin, on the cores that ours need."""
    with _LOCK:
        _blas_limits.append(None if _blas_limits else _blas().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LOCK:
            if limit := _blas_limits.pop():
                limit.restore_original_limits()


@one_blas_thread()
def in_parallel(function: Callable[[S], T], items: Sequence[S], worthwhile: bool = True) -> list[T]:
    """`map`, on as many threads as OMP_NUM_THREADS allows. None outlives the call, so forking stays safe.

    The first item is done in the calling thread.
    """
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    threads = min(int(allowed) if allowed.isdecimal() else os.cpu_count() or 1, _MOST_THREADS, len(items))
    if threads < 2 or not worthwhile:
        return list(map(function, items))
    pool = ThreadPoolExecutor(threads - 1, "hrcore")
    try:
        futures = [pool.submit(function, item) for item in items[:0:-1]][::-1]
        results = [function(items[0])]
        # The caller works from the front, and the other threads from the back.
        results += [
            function(item) if future.cancel() else future.result()
            for item, future in zip(items[1:], futures, strict=True)
        ]
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()
    return results

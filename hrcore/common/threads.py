"""Array work on several cores. NumPy releases the interpreter's lock, so threads will do."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")

_MOST_THREADS = 4


def in_parallel(function: Callable[[S], T], items: Sequence[S], worthwhile: bool = True) -> list[T]:
    """`map`, on as many threads as OMP_NUM_THREADS allows. None outlives the call, so forking stays safe."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    threads = min(int(allowed) if allowed.isdecimal() else os.cpu_count() or 1, _MOST_THREADS, len(items))
    if threads < 2 or not worthwhile:
        return list(map(function, items))
    with ThreadPoolExecutor(threads, "hrcore") as pool:
        return list(pool.map(function, items))

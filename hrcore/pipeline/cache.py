"""Stage values shared by all threads, within a budget of bytes."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import numpy as np

from hrcore.common.checkpoints import Abandoned, checkpoint
from hrcore.common.forking import around_fork

T = TypeVar("T")


class Cache:
    """Least recently used values go first. A value that is being computed is waited for, not repeated."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.used_bytes = 0
        self._stored: OrderedDict[Hashable, tuple[Any, dict[int, int]]] = OrderedDict()
        # Stages hold parts of earlier stages, so each array is counted once, while any value holds it.
        self._holders: dict[int, int] = {}
        self._running: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        checkpoint()
        with self._lock:
            if key in self._stored:
                self._stored.move_to_end(key)
                return self._stored[key][0]
            running = self._running.get(key)
            if running is None:
                outcome = self._running[key] = Future[Any]()
        if running is not None:
            while not wait([running], timeout=0.1).done:
                checkpoint()
            # If the thread that began to compute it was cancelled, this one starts again.
            return self.get(key, compute) if isinstance(running.exception(), Abandoned) else running.result()
        try:
            try:
                value = compute()
                self._store(key, value)
            # This must come before the waiting threads wake, since they may ask for the value again.
            finally:
                with self._lock:
                    self._running.pop(key, None)
        except BaseException as error:
            outcome.set_exception(error)
            raise
        outcome.set_result(value)
        return value

    def peek(self, key: Hashable) -> Any:
        """The value if it is at hand, and else None. It never waits."""
        with self._lock:
            return self._stored.get(key, (None,))[0]

    def clear(self) -> None:
        with self._lock:
            self._stored.clear()
            self._holders.clear()
            self.used_bytes = 0

    def survive_forks(self) -> None:
        """A forked child keeps the stored values, and does not wait for threads that it lacks."""
        lock = self._lock
        around_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
        around_fork(after_in_child=self._running.clear)

    def _store(self, key: Hashable, value: object) -> None:
        parts = _sizes(key, value)
        if sum(parts.values()) > self.max_bytes:
            return
        with self._lock:
            self._stored[key] = value, parts
            self._count(parts, +1)
            while self.used_bytes > self.max_bytes:
                self._count(self._stored.popitem(last=False)[1][1], -1)

    def _count(self, parts: dict[int, int], change: int) -> None:
        for part, size in parts.items():
            before = self._holders.pop(part, 0)
            if before + change:
                self._holders[part] = before + change
            if not (before and before + change):
                self.used_bytes += change * size


def _sizes(key: Hashable, value: object) -> dict[int, int]:
    """The bytes that a value holds, by the `id` of each array, so that a shared array counts once.

    Everything that is too small to list is added up under the value's own key.
    """
    sizes = {id(key): 1000}
    seen, waiting = set(), [key, value]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray) and isinstance(item.base, np.ndarray):
            waiting.append(item.base)
        elif hasattr(item, "nbytes"):
            sizes[id(item)] = item.nbytes
        else:
            sizes[id(key)] += sys.getsizeof(item)
            if isinstance(item, tuple | list):
                waiting += item
            elif not callable(item):
                waiting += list((item if isinstance(item, dict) else getattr(item, "__dict__", {})).values())
    return sizes


CACHE = Cache(max_bytes=512 * 2**20)
CACHE.survive_forks()

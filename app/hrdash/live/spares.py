"""Things that are slow to make, made while nobody waits."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")

# Making one holds Python's interpreter lock, so it waits until other threads use little time.
_LULL_SECONDS, _BUSY_SHARE = 1.0, 0.1


class Spares(Generic[T]):
    """A stock of `count` things, which a thread refills whenever the server is idle."""

    def __init__(self, make: Callable[[], T], count: int) -> None:
        self._make = make
        self._ready: deque[T] = deque()
        self._wanted = threading.Semaphore(count)
        threading.Thread(target=self._refill, name="hrdash-spares", daemon=True).start()

    def take(self) -> T | None:
        if not self._ready:
            return None
        self._wanted.release()
        return self._ready.popleft()

    def _refill(self) -> None:
        load = _Load()
        while True:
            if not self._wanted.acquire(blocking=False):
                self._wanted.acquire()
                load.wait_for_a_lull()
            self._ready.append(self._make())
            if load.since_last_asked() > _BUSY_SHARE:
                load.wait_for_a_lull()


class _Load:
    """The share of a processor that the process's other threads use."""

    def __init__(self) -> None:
        self._used, self._when = time.process_time() - time.thread_time(), time.monotonic()

    def since_last_asked(self) -> float:
        now = _Load()
        share = (now._used - self._used) / max(now._when - self._when, 1e-3)
        self._used, self._when = now._used, now._when
        return share

    def wait_for_a_lull(self) -> None:
        self.since_last_asked()
        time.sleep(_LULL_SECONDS)
        while self.since_last_asked() > _BUSY_SHARE:
            time.sleep(_LULL_SECONDS)

"""Things that are slow to make, made while nobody waits."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from hrdash.live.workers import seconds_idle

T = TypeVar("T")

# Making one holds Python's interpreter lock, so it waits for a lull.
_LULL_SECONDS = 2.0


class Spares(Generic[T]):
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
        while self._wanted.acquire():
            while (wait := _LULL_SECONDS - seconds_idle()) > 0:
                time.sleep(wait)
            self._ready.append(self._make())

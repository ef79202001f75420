"""A few threads that all visitors share, in lanes, so that large work never queues in front of small."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from enum import Enum
from functools import cache
from typing import Any

_REST, _LONGEST_REST_SECONDS = 3, 5
# When, and for whom, the latest small jobs were asked for.
_small_jobs: deque[tuple[float, int]] = deque(maxlen=100)


class Lane(Enum):
    PAGE = "page"  # building a tab's plots
    SMALL = "small"
    MEDIUM = "medium"
    LARGE = "large"
    ESTIMATE = "estimate"  # of a small case's error, which must not hold up the visitor's next case
    CURE = "cure"
    SMALL_STUDY = "small study"
    LARGE_STUDY = "large study"

    @property
    def for_estimate(self) -> "Lane":
        return Lane.ESTIMATE if self is Lane.SMALL else self

    @property
    def for_study(self) -> "Lane":
        return Lane.SMALL_STUDY if self is Lane.SMALL else Lane.LARGE_STUDY


def submit(lane: Lane, visitor: int, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    if lane is Lane.SMALL:
        _small_jobs.append((time.monotonic(), visitor))
    if lane in (Lane.SMALL_STUDY, Lane.LARGE_STUDY):
        return _executor(lane).submit(_then_rest, visitor, function, *arguments)
    return _executor(lane).submit(function, *arguments)


def _then_rest(visitor: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """A low priority does not keep a study off Python's interpreter lock, so it rests while others work."""
    start = time.monotonic()
    result = function(*arguments)
    if any(when > start - 1 and who != visitor for when, who in _small_jobs.copy()):
        time.sleep(min(_REST * (time.monotonic() - start), _LONGEST_REST_SECONDS))
    return result


@cache
def _executor(lane: Lane) -> ThreadPoolExecutor:
    if lane is Lane.SMALL:
        return ThreadPoolExecutor(2, "hrdash-small")
    return ThreadPoolExecutor(1, f"hrdash-{lane.value}", initializer=None if lane is Lane.PAGE else _give_way)


def _give_way() -> None:
    # Only on Linux is a priority the thread's own.
    if sys.platform == "linux":
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)

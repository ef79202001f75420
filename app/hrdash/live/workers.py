"""A few threads that all visitors share, in lanes, so that large work never queues in front of small."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from enum import Enum
from functools import cache

from hrcore import Case
from hrcore.case.case import MONGE_AMPERE


class Lane(Enum):
    PAGE = "page"  # building a tab's plots
    SMALL = "small"
    MEDIUM = "medium"
    LARGE = "large"
    SMALL_STUDY = "small study"
    LARGE_STUDY = "large study"

    @property
    def for_study(self) -> "Lane":
        return Lane.SMALL_STUDY if self is Lane.SMALL else Lane.LARGE_STUDY


def lane_for(case: Case, nodes: int) -> Lane:
    """By the case's cost, in nodes of a plain P1 case. Small ones take well under a second."""
    slowdowns = (case.scheme == 2 or case.repair, case.problem in MONGE_AMPERE, (case.fit_degree or 0) > 4)
    cost = nodes * (2 * case.degree - 1) * 2 ** sum(slowdowns)
    return Lane.SMALL if cost <= 20_000 else Lane.MEDIUM if cost <= 100_000 else Lane.LARGE


@cache
def executor(lane: Lane) -> ThreadPoolExecutor:
    if lane is Lane.SMALL:
        return ThreadPoolExecutor(2, "hrdash-small")
    return ThreadPoolExecutor(1, f"hrdash-{lane.value}", initializer=None if lane is Lane.PAGE else _give_way)


def _give_way() -> None:
    # Only on Linux is a priority the thread's own.
    if sys.platform == "linux":
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)

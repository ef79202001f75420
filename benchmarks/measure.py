"""Times, peak memory and their ratios."""

import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
# On a busy machine only processor time can be compared, and only with one thread.
CLOCK = time.process_time if os.environ.get("OMP_NUM_THREADS") == "1" else time.perf_counter
# Does any set-up, and returns the work to time.
Setup = Callable[..., Callable[[], Any]]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int | None = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" + (f", {self.peak_bytes / 1e9:.2f} GB" if self.peak_bytes else "")


@dataclass(frozen=True)
class Ratio:
    what: str
    value: float
    detail: str
    at_most: float | None = None
    at_least: float | None = None

    @classmethod
    def of(cls, what: str, first: Cost, second: Cost, **target: float) -> "Ratio":
        return cls(what, first.seconds / second.seconds, f"{first} / {second}", **target)

    def __str__(self) -> str:
        verdict = ""
        if self.at_most is not None:
            verdict = f"≤ {self.at_most:g}: {'met' if self.value <= self.at_most else 'MISSED'}"
        if self.at_least is not None:
            verdict = f"≥ {self.at_least:g}: {'met' if self.value >= self.at_least else 'MISSED'}"
        return f"{self.what:<66}{self.value:8.3g}  {verdict:<20}{self.detail}"


def measure(setup: Setup, *arguments: Any, repeats: int = 3) -> Cost:
    """The best of a few runs, in a fresh process so that the peak memory is this work's own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_run, (setup, arguments, repeats))


def in_turns(*sides: Callable[[], Cost]) -> list[Cost]:
    """The best of three for each side. They take turns, since a shared machine's speed drifts."""
    costs = zip(*([side() for side in sides] for _ in range(3)), strict=True)
    return [min(each, key=lambda cost: cost.seconds) for each in costs]


def coarsest(error: Callable[[T], float], choices: Sequence[T], goal: float) -> T:
    """The first choice from which on all reach the goal: one alone may do so by luck."""
    reaching = list(takewhile(lambda choice: error(choice) <= goal, reversed(choices)))
    if not reaching:
        raise RuntimeError(f"Even {choices[-1]} does not reach an error of {goal:g}.")
    return reaching[-1]


def _run(setup: Setup, arguments: tuple[Any, ...], repeats: int) -> Cost:
    times = []
    for _ in range(repeats):
        work = setup(*arguments)
        start = CLOCK()
        work()
        times.append(CLOCK() - start)
    return Cost(min(times), _peak_bytes())


def _peak_bytes() -> int | None:
    """From /proc, since `getrusage` would include the parent's peak from before the exec."""
    if sys.platform != "linux":
        return None
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])

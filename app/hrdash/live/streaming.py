"""Many small jobs, shown as they arrive."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from hrdash.live.tasks import Tasks
from hrdash.live.workers import Lane

T = TypeVar("T")

# Redrawing a chart costs more than many a point does.
_SECONDS_BETWEEN_DRAWS = 0.6


async def stream(
    tasks: Tasks, jobs: Sequence[tuple[Lane, Callable[[], T]]], draw: Callable[[list[T]], None]
) -> None:
    """Call `draw` with all results so far: now and then, before any long job, and at the end."""
    results: list[T] = []
    drawn_at = time.monotonic()
    for lane, job in jobs:
        if lane is Lane.LARGE_STUDY or time.monotonic() - drawn_at > _SECONDS_BETWEEN_DRAWS:
            await tasks.show(draw, list(results))
            drawn_at = time.monotonic()
        results.append(await tasks.compute(lane, job))
    await tasks.show(draw, results)

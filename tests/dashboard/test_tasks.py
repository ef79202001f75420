import asyncio
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from hrcore import Case, InputError
from hrcore.common.checkpoints import checkpoint
from hrcore.pipeline.cache import Cache
from hrdash.live.admission import point_job
from hrdash.live.snapshot import finished_snapshot
from hrdash.live.tasks import Tasks
from hrdash.live.workers import Lane


def run(scenario):
    """In a thread, since the browser tests keep an event loop in the main one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, asyncio.wait_for(scenario(), 30)).result()


def visitor():
    return Tasks(on_error=print)


def test_large_work_does_not_stall_small_and_abandoned_work_is_dropped():
    release, done = threading.Event(), []

    async def scenario():
        greedy, leaver, other = visitor(), visitor(), visitor()
        greedy.start("case", lambda: greedy.compute(Lane.LARGE, release.wait, 20))
        leaver.start("case", lambda: leaver.compute(Lane.LARGE, done.append, "abandoned"))
        await other.compute(Lane.SMALL, done.append, "small")
        leaver.close()
        await asyncio.sleep(0.05)
        release.set()
        await other.compute(Lane.LARGE, done.append, "large")

    run(scenario)
    assert done == ["small", "large"]


def test_a_visitor_holds_one_worker_and_only_their_latest_request_runs():
    release, done = threading.Event(), []

    async def scenario():
        hasty, other = visitor(), visitor()
        hasty.start("case", lambda: hasty.compute(Lane.SMALL, release.wait, 20))
        for number in range(5):
            await asyncio.sleep(0.02)
            hasty.start("case", lambda number=number: hasty.compute(Lane.SMALL, done.append, number))
        await other.compute(Lane.SMALL, done.append, "other")
        release.set()
        while hasty.is_running("case"):
            await asyncio.sleep(0.01)

    run(scenario)
    assert done == ["other", 4]


def test_work_that_runs_long_gives_up_its_place_and_stops_when_nobody_waits():
    stopped = []

    def endless():
        try:
            while True:
                checkpoint()
                time.sleep(0.01)
        finally:
            stopped.append(True)

    async def scenario():
        greedy = [visitor() for _ in range(3)]
        for each in greedy:
            each.start("case", lambda each=each: each.compute(Lane.SMALL, endless))
        await asyncio.sleep(0.05)
        assert (await visitor().compute(Lane.SMALL, sum, [1, 2]), stopped) == (3, [])
        for each in greedy:
            each.close()
        while len(stopped) < len(greedy):
            await asyncio.sleep(0.01)

    run(scenario)


def test_shared_work_goes_on_for_whoever_still_waits():
    cache, begun, release = Cache(10**6), [], threading.Event()

    def shared():
        begun.append(True)
        while not release.wait(0.01):
            checkpoint()
        return "answer"

    async def scenario():
        leaver, stayer = visitor(), visitor()
        leaver.start("case", lambda: leaver.compute(Lane.SMALL, cache.get, "key", shared))
        while not begun:
            await asyncio.sleep(0.01)
        answer = asyncio.create_task(stayer.compute(Lane.SMALL, cache.get, "key", shared))
        await asyncio.sleep(0.05)
        leaver.close()
        while len(begun) < 2:
            await asyncio.sleep(0.01)
        release.set()
        return await answer

    assert run(scenario) == "answer"


def test_the_hosts_limit_on_time_steps_holds_in_studies_and_with_a_tolerance(monkeypatch):
    monkeypatch.setattr("hrcore.pipeline.sizes._STEPS_ON_THE_LARGEST", 0.02)  # Five steps, for a small mesh.
    heat = {"equation": "u_t = lap(u)", "g": "0", "initial": "1 + x/7", "end_time": 1, "n": 4}

    async def scenario():
        row = await visitor().compute(*point_job(heat))
        assert "over 5" in row["error"] and "time steps" in row["error"]
        with pytest.raises(InputError, match="time steps"):
            await visitor().compute(Lane.SMALL, finished_snapshot, Case(**heat, tolerance=1e-2))

    run(scenario)

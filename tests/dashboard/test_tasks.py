import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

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

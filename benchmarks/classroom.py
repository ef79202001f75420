"""A class of thirty on one server process, over real websockets on loopback."""

import asyncio
import random
import time
from collections.abc import Iterator
from statistics import median, quantiles

import psutil

from benchmarks.measure import Ratio
from tools.server import Server, dashboard
from tools.socket_visitor import SocketVisitor

STUDENTS, _ON_THE_LESSON = 29, 24
_PHASE_SECONDS, _THINKING = 40, (3, 7)
# A query, and whether to open Regimes on it. The largest are just within the default 250,000 nodes.
_LOADS = {
    "a sweep at n = 128": ("n=128&delta=0.1", True),
    "the largest P1 case": ("n=499&delta=0.1", False),
    "the largest P3 case": ("n=166&degree=3&delta=0.1", False),
}


def responses() -> Iterator[Ratio]:
    with dashboard() as server:
        yield from asyncio.run(_hold_class(server))


def closed_tabs() -> Iterator[Ratio]:
    with dashboard(cache_mb=64) as server:
        yield asyncio.run(_open_and_close(server))


async def arrive(server: Server, number: int) -> SocketVisitor:
    query = f"n=64&delta=0.05&seed={max(number - _ON_THE_LESSON + 1, 0)}"
    visitor = await SocketVisitor.open(server.url, query, scripts=True)
    await visitor.drawn("hessian-image")
    return visitor


async def join_lesson(students: list[SocketVisitor]) -> None:
    async def join(visitor: SocketVisitor) -> None:
        await visitor.pick("navigation", "Lessons", "lesson-mesh-edges")
        await visitor.press("lesson-index", "2")
        await visitor.pick("lesson-steps", "0", "lesson-mesh-edges")

    await asyncio.gather(*map(join, students[:_ON_THE_LESSON]))


async def _hold_class(server: Server) -> list[Ratio]:
    students = await asyncio.gather(*(arrive(server, number) for number in range(STUDENTS)))
    await join_lesson(students)
    presses = [0] * len(students)

    async def study(number: int, until: float, times: list[float]) -> None:
        while True:
            await asyncio.sleep(random.uniform(*_THINKING))
            if time.perf_counter() > until:
                return
            presses[number] += 1
            if number < _ON_THE_LESSON:
                times.append(
                    await students[number].pick("lesson-steps", str(presses[number] % 3), "lesson-mesh-edges")
                )
            else:
                times.append(await students[number].move_delta(0.0505 + presses[number] / 1000))

    async def phase() -> list[float]:
        times: list[float] = []
        until = time.perf_counter() + _PHASE_SECONDS
        await asyncio.gather(*(study(number, until, times) for number in range(len(students))))
        return times

    def spread(times: list[float]) -> str:
        return f"{median(times):.3g} s (95%: {quantiles(times, n=20)[-1]:.2g} s)"

    random.seed(0)
    unloaded, ratios, everyone = await phase(), [], list(students)
    for name, (query, sweeping) in _LOADS.items():
        everyone.append(greedy := await SocketVisitor.open(server.url, query))
        if sweeping:
            await greedy.pick("navigation", "Regimes", "regimes-bad-points")
        loaded = await phase()
        await greedy.drawn("regimes-bad-points" if sweeping else "mesh-edges")  # The load was real.
        await greedy.close()
        what = f"Median response beside {name} / without it"
        ratios.append(
            Ratio(
                what, median(loaded) / median(unloaded), f"{spread(loaded)} / {spread(unloaded)}", at_most=3
            )
        )
    await asyncio.gather(*(student.close() for student in students))
    faults = sum(len(visitor.faults) for visitor in everyone) + server.log.read_text().count("Traceback")
    return [
        *ratios,
        Ratio(
            "Errors and dropped connections",
            faults,
            f"among {len(everyone)} visitors",
            at_most=0,
        ),
    ]


async def _open_and_close(server: Server) -> Ratio:
    async def tabs(count: int) -> int:
        for number in range(count):
            visitor = await SocketVisitor.open(server.url, f"n=32&delta=0.05&seed={number % 10}")
            await visitor.drawn("hessian-image")
            await visitor.close()
        await asyncio.sleep(30)
        return psutil.Process(server.process.pid).memory_info().rss

    before, after = await tabs(30), await tabs(200)
    return Ratio(
        "Memory after 200 more opened and closed tabs / before",
        after / before,
        f"{after / 1e6:.0f} MB / {before / 1e6:.0f} MB",
        at_most=1.1,
    )

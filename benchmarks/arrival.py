"""How long visitors wait for their first pictures, beside the last release."""

import asyncio
import re
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import psutil
from playwright.sync_api import Browser

from benchmarks.classroom import STUDENTS, arrive
from benchmarks.measure import Cost, Ratio
from benchmarks.release import NOISE, RELEASE, installed
from hrdash.settings import Settings
from tools.browser import chromium
from tools.server import Server, dashboard

_VISITS = 5
# The last of Explore's maps has its data, and has had a frame in which to be painted.
_DRAWN = """async () => {
    const frame = () => new Promise(requestAnimationFrame)
    const filled = () => [...window.Bokeh?.documents[0]?.all_models ?? []].some(
        (model) => model.name === "hessian-image" && model.data?.image?.length
    )
    const shown = () => [...Bokeh.index.all_views()].some(
        (view) => view.model.name === "hessian" && view.frame && view.has_finished()
    )
    while (!(filled() && shown())) await frame()
    await frame()
    return performance.now() / 1000
}"""


def beside_last_release() -> Iterator[Ratio]:
    with installed(RELEASE) as old:
        with chromium() as browser:
            now, then = _first_visits(browser, old)
        yield Ratio.of(f"A first visit, until Explore is drawn / at {RELEASE}", now, then, at_most=NOISE)
        waits = _class_arrives(None, _image_processes()), _class_arrives(old, processes=1)
    yield Ratio.of(f"The last of {STUDENTS} at once, for Explore / at {RELEASE}", *waits, at_most=0.6)


def _rest(server: Server) -> None:
    """Until the server has used no processor time for a while, as before a lecture."""
    parent = psutil.Process(server.process.pid)

    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in (parent, *parent.children()))

    before = -1.0
    while (now := used()) - before > 0.06:
        before = now
        time.sleep(2)


def _image_processes() -> int:
    """How many server processes the Docker image starts by default."""
    (count,) = re.findall(r"HRDASH_PROCESSES=(\d+)", (Path(__file__).parents[1] / "Dockerfile").read_text())
    return int(count)


def _first_visits(browser: Browser, old: Path) -> tuple[Cost, Cost]:
    """In turns, and each by a browser with an empty cache."""

    def visit(server: Server) -> float:
        for each in servers:
            _rest(each)
        with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
            page = context.new_page()
            page.goto(server.url, wait_until="commit")
            return page.evaluate(_DRAWN)

    with dashboard(spare_pages=Settings.spare_pages) as new, dashboard(tree=old) as released:
        servers = new, released
        now, then = zip(*([visit(server) for server in servers] for _ in range(_VISITS)), strict=True)
    return Cost(median(now)), Cost(median(then))


def _class_arrives(tree: Path | None, processes: int) -> Cost:
    async def waits(server: Server) -> Cost:
        start = time.perf_counter()
        students = await asyncio.gather(*(arrive(server, number) for number in range(STUDENTS)))
        explore = Cost(time.perf_counter() - start)
        await asyncio.gather(*(student.close() for student in students))
        return explore

    with dashboard(tree=tree, processes=processes, spare_pages=Settings.spare_pages) as server:
        _rest(server)
        return asyncio.run(waits(server))

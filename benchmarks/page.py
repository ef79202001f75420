"""From a move of δ to the repainted plots, in Chromium."""

from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from benchmarks.measure import Cost, Ratio
from tools.browser import chromium
from tools.server import dashboard, panel_serve
from tools.visitor import Visitor

_EXPLORE = ["mesh-edges", "pattern-positive", "solution-image", "error-image", "hessian-image"]

# For each source's name (null: any), the seconds until its plot has painted the new data.
_MOVE = """async ([delta, names]) => {
    const models = [...Bokeh.documents[0].all_models]
    const start = performance.now()
    const elapsed = () => (performance.now() - start) / 1000
    const once = (signal) => new Promise((resolve) => {
        const slot = () => { signal.disconnect(slot); resolve() }
        signal.connect(slot)
    })
    const plots = models.filter((model) => ["Figure", "Plot"].includes(model.type))
    const painted = (name) => Promise.any(plots.flatMap((plot) =>
        plot.renderers.filter((layer) => !name || layer.data_source.name == name).map(async (layer) => {
            await once(layer.data_source.properties.data.change)
            await once(Bokeh.index.find_one(plot).repainted)
            return elapsed()
        })))
    const verdict = models.find((model) => model.css_classes?.includes("verdict"))
    const figures = verdict ? [once(verdict.data.properties.html.change).then(elapsed)] : []
    const waiting = Promise.all([...names.map(painted), ...figures])
    const slider = document.querySelector("#mesh .mesh_controls")?.shadowRoot.querySelector("[type=range]")
    if (slider) Object.assign(slider, {step: "any", value: delta}).dispatchEvent(new Event("input"))
    else models.find((model) => model.type.endsWith("Slider")).value = delta
    return waiting
}"""


def beside_bare_page() -> Iterator[Ratio]:
    with chromium() as browser:
        with panel_serve(Path(__file__).with_name("bare_page.py")) as server:
            page = browser.new_page()
            page.goto(server.url + "bare_page")
            page.locator("canvas").first.wait_for()
            bare = Cost(median(times[0] for times in _moves(page, [None])))
            page.close()
        with dashboard() as server:
            visitor = Visitor(browser.new_page(), server.url)
            moves = _moves(visitor.page, list(_EXPLORE), visitor.settle)
    yield Ratio.of(
        "n = 64: δ moved, until the mesh is redrawn / bare page",
        Cost(median(times[0] for times in moves)),
        bare,
        at_most=2,
    )
    yield Ratio.of(
        "The same, until the five maps and the figures are / bare page",
        Cost(median(map(max, moves))),
        bare,
        at_most=2.5,
    )


def _moves(
    page: Page, sources: list[str | None], settle: Callable[[], None] = lambda: None
) -> list[list[float]]:
    """Each δ is new, so nothing comes from the cache."""
    moves = []
    for step in range(16):
        settle()  # The last move's error estimate is no part of this one.
        page.wait_for_timeout(1000)
        moves.append(page.evaluate(_MOVE, [0.0505 + step / 1000, sources]))
    return moves[1:]

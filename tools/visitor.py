"""The dashboard in a real browser, used as a person uses it."""

import re
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import ConsoleMessage, Locator, Page, Request

from hrdash.live.query import PAGE_KEYS, PLACE

T = TypeVar("T")

_MODELS = "(name) => [...Bokeh.documents[0].all_models].filter((model) => model.name === name)"
_COLUMN = f"""([name, column]) => ({_MODELS})(name).flatMap((source) => Array.from(source.data[column]))"""
_DIGEST = f"""(name) => ({_MODELS})(name).map((source) => Object.values(source.data).map((column) => {{
    const values = ArrayBuffer.isView(column[0]) ? column[0] : column
    return Array.from(values).reduce((sum, value, at) => sum + (+value || 0.5) * Math.sin(at + 1), 0)
}}))"""
_VIEW = f"Bokeh.index.find_one(({_MODELS})(name)[0])"
_PLACE = f"""([name, x, y]) => {{
    const view = {_VIEW}
    view.el.scrollIntoView({{block: "nearest"}})
    const box = view.canvas_view.el.getBoundingClientRect()
    return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}}"""

_RECORD = """({shadowRoot}) => {
    window.recorded = []
    const note = () => recorded.push(shadowRoot.querySelector(":host > div").innerText)
    new MutationObserver(note).observe(shadowRoot, {childList: true, subtree: true})
}"""
# Drawing can itself ask the server for more, so it has to be idle both before and after.
# On a busy machine a plot's own `ready` may never come. It paints within a frame's time of being asked to.
SETTLED = """async () => {
    const after = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds, true))
    const silence = after(5000)
    const busy = () => Promise.race([window.hrdash?.connection?.ask() ?? true, silence])
    if (await busy()) return false
    // A tab's own `ready` also waits for plots that have been replaced, which never paint again.
    const isTab = (view) => view.root === view && view.model.type.endsWith("Column")
    const views = [...Bokeh.index.all_views()].filter((view) => !isTab(view))
    const built = Promise.all(views.map((view) => view.repainted || view.ready))
    if (await Promise.race([built.then(() => false), silence])) return false
    await after(1000 / 60)
    for (const _ of [1, 2]) await Promise.race([new Promise(requestAnimationFrame), after(1000)])
    return Bokeh.index.roots.every((view) => view.has_finished()) && !(await busy())
}"""
# Bokeh may never report a paint as finished. After so many seconds, the server's word is enough.
_LONGEST_PAINT = 30
_SERVER_IS_IDLE = """async () => {
    const silence = new Promise((resolve) => setTimeout(resolve, 5000, true))
    return !(await Promise.race([window.hrdash?.connection?.ask() ?? true, silence]))
}"""


class Visitor:
    """`faults` collects script errors and requests to other hosts."""

    def __init__(self, page: Page, url: str, width: int = 1440, height: int = 900) -> None:
        self.page, self._host = page, urlsplit(url).netloc
        self.faults: list[str] = []
        self._listeners: dict[Any, Any] = {
            "pageerror": lambda error: self.faults.append(str(error)),
            "console": self._check_console,
            "request": self._check_host,
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)
        page.set_viewport_size({"width": width, "height": height})
        page.goto(url)
        self.settle()

    def _check_console(self, line: ConsoleMessage) -> None:
        if line.type == "error":
            self.faults.append(f"{line.text} {line.location['url'][:200]}")

    def _check_host(self, request: Request) -> None:
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.netloc != self._host:
            self.faults.append(request.url)

    def close(self) -> None:
        self.page.close()

    def leave(self) -> Page:
        """Give up the tab, blank and with no history. It has the scripts compiled for its next visitor."""
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        self.page.goto("about:blank")
        self.page.mouse.move(0, 0)
        tools = self.page.context.new_cdp_session(self.page)
        tools.send("Page.resetNavigationHistory")
        tools.detach()
        return self.page

    def until(self, condition: Callable[[], T], seconds: float = 60) -> T:
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            if time.monotonic() > deadline:
                raise TimeoutError(
                    f"The page says {self.alerts()} {self.text('.verdict')!r}, with {self.faults}"
                )
            self.page.wait_for_timeout(40)
        return value

    def settle(self, seconds: float = 120) -> None:
        """Wait until the server has done all that it was asked for, and the browser has drawn it."""
        start = time.monotonic()

        def is_settled() -> bool:
            is_overdue = time.monotonic() - start > _LONGEST_PAINT
            is_idle = self.page.evaluate(SETTLED) or (is_overdue and self.page.evaluate(_SERVER_IS_IDLE))
            return bool(is_idle) and not self.button("Cancel").count()

        self.until(is_settled, seconds)

    def go(self, query: str) -> None:
        """Follow a link as Back or Forward would, which spares loading the page again."""
        self.page.evaluate("(query) => history.pushState(null, '', query)", query)
        self.page.evaluate("dispatchEvent(new PopStateEvent('popstate'))")
        self.settle()

    def open_tab(self, name: str, wait: bool = True) -> None:
        self.button(name).click()
        self.page.locator(f".tab.{name.lower()}").wait_for()
        if wait:
            self.settle()

    def button(self, name: str) -> Locator:
        return self.page.get_by_role("button", name=name, exact=True)

    def control(self, label: str) -> Locator:
        group = self.page.locator(".bk-input-group:visible")
        named = group.filter(
            has=self.page.locator("label", has_text=re.compile(rf"^\s*{re.escape(label)}\s*$"))
        )
        return named.locator("input, select, textarea").first

    def set(self, label: str, value: object, wait: bool = True) -> None:
        control = self.control(label)
        kind = control.evaluate("(element) => element.tagName")
        if kind == "SELECT":
            control.select_option(label=str(value))
        else:
            control.fill(str(value))
            control.press("Enter")
        if wait:
            self.settle()

    def place(self, plot: str, x: float, y: float) -> list[float]:
        """Where a plot's data coordinates lie on the screen."""
        return self.page.evaluate(_PLACE, [plot, x, y])

    def click_plot(self, plot: str, x: float, y: float) -> None:
        across, down = self.place(plot, x, y)
        self.page.mouse.click(across, down)
        self.settle()

    def view(self, name: str, expression: str) -> Any:
        """A JavaScript expression in `view`, a plot's view."""
        return self.page.evaluate(f"(name) => {{ const view = {_VIEW}; return {expression} }}", name)

    def model(self, name: str, attribute: str) -> Any:
        return self.page.evaluate(f"(name) => ({_MODELS})(name)[0].{attribute}", name)

    def column(self, source: str, column: str) -> list[Any]:
        return self.page.evaluate(_COLUMN, [source, column])

    def digest(self, source: str) -> Any:
        """Something that changes when a plot's data does."""
        return self.page.evaluate(_DIGEST, source)

    def text(self, selector: str) -> str:
        # Panel puts each pane's content in a shadow root, which a host's own text leaves out.
        script = """(hosts) => hosts.flatMap((host) => [...host.shadowRoot?.children ?? [host]])
            .filter((part) => !["STYLE", "LINK"].includes(part.tagName))
            .map((part) => part.innerText).join(" ")"""
        return self.page.locator(selector).evaluate_all(script).strip()

    def record(self, selector: str) -> None:
        """From now on, note each text that this part of the page has, however briefly."""
        self.page.locator(selector).first.evaluate(_RECORD)

    def recorded(self) -> list[str]:
        return self.page.evaluate("[...new Set(recorded)]")

    def figure(self, key: str) -> str:
        return self.text(f'.figures [data-key="{key}"]')

    def alerts(self) -> list[str]:
        return self.page.locator(".alert").all_inner_texts()

    def address(self) -> dict[str, str]:
        parts = urlsplit(self.page.evaluate("location.href"))
        return dict(parse_qsl(parts.fragment or parts.query))

    def query(self) -> dict[str, str]:
        """The case in the address."""
        return {key: value for key, value in self.address().items() if key not in (*PAGE_KEYS, *PLACE)}

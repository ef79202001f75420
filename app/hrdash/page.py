"""One visitor's page: the sidebar, the banner and the tabs, around one session."""

from functools import partial
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from hrcore.case.links import to_query
from hrdash.banner import Banner
from hrdash.controls.sidebar import Sidebar
from hrdash.live.query import read_query
from hrdash.live.session import Session
from hrdash.live.uploads import Uploads
from hrdash.live.workers import Lane
from hrdash.parts.address import AddressBar
from hrdash.parts.clickable import Clickable, buttons
from hrdash.parts.template import PageTemplate
from hrdash.process import prepare_process, return_free_memory
from hrdash.tabs.compare import Compare
from hrdash.tabs.convergence import Convergence
from hrdash.tabs.explore import Explore
from hrdash.tabs.export import Export
from hrdash.tabs.lessons import Lessons
from hrdash.tabs.paper import Paper
from hrdash.tabs.regimes import Regimes
from hrdash.tabs.tab import Tab
from hrdash.tabs.theorems import Theorems

TABS = {
    tab.__name__: tab for tab in (Explore, Regimes, Convergence, Paper, Lessons, Theorems, Compare, Export)
}


def build_page() -> pn.Template:
    """The page for the current visitor, inside a running Panel server."""
    return Page().template


class Page:
    def __init__(self) -> None:
        prepare_process()
        pn.extension("mathjax", "filedropper")
        document: Document = pn.state.curdoc
        self._session = session = Session(document, *read_query(pn.state.session_args))
        self._uploads = Uploads()
        self._address = AddressBar(width=0, height=0, margin=0)
        self._navigation = Clickable(
            lambda name: name in TABS and session.param.update(tab=name), css_classes=["navigation"]
        )
        self._tabs: dict[str, Tab] = {}
        # Each part is a root of its own, so that a change in one lays out no other.
        self._places = {name: pn.Column(sizing_mode="stretch_width") for name in TABS}
        roots = {
            "controls": Sidebar(session, self._uploads).layout,
            "banner": Banner(session).layout,
            "navigation": self._navigation,
            "address": self._address,
            **self._places,
        }
        self.template = PageTemplate(roots, list(TABS))

        self._show_navigation()
        session.param.watch(self._switch_tab, "tab")
        session.param.watch(self._write_address, ["result", "pending"])
        document.add_next_tick_callback(self._start)
        document.on_session_destroyed(self._leave)

    def _start(self) -> None:
        self._session.start()
        self._switch_tab()

    def _switch_tab(self, event: Any = None) -> None:
        name, tasks = self._session.tab, self._session.tasks
        self._show_navigation()
        if event and event.old in self._tabs:
            self._tabs[event.old].close()
        if name in self._tabs:
            self._tabs[name].open()
        elif not tasks.is_running(name):
            tasks.start(name, partial(self._build_tab, name))

    async def _build_tab(self, name: str) -> None:
        session = self._session
        tab = await session.tasks.compute(Lane.PAGE, _new_tab, name, session)

        def attach() -> None:
            self._tabs[name] = tab
            if session.tab == name:
                tab.open()
            self._places[name].append(tab.layout)

        await session.tasks.show(attach)

    def _show_navigation(self) -> None:
        self._navigation.say(buttons(list(TABS), self._session.tab, classes="tabs"))

    def _write_address(self, *_: Any) -> None:
        if not self._session.behind:
            self._address.query = to_query(self._session.result.case)

    def _leave(self, session_context: Any) -> None:
        self._session.tasks.close()
        self._uploads.clear()
        return_free_memory()


def _new_tab(name: str, session: Session) -> Tab:
    # In a worker, Panel's current document would be that of whichever visitor is being served just then.
    with set_curdoc(Document()):
        return TABS[name](session)

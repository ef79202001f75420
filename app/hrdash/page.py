"""One visitor's page: the sidebar, the banner and the tabs, around one session."""

import asyncio
from functools import cache, partial
from typing import Any
from urllib.parse import urlencode

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from hrdash.banner import Banner
from hrdash.controls.address import Address
from hrdash.controls.navigation import Navigation
from hrdash.controls.sidebar import Sidebar
from hrdash.lessons import load_lessons
from hrdash.live.session import Session
from hrdash.live.spares import Spares
from hrdash.live.uploads import Uploads
from hrdash.live.workers import Lane, is_crowd_arriving
from hrdash.parts.pulse import add_pulse
from hrdash.parts.template import PageTemplate
from hrdash.process import prepare_process, return_free_memory
from hrdash.settings import settings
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
    tab.__name__: tab for tab in (Explore, Regimes, Convergence, Compare, Theorems, Paper, Lessons, Export)
}
_SCRIPTS_FIRST_SECONDS = 0.1


def build_page() -> pn.Template:
    """The page for the current visitor, inside a running Panel server."""
    page = spare_pages().take() or Page()
    page.welcome(pn.state.curdoc, urlencode(pn.state.session_args, doseq=True))
    return page.template


@cache
def spare_pages() -> Spares["Page"]:
    """From the first call on, pages are prepared for the visitors to come."""
    prepare_process()
    return Spares(_prepared_page, settings().spare_pages)


class Page:
    """It belongs to no visitor until `welcome`, so it can be built ahead."""

    def __init__(self) -> None:
        self._session = session = Session()
        self._uploads = Uploads()
        self._address = Address(session, list(TABS))
        sidebar = Sidebar(session, self._uploads)
        self._navigation = Navigation(session, list(TABS), self._navigate, self._turn, sidebar.offered)
        self._tabs: dict[str, Tab] = {}
        # Each part is a root of its own, so that a change in one lays out no other.
        self._places = {name: pn.Column(sizing_mode="stretch_width") for name in TABS}
        roots = {
            **sidebar.sections,
            "banner": Banner(session).layout,
            "navigation": self._navigation.layout,
            "hall": self._navigation.hall,
            "address": self._address.layout,
            **self._places,
        }
        self.template = PageTemplate(roots, list(TABS))

    def build_ahead(self, name: str) -> None:
        self._tabs[name] = _new_tab(name, self._session)

    def welcome(self, document: Document, query: str) -> None:
        session = self._session
        session.tasks.attach(document)
        add_pulse(document, lambda: session.tasks.busy or session.snapshot is None)
        document.on_session_destroyed(self._leave)
        self._address.open(query)
        self._navigation.show()
        session.tasks.start("first tab", self._show_first_tab)
        session.param.watch(self._switch_tab, "tab")

    async def _show_first_tab(self) -> None:
        """The page and its scripts go out first, and it gets its plots while the browser runs them."""
        await asyncio.sleep(_SCRIPTS_FIRST_SECONDS)
        # The browser may connect to another process, which builds the page anew. A crowd feels that.
        if settings().processes > 1 and is_crowd_arriving():
            await self._session.tasks.browser_is_ready()
        await self._session.tasks.show(self._switch_tab)

    def _navigate(self, name: str) -> None:
        if name == "Lessons" and not self._session.lesson:
            load_lessons()[0][0].begin(self._session)
        self._session.tab = name

    def _turn(self, forwards: bool) -> None:
        if isinstance(tab := self._tabs.get(self._session.tab), Lessons):
            tab.turn(forwards)

    def _switch_tab(self, event: Any = None) -> None:
        name, tasks = self._session.tab, self._session.tasks
        if event and event.old in self._tabs:
            self._tabs[event.old].close()
        if name in self._tabs:
            self._open_tab(name)
        elif not tasks.is_running(name):
            tasks.start(name, partial(self._build_tab, name))

    def _open_tab(self, name: str) -> None:
        self._tabs[name].open()
        if not self._places[name].objects:
            self._places[name].append(self._tabs[name].layout)

    async def _build_tab(self, name: str) -> None:
        session = self._session
        tab = await session.tasks.compute(Lane.PAGE, _new_tab, name, session)

        def attach() -> None:
            self._tabs[name] = tab
            if session.tab == name:
                self._open_tab(name)

        await session.tasks.show(attach)

    def _leave(self, session_context: Any) -> None:
        self._session.tasks.close()
        self._uploads.clear()
        return_free_memory()


def _prepared_page() -> Page:
    with set_curdoc(Document()):
        page = Page()
    for name in ("Explore", "Lessons"):  # What a class opens all at once.
        page.build_ahead(name)
    return page


def _new_tab(name: str, session: Session) -> Tab:
    # In a worker, Panel's current document would be that of whichever visitor is being served just then.
    with set_curdoc(Document()):
        return TABS[name](session)

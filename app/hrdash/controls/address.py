"""The browser's address bar is a control too: it follows the session, and Back and Forward set it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import param
from panel.custom import JSComponent

from hrcore.case import DEFAULTS
from hrcore.exceptions import InputError, quoted
from hrdash.lessons import find_lesson, load_lessons
from hrdash.live.form import CaseForm
from hrdash.live.presentation import Presentation, read_presentation
from hrdash.live.query import LONG, PLACE, SHOWCASE, Request, link, read_link
from hrdash.live.session import Session
from hrdash.parts.assets import asset
from hrdash.plots.labels import check_labels
from hrdash.settings import settings


class BrowserHistory(JSComponent):
    """Panel's own `location` adds an entry for each step of a slider, and does not hear Back."""

    entry = param.Dict(default={})

    _esm = asset("history.js")


class Address:
    def __init__(self, session: Session, tabs: Sequence[str]) -> None:
        self._session, self._tabs = session, {name.lower(): name for name in tabs}
        self.layout = BrowserHistory(width=0, height=0, margin=0)
        self.layout.on_msg(self._hear)
        # The browser counts its moves in the history, and ignores what answers an earlier one.
        self._visit = 0
        # And this counts the visitor's changes, each of which is a new entry there.
        self._step, self._following = 0, False
        session.form.watch(self._write)
        session.param.watch(
            self._write, ["snapshot", "refusal", "presenting", "loads", "tab", "lesson", *PLACE]
        )

    def open(self, query: str) -> None:
        """Follow the page's own URL. Of a long one, the browser has yet to send the rest."""
        if f"?{query.removesuffix('=')}#" != LONG:
            self._go(f"?{query}", 0)

    def _hear(self, event: Any) -> None:
        match event.data:
            case {"address": str(address), "visit": int(visit)}:
                self._go(address, visit)
            case {"last_good": str(address)}:
                with suppress(InputError):
                    form = CaseForm()
                    form.load(read_link(address).values)
                    self._session.recall(form.case())

    def _go(self, address: str, visit: int) -> None:
        self._visit, self._step, self._following = visit, 0, False
        try:
            self._follow(read_link(address))
        finally:
            self._following = True
        self._write()

    def _follow(self, request: Request) -> None:
        session = self._session
        tab = self._tabs.get((request.tab or ("lessons" if request.lesson else "explore")).lower())
        if tab is None:
            request.complaints.append(
                f"There is no tab {quoted(request.tab)}; the tabs are {', '.join(self._tabs.values())}."
            )
        try:
            check_labels(request.place.get("view") or "")
        except InputError as error:
            request.complaints.append(str(error))
            del request.place["view"]
        try:
            presenting = read_presentation(request.present, request.controls)
        except InputError as error:
            request.complaints.append(str(error))
            presenting = Presentation()
        lesson = None
        if tab == "Lessons" or request.lesson:
            lessons, _ = load_lessons(settings().lessons)
            lesson = find_lesson(lessons, request.lesson or "1")
            if lesson is None:
                request.complaints.append(f"There is no lesson {quoted(request.lesson)}; this is the first.")
                lesson = lessons[0]
        if lesson and not request.values:
            lesson.begin(session, **request.place)
        else:
            session.load(request.values or SHOWCASE, **request.place)
        given = (name for name, value in request.values.items() if value not in (None, DEFAULTS[name]))
        if idle := [name for name in given if not session.form.applies(name)]:
            request.complaints.append(f"This problem and mesh have no use for the link's {', '.join(idle)}.")
        session.param.update(
            lesson=lesson.name if lesson else session.lesson,
            tab=tab or "Explore",
            presenting=presenting,
            remarks=request.complaints[:3],
        )

    def _write(self, *events: Any) -> None:
        session = self._session
        if not self._following:
            return
        place = {"tab": session.tab} if session.tab != "Explore" else {}
        if session.tab == "Lessons":
            place["lesson"] = session.lesson
        place |= session.presenting.query if session.presenting else {}
        address, entry = link(session.form, **place, **session.place), self.layout.entry
        if (address, self._visit) != (entry.get("address"), entry.get("visit")):
            # What a new result changes, such as a node that it lacks, only amends the entry.
            is_amended = session.amending or not events or any(event.name == "snapshot" for event in events)
            self._step += not is_amended
            entry = {"address": address, "visit": self._visit, "step": self._step}
        # The browser keeps this with a case that has a mistake, so that a reload still has something to show.
        is_known = session.refusal and session.snapshot and session.snapshot.case is not session.default_case
        self.layout.entry = entry | {"last_good": link(session.snapshot.case) if is_known else ""}

"""The presenting mode's own controls: the way in and out, the choice of what to show, and the arrow keys."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import param
from markupsafe import Markup
from panel.custom import JSComponent

from hrdash.lessons import find_lesson, load_lessons
from hrdash.live.presentation import PLOTS, USUAL_PLOTS, Presentation
from hrdash.live.session import Session
from hrdash.parts.assets import asset
from hrdash.parts.clickable import Clickable, buttons
from hrdash.parts.markup import tag
from hrdash.settings import settings


class Hall(JSComponent):
    """Gives the page its large type, and reports the keys that turn a lesson's pages."""

    state = param.String(doc="Empty, or 'bare' or 'with controls' in the presenting mode.")
    has_pages = param.Boolean(doc="Whether a lesson is being presented.")

    _esm = asset("hall.js")


class Navigation:
    """The row of tabs, which ends in the buttons of the presenting mode.

    Args:
        on_tab: Called with the name of a tab that was clicked.
        on_turn: Called with whether an arrow key goes forwards.
        offered: Gives the label of each control that can be picked, by its name.
    """

    def __init__(
        self,
        session: Session,
        tabs: list[str],
        on_tab: Callable[[str], None],
        on_turn: Callable[[bool], None],
        offered: Callable[[], Mapping[str, str]],
    ) -> None:
        self._session, self._tabs, self._on_tab, self._offered = session, tabs, on_tab, offered
        self._is_choosing = False
        self.layout = Clickable(self._take, css_classes=["navigation"])
        self.hall = Hall(width=0, height=0, margin=0)
        self.hall.on_msg(lambda event: on_turn(event.data == "forwards"))
        session.param.watch(self.show, ["tab", "lesson", "presenting"], precedence=1)
        session.form.watch(lambda *_: self.show() if self._is_choosing else None)

    def show(self, *_: Any) -> None:
        presenting = self._session.presenting
        self._is_choosing &= bool(presenting)
        self.hall.has_pages = bool(presenting) and self._session.tab == "Lessons"
        self.hall.state = "" if not presenting else "with controls" if presenting.controls else "bare"
        own = (
            {"choose": "Plots and controls", "leave": "Stop presenting"}
            if presenting
            else {"present": "Present"}
        )
        self.layout.say(
            tag(
                "div",
                buttons(self._tabs, self._session.tab, classes="tabs"),
                buttons(own, "choose" if self._is_choosing else None, classes="presenter"),
                classes="bar",
            ),
            self._choices(presenting) if self._is_choosing else "",
        )

    def _choices(self, presenting: Presentation) -> Markup:
        def row(kind: str, labels: Mapping[str, str], picked: tuple[str, ...]) -> Markup:
            toggles = (
                tag(
                    "button",
                    label,
                    type="button",
                    data_pick=f"{kind}:{name}",
                    aria_pressed=str(name in picked).lower(),
                )
                for name, label in labels.items()
            )
            return tag("div", tag("b", kind), *toggles, classes="choices", role="group", aria_label=kind)

        plots = ("mesh", "corner", "solution") if self._session.tab == "Lessons" else PLOTS
        return tag(
            "div",
            row("Plots", {name: name for name in plots}, self._spelled_out(presenting).plots),
            row("Controls", self._offered(), presenting.controls),
            classes="chooser",
        )

    def _spelled_out(self, presenting: Presentation) -> Presentation:
        """With the plots that the tab or the lesson has chosen, if the lecturer has chosen none."""
        session = self._session
        lesson = session.tab == "Lessons" and find_lesson(load_lessons(settings().lessons)[0], session.lesson)
        return replace(presenting, plots=presenting.plots or (lesson.plots if lesson else USUAL_PLOTS))

    def _take(self, pick: str) -> None:
        session, (kind, _, name) = self._session, pick.partition(":")
        if pick in self._tabs:
            self._on_tab(pick)
        elif pick in ("present", "leave"):
            self._is_choosing = pick == "present" and session.tab != "Lessons"
            session.presenting = Presentation() if pick == "present" else None
        elif pick == "choose":
            self._is_choosing = not self._is_choosing
            self.show()
        elif session.presenting and kind == "Plots" and name in PLOTS:
            session.presenting = self._spelled_out(session.presenting).with_plot(name)
        elif session.presenting and kind == "Controls" and name in self._offered():
            session.presenting = session.presenting.with_control(name)

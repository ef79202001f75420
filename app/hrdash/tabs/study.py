"""Tabs that compute many cases, with progress and a way to cancel."""

from collections.abc import Sequence
from typing import Any

import panel as pn

from hrcore import Case
from hrdash.live.admission import StudyJob
from hrdash.live.session import Session
from hrdash.live.streaming import stream
from hrdash.parts.layout import BUTTON
from hrdash.parts.markup import Text, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale
from hrdash.tabs.tab import Tab


class StudyTab(Tab):
    """Subclasses `plan` their jobs in a worker, and `draw` the results so far into `body`."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._status = Text(
            sizing_mode=None,
            width=270,
            height=39,
            styles={"padding-top": "10px"},
            align="center",
            css_classes=["progress"],
        )
        self._button = pn.widgets.Button(label="Cancel", on_click=self._cancel_or_resume, **BUTTON)
        self.progress = [self._status, self._button]
        self.body = pn.Column(sizing_mode="stretch_width", stylesheets=[STALE_STYLE])
        self._outdated, self._done, self._total = True, 0, 1

    def plan(self, case: Case) -> Sequence[StudyJob]:
        raise NotImplementedError

    def draw(self, results: list[Any]) -> None:
        raise NotImplementedError

    def prepare(self) -> None:
        self._outdated, self._done = True, 0
        self._report("Starting…", "Cancel")

    def check(self) -> None:
        mark_stale(self.body, self._outdated or (self.session.behind and "result" in self.follows))

    async def refresh(self) -> None:
        jobs = await self.tasks.compute(self.session.lane, self.plan, self.session.result.case)
        self._total = len(jobs)
        await stream(self.tasks, jobs, self._arrived)

    def _arrived(self, results: list[Any]) -> None:
        self._outdated, self._done = False, len(results)
        self.draw(results)
        self.check()
        self._report(f"{self._done} of {self._total} done", "Cancel" if self._done < self._total else "")

    def _cancel_or_resume(self, _: Any) -> None:
        if self._button.label == "Resume":
            self.restart()
        else:
            self.tasks.cancel(self.task)
            self._report(f"Cancelled at {self._done} of {self._total}", "Resume")

    def _report(self, status: str, action: str) -> None:
        bar = tag(
            "progress", value=self._done, max=max(self._total, 1), aria_label="Progress", style="width: 110px"
        )
        self._status.say(bar, " ", status)
        self._button.param.update(label=action or "Cancel", visible=bool(action))

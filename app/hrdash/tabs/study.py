"""Tabs that compute many cases, with progress and a way to cancel."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import holoviews as hv
import panel as pn
from markupsafe import Markup

from hrcore import Case, Result
from hrcore.export.files import TABLE_FORMATS
from hrcore.report.table import Rows
from hrdash.live.admission import StudyJob, within_limit
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.live.streaming import stream
from hrdash.live.workers import Lane
from hrdash.parts.downloads import Download, Sender
from hrdash.parts.layout import BUTTON
from hrdash.parts.markup import Text, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale
from hrdash.plots.frame import PlotFrame
from hrdash.plots.linking import Linked
from hrdash.tabs.tab import Tab
from hrdash.views.saving import picture_file

# Draws a chart from a study's case and results.
Chart = Callable[[Case, list[Any]], hv.Overlay]


class StudyTab(Tab):
    """A study is a function of a case and of the tab's own `options`.

    Subclasses `plan` its jobs in a worker, and `draw` the results so far into `body`. A download is always of
    the whole study.
    """

    follows: tuple[str, ...] = ("snapshot", "view")
    is_of_the_live_case = True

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
        self.links: list[Linked] = []  # the plots' lists, which the link keeps
        self._senders: list[Sender] = []
        # The case and the options of the latest study, and its results so far.
        self._study: tuple[Case, Hashable] | None = None
        self._results: list[Any] = []
        self._outdated, self._total = True, 1

    def subject(self, case: Case) -> Case:
        """The case that is studied while this one is live."""
        return within_limit(case)

    def options(self, case: Case) -> Hashable:
        """What the tab's own controls ask of a study of this case."""
        raise NotImplementedError

    def plan(self, case: Case, options: Any) -> Sequence[StudyJob]:
        raise NotImplementedError

    def draw(self, case: Case, results: list[Any]) -> None:
        raise NotImplementedError

    def follow(self, *_: Any) -> None:
        """A later snapshot of the same case, or another time in it, changes nothing in a study."""
        if not (self.layout.visible and self.session.snapshot):
            return
        for link in self.links:
            link.follow()
        if self._study != self._study_of(self.session.snapshot.case):
            self.restart()
        elif self._study and not self._outdated:
            self.draw(self._study[0], self._results)

    def prepare(self, snapshot: Snapshot) -> None:
        for link in self.links:
            link.follow()
        self._study, self._results, self._outdated = self._study_of(snapshot.case), [], True
        self._report("Starting…", "Cancel")

    def check(self) -> None:
        mark_stale(self.body, self._outdated or (self.session.behind and self.is_of_the_live_case))

    async def refresh(self, snapshot: Snapshot) -> None:
        assert self._study
        jobs = await self.tasks.compute(snapshot.lane, self.plan, *self._study)
        self._total = len(jobs)
        await stream(self.tasks, jobs, partial(self._arrived, self._study[0]))

    def note_on_time(self) -> Markup:
        """The headline may be of an earlier time than the study."""
        note = tag(
            "p", "This study is of the end time, and not of the time that is picked.", classes="notice"
        )
        return Markup() if self.session.time is None else note

    def table_downloads(self, stem: str, rows_of: Callable[[list[Any]], Rows]) -> list[Download]:
        """Buttons for the table that `rows_of` makes from the study's results."""

        async def make(suffix: str) -> bytes:
            _, results = await self._whole_study()
            return (
                await self.tasks.compute(Lane.SMALL, lambda: TABLE_FORMATS[suffix](rows_of(results)))
            ).encode()

        formats = {"Download CSV": ".csv", "Download LaTeX": ".tex"}
        buttons = [
            Download(self.session, label, stem + end, partial(make, end)) for label, end in formats.items()
        ]
        self._senders += buttons
        return buttons

    def save_chart(self, frame: PlotFrame, chart: Callable[[], Chart]) -> None:
        """Let a frame be saved. At the click, `chart` gives the function that draws it from the results."""

        async def make(kind: str) -> bytes:
            declare = chart()
            case, results = await self._whole_study()
            return await self.tasks.compute(
                Lane.SMALL, lambda: picture_file(declare(case, results), Result(case), kind)
            )

        frame.make_file = make
        self._senders.append(frame.layout)

    async def _whole_study(self) -> tuple[Case, list[Any]]:
        """The case that the controls hold now, and all the results of its study."""
        study = self._study_of(self.session.form.case() if self.is_of_the_live_case else Case())
        if self.is_of_the_live_case:
            await self.session.finished()  # So that a case which has no answer is refused.
        if study == self._study and self._button.label == "Resume":
            await self.tasks.show(self.restart)
        if study == self._study:
            await self.tasks.after(self.task)
        if study == self._study and not self._outdated and len(self._results) == self._total:
            return study[0], self._results
        jobs = await self.tasks.compute(
            Lane.SMALL_STUDY, self.plan, *study
        )  # The tab has gone on to another.
        return study[0], [await self.tasks.compute(*job) for job in jobs]

    def _study_of(self, case: Case) -> tuple[Case, Hashable]:
        return self.subject(case), self.options(case)

    def _arrived(self, case: Case, results: list[Any]) -> None:
        self._outdated, self._results = False, results
        self.draw(case, results)
        self.check()
        self._report(f"{len(results)} of {self._total} done", "Cancel" if len(results) < self._total else "")

    def _cancel_or_resume(self, _: Any) -> None:
        if self._button.label == "Resume":
            self.restart()
            return
        for sender in self._senders:
            sender.cancel()
        self.tasks.cancel(self.task)
        self._report(f"Cancelled at {len(self._results)} of {self._total}", "Resume")

    def _report(self, status: str, action: str) -> None:
        done, total = len(self._results), max(self._total, 1)
        bar = tag("progress", value=done, max=total, aria_label="Progress", style="width: 110px")
        self._status.say(bar, " ", status)
        self._button.param.update(label=action or "Cancel", visible=bool(action))

"""The paper's theorems, each beside its figures for the live case."""

from itertools import chain, repeat

from markupsafe import Markup

from hrcore.report.figures import Figures, written
from hrcore.report.premises import Premise
from hrcore.report.theorems import QUANTITIES, THEOREMS, Theorem, scope
from hrcore.studies.evidence import evidence
from hrcore.studies.stability import stability_findings, stability_rows
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.live.tasks import explain
from hrdash.parts.clickable import Clickable
from hrdash.parts.layout import grid
from hrdash.parts.markup import Text, explained, mathematics, prose, tag
from hrdash.parts.staleness import mark_stale
from hrdash.plots.frame import PlotFrame
from hrdash.settings import settings
from hrdash.tabs.tab import Tab
from hrdash.views.catalogue import VIEWS
from hrdash.views.saving import picture_file
from hrdash.views.stability import against_n

_FINDINGS = {True: "✓ Holds here.", False: "✕ Contradicted here.", None: "○ Says nothing here."}
_TRENDS = {True: "✓ Seen to hold up.", False: "✕ Not seen to hold up.", None: "○ Not seen."}
_ABOUT_TREND = (
    "The paper leaves the stability of Scheme 2 open. These are the case's problem, recovery and kind of "
    "mesh, without repair or edits. A few meshes are evidence, and no proof."
)
_WAITING = "Computing…"
_CHECKS = {True: ("✓", "met"), False: ("✕", "not met"), None: ("·", "not checked")}


class Theorems(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._text, self._current = Clickable(css_classes=["theorems"]), False
        self._text.say(tag("p", "Computing…"))
        self._chart = PlotFrame(session, "stability", against_n([], _WAITING), [])
        self._chart.about, self._chart.make_file = VIEWS["stability"].about, self._chart_file
        self._trend = Text(css_classes=["stability"])
        self.layout[:] = [self._text, grid(self._chart.layout, self._trend, rows=1.6)]

    def prepare(self, snapshot: Snapshot) -> None:
        self._current = False
        self._show_trend(None)

    def check(self) -> None:
        mark_stale(self.layout, self.session.behind or not self._current)

    async def refresh(self, snapshot: Snapshot) -> None:
        if not snapshot.is_finished:
            return
        try:
            figures = await self.tasks.compute(snapshot.lane, evidence, snapshot.shown, settings().max_nodes)
        except Exception as error:
            await self.tasks.show(self._say, tag("p", f"The theorems could not be checked. {explain(error)}"))
            raise
        about = tag("p", scope(figures), classes="notice") if scope(figures) else ""
        boxes = tag("div", *(_box(theorem, figures) for theorem in THEOREMS), classes="boxes")
        await self.tasks.show(self._say, about, boxes)
        rows = await self.tasks.compute(snapshot.lane, stability_rows, snapshot.case, settings().max_nodes)
        await self.tasks.show(self._show_trend, rows)

    def _show_trend(self, rows: list[Figures] | None) -> None:
        self._chart.show(against_n([], _WAITING) if rows is None else against_n(rows))
        findings = (
            tag(
                "p",
                tag("b", _TRENDS[holds]),
                " ",
                prose(why),
                classes="finding",
                data_holds=str(holds).lower(),
            )
            for holds, why in stability_findings(rows or [])
        )
        self._trend.say(
            tag("h2", "Does β hold up on finer meshes?"), *findings, tag("p", _ABOUT_TREND, classes="quiet")
        )

    async def _chart_file(self, kind: str) -> bytes:
        snapshot = await self.session.finished()

        def make() -> bytes:
            return picture_file(
                against_n(stability_rows(snapshot.case, settings().max_nodes)), snapshot.result, kind
            )

        return await self.tasks.compute(snapshot.lane, make)

    def _say(self, *content: object) -> None:
        self._text.say(*content)
        self._current = True
        self.check()


def _box(theorem: Theorem, figures: Figures) -> Markup:
    holds, why = theorem.finding(figures)
    leads = chain(["If"], repeat("and"))
    return tag(
        "section",
        tag("h2", prose(theorem.title)),
        tag("ul", *map(_premise, theorem.premises, theorem.checks(figures), leads), classes="premises"),
        tag("p", explained(f"then {theorem.claim}.")),
        mathematics(*theorem.conclusion),
        tag(
            "p", tag("b", _FINDINGS[holds]), " ", prose(why), classes="finding", data_holds=str(holds).lower()
        ),
        tag("dl", *(_figure(key, figures[key]) for key in theorem.keys), classes="quantities"),
    )


def _premise(premise: Premise, is_met: bool | None, lead: str) -> Markup:
    sign, meaning = _CHECKS[is_met]
    mark = tag("span", sign, classes="mark", role="img", aria_label=meaning, title=meaning)
    return tag("li", mark, tag("span", explained(f"{lead} {premise.words},")), data_met=str(is_met).lower())


def _figure(key: str, value: float | None) -> Markup:
    symbol, meaning, needs = QUANTITIES[key]
    tip = meaning if value is not None else f"{meaning} It needs {needs}."
    return tag(
        "div",
        tag("dt", tag("span", prose(symbol), data_tip=tip, aria_description=tip, tabindex=0)),
        tag("dd", written(key, value, 4), data_key=key),
    )

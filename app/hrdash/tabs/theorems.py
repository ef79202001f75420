"""The paper's theorems, each beside its figures for the live case."""

from markupsafe import Markup

from hrcore.report.figures import Figures, written
from hrcore.report.theorems import QUANTITIES, THEOREMS, Theorem, scope
from hrcore.studies.evidence import evidence
from hrdash.live.session import Session
from hrdash.live.tasks import explain
from hrdash.parts.clickable import Clickable
from hrdash.parts.markup import explained, mathematics, prose, tag
from hrdash.parts.staleness import mark_stale
from hrdash.settings import settings
from hrdash.tabs.tab import Tab

_FINDINGS = {True: "✓ Holds here.", False: "✕ Contradicted here.", None: "○ Says nothing here."}


class Theorems(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._text, self._current = Clickable(css_classes=["theorems"]), False
        self._text.say(tag("p", "Computing…"))
        self.layout[:] = [self._text]

    def prepare(self) -> None:
        self._current = False

    def check(self) -> None:
        mark_stale(self.layout, self.session.behind or not self._current)

    async def refresh(self) -> None:
        session = self.session
        try:
            figures = await self.tasks.compute(session.lane, evidence, session.result, settings().max_nodes)
        except Exception as error:
            await self.tasks.show(self._say, tag("p", f"The theorems could not be checked. {explain(error)}"))
            raise
        about = tag("p", scope(figures), classes="notice") if scope(figures) else ""
        boxes = tag("div", *(_box(theorem, figures) for theorem in THEOREMS), classes="boxes")
        await self.tasks.show(self._say, about, boxes)

    def _say(self, *content: object) -> None:
        self._text.say(*content)
        self._current = True
        self.check()


def _box(theorem: Theorem, figures: Figures) -> Markup:
    holds, why = theorem.finding(figures)
    return tag(
        "section",
        tag("h2", prose(theorem.title)),
        tag("p", explained(theorem.premise)),
        mathematics(*theorem.conclusion),
        tag(
            "p", tag("b", _FINDINGS[holds]), " ", prose(why), classes="finding", data_holds=str(holds).lower()
        ),
        tag("dl", *(_figure(key, figures[key]) for key in theorem.keys), classes="quantities"),
    )


def _figure(key: str, value: float | None) -> Markup:
    symbol, meaning, needs = QUANTITIES[key]
    tip = meaning if value is not None else f"{meaning} It needs {needs}."
    return tag(
        "div",
        tag("dt", tag("span", prose(symbol), data_tip=tip, aria_description=tip, tabindex=0)),
        tag("dd", written(key, value, 4), data_key=key),
    )

"""The quantities in the paper's theorems, for the live case."""

from markupsafe import Markup

from hrcore.report.figures import Figures, written
from hrcore.report.theorems import THEOREMS, Quantity
from hrdash.live.session import Session
from hrdash.parts.markup import Text, prose, table, tag
from hrdash.parts.staleness import mark_stale
from hrdash.tabs.tab import Tab


class Theorems(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._text, self._current = Text(tag("p", "Computing…"), css_classes=["theorems"]), False
        self.layout[:] = [self._text]

    def prepare(self) -> None:
        self._current = False

    def check(self) -> None:
        mark_stale(self.layout, self.session.behind or not self._current)

    async def refresh(self) -> None:
        figures = await self.tasks.compute(self.session.lane, self.session.result.theorems)
        await self.tasks.show(self._draw, figures)

    def _draw(self, figures: Figures) -> None:
        rows: list[Markup] = []
        for title, group in THEOREMS.items():
            rows.append(tag("tr", tag("td", tag("h3", prose(title)), colspan=3)))
            rows += [_row(key, quantity, figures[key]) for key, quantity in group.items()]
        self._text.say(table(["quantity", "value", "what it says"], rows, classes="named explained"))
        self._current = True
        self.check()


def _row(key: str, quantity: Quantity, value: float | None) -> Markup:
    meaning = quantity.meaning if value is not None else f"Needs {quantity.needs}."
    cells = (
        tag("td", prose(quantity.symbol)),
        tag("td", written(key, value, 4), data_key=key),
        tag("td", prose(meaning)),
    )
    return tag("tr", *cells, classes="quiet" if value is None else "")

"""The card of an iteration's history, with the slider that picks an iterate."""

from collections.abc import Sequence

from hrcore import Result
from hrdash.live.session import Session
from hrdash.plots.card import Card
from hrdash.plots.controls import PlotControl


class HistoryCard(Card):
    def __init__(self, session: Session, controls: Sequence[PlotControl] = ()) -> None:
        self._slider = PlotControl("range", "Step", lambda step: session.look_at(iterate=step), value=0)
        super().__init__(
            session, "history", "", {"history": ("history", {})}, None, [*controls, self._slider]
        )

    def prepare(self, result: Result) -> None:
        assert result.history
        last, asked = len(result.history.steps) - 1, self.session.iterate
        self._slider.param.update(most=last, value=last if asked is None else min(max(asked, 0), last))

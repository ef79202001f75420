"""The card of an iteration's history, with the slider that picks an iterate."""

from collections.abc import Sequence

from hrcore import Result
from hrdash.live.session import Session
from hrdash.plots.card import Card
from hrdash.plots.controls import Control


class HistoryCard(Card):
    def __init__(self, session: Session, controls: Sequence[Control] = ()) -> None:
        self._slider = Control("range", "Step", session.show_step, value=0)
        super().__init__(
            session, "history", "", {"history": ("history", {})}, None, [*controls, self._slider]
        )

    def prepare(self, result: Result) -> None:
        assert result.history
        last = len(result.history.steps) - 1
        self._slider.param.update(most=last, value=last if result.step is None else result.step)

"""The pattern's card, which has a zoom of its own, and where a click picks a row."""

from hrcore import Result
from hrcore.pictures.pattern import whole_pattern
from hrdash.live.session import Session
from hrdash.plots.card import Card, Choices
from hrdash.plots.viewport import Viewport
from hrdash.views.pattern import node_at

ORDERS: Choices = {
    label: ("pattern", {"order": order})
    for label, order in {"node order": "nodes", "banded order": "banded", "good, then bad": "blocks"}.items()
}


class PatternCard(Card):
    def __init__(self, session: Session) -> None:
        self._viewport = Viewport(downwards=True)
        self._viewport.on_zoom = lambda: self.on_change()
        super().__init__(session, "pattern", "Order of rows", ORDERS, self._viewport)

    def prepare(self, result: Result) -> None:
        super().prepare(result)
        self._viewport.cover(whole_pattern(result))

    def tapped(self, x: float, y: float) -> None:
        if self.frame.view is not None and (node := node_at(self.frame.view, x, y)) is not None:
            self.pick(node)

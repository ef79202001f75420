"""Tabs that draw the live case."""

from collections.abc import Sequence

from hrcore.pictures.mesh import notable_node
from hrdash.live.session import Session
from hrdash.plots.card import Card, Scene
from hrdash.plots.viewport import Viewport
from hrdash.tabs.tab import Tab
from hrdash.views.catalogue import whole_domain


class CardsTab(Tab):
    """A tab whose cards look at the live case, and are updated in order."""

    follows: tuple[str, ...] = ("shown", "node")
    task = "pictures"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.viewport = Viewport()
        self.viewport.on_zoom = self.restart
        self.cards: Sequence[Card] = ()
        self.scene: Scene | None = None

    def add_cards(self, *cards: Card) -> None:
        self.cards = cards
        for card in cards:
            card.on_change = self.restart

    def close(self) -> None:
        """Other tabs are about the solution, not about an iterate or a coarser mesh."""
        super().close()
        self.session.show_result()

    def prepare(self) -> None:
        result, node = self.session.shown, self.session.node
        # A curved domain grows as it is refined.
        self.viewport.cover(whole_domain(result), slack=0.015, of=[result])
        for card in self.cards:
            card.prepare(result)
        has_row = node is not None and node in result.system.free
        self.scene = Scene(result, node if has_row else notable_node(result), picked=has_row)
        for card in self.cards:
            card.show_if_at_hand(self.scene)

    def check(self) -> None:
        for card in self.cards:
            if self.scene:
                card.check(self.scene, self.session.behind)

    async def refresh(self) -> None:
        assert self.scene
        scene, lane = self.scene, self.session.lane
        for card in self.cards:
            await card.update(scene, lane)

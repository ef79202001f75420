"""Tabs that draw the live case."""

from collections.abc import Sequence
from functools import partial

from param.parameterized import batch_call_watchers

from hrcore.pictures.mesh import notable_node
from hrdash.live.session import Session
from hrdash.plots.card import Card, Scene
from hrdash.plots.controls import Control
from hrdash.plots.field import point_in
from hrdash.plots.labels import joined_labels, labels_in
from hrdash.plots.viewport import Viewport
from hrdash.tabs.tab import Tab
from hrdash.views.catalogue import whole_domain


class CardsTab(Tab):
    """A tab whose cards look at the live case, and are updated in order.

    The session's `view` holds the choices of the cards whose views a link or a lesson may name.
    """

    follows: tuple[str, ...] = ("shown", "node", "view", "mode", "point", "marching")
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
            card.on_change, card.on_mode = self.restart, self._show_mode
            if card.is_linked:
                card.choice.on_input = partial(self.link, card.choice)

    def link(self, choice: Control, label: str) -> None:
        """Put a list's choice into the session, in place of its others."""
        others = [each for each in labels_in(self.session.view) if each not in choice.options]
        self.session.view = joined_labels([*others, *([label] if label != choice.options[0] else [])])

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
            if card.is_linked:
                wanted = (label for label in labels_in(self.session.view) if label in card.choice.options)
                card.choice.value = next(wanted, card.choice.options[0])
        has_row = node is not None and node in result.system.free
        mode = None if (self.session.mode or 0) < 0 else self.session.mode
        node, point = node if has_row else notable_node(result), point_in(self.session.point)
        self.scene = Scene(result, node, picked=has_row, mode=mode, point=point)
        for card in self.cards:
            card.show_if_at_hand(self.scene)

    def check(self) -> None:
        for card in self.cards:
            if self.scene:
                card.check(self.scene, self.session.behind)

    async def refresh(self) -> None:
        assert self.scene
        scene, lane = self.scene, self.session.lane
        # While time runs, errors would be out of date before they were ready.
        marching = self.session.marching
        moving = any(card.is_running for card in self.cards)
        for card in sorted(self.cards, key=lambda card: not card.is_running):
            if not (moving and card.estimates(scene)):
                await card.update(scene, lane)
                if not marching:
                    await card.fix_scale(scene, lane)
        for card in () if moving else self.cards:
            await card.complete(scene, lane)

    def _show_mode(self, number: int | None) -> None:
        with batch_call_watchers(self.session):
            self.session.mode = number
            for card in self.cards:
                if card.is_linked and "mode" in card.choice.options:
                    self.link(card.choice, "mode")

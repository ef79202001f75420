"""Tabs that draw the live case."""

from collections.abc import Mapping, Sequence
from typing import Any

import panel as pn
from param.parameterized import batch_call_watchers

from hrcore.pictures.mesh import notable_node
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.plots.card import Card, Scene
from hrdash.plots.field import point_in
from hrdash.plots.viewport import Viewport
from hrdash.tabs.tab import Tab
from hrdash.views.catalogue import whole_domain


class CardsTab(Tab):
    """A tab whose cards look at the live case, and are updated in order."""

    follows: tuple[str, ...] = ("snapshot", "node", "view", "mode", "point", "presenting")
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

    def arrange(self, grid: pn.Column, plots: Mapping[str, Any], usual: Sequence[str]) -> list[Any]:
        """Show all plots, and give them. The presenting mode has only the picked ones, or the `usual`."""
        presenting = self.session.presenting
        names = [name for name in presenting.plots if name in plots] or usual if presenting else plots
        grid.css_classes = ["presented"] if presenting else []
        for name, plot in plots.items():
            plot.layout.param.update(visible=name in names, large=bool(presenting))
        return [plot for name, plot in plots.items() if name in names]

    def close(self) -> None:
        """Other tabs have no slider for the iterate or the mesh, so they get the solution. The time stays."""
        super().close()
        session = self.session
        if not session.pending and (session.refinement, session.iterate) != (None, None):
            session.look_at(refinement=None, iterate=None)

    def prepare(self, snapshot: Snapshot) -> None:
        result, node = snapshot.shown, self.session.node
        # A curved domain grows as it is refined.
        self.viewport.cover(whole_domain(result), slack=0.015, of=[result])
        for card in self.cards:
            card.prepare(result)
        has_row = node is not None and node in result.system.free
        mode = None if (self.session.mode or 0) < 0 else self.session.mode
        node, point = node if has_row else notable_node(result), point_in(self.session.point)
        self.scene = Scene(result, node, picked=has_row, mode=mode, point=point)
        for card in self.cards:
            card.aim(self.scene)

    def check(self) -> None:
        for card in self.cards:
            card.check()

    async def refresh(self, snapshot: Snapshot) -> None:
        moving = any(card.is_running for card in self.cards)
        for card in sorted(self.cards, key=lambda card: not card.is_running):
            # While time runs, estimated errors would be out of date before they were ready.
            if not (moving and card.estimates):
                await card.update(snapshot.lane)
                if snapshot.is_finished:
                    await card.fix_scale(snapshot.lane)
        for card in () if moving else self.cards:
            await card.complete(snapshot.lane)

    def _show_mode(self, number: int | None) -> None:
        with batch_call_watchers(self.session):
            self.session.mode = number
            for card in self.cards:
                if "mode" in card.choice.options:
                    card.choice.on_input("mode")

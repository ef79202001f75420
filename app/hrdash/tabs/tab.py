"""What all tabs share."""

from collections.abc import Sequence
from typing import Any

import panel as pn

from hrcore.pictures.mesh import notable_node
from hrcore.pictures.raster import Window
from hrdash.live.session import Session
from hrdash.parts.staleness import STALE_STYLE
from hrdash.plots.card import Card, Scene
from hrdash.plots.viewport import Viewport


class Tab:
    """Built in a worker, closed.

    `refresh` runs when the tab opens, and when one of the session's parameters in `follows` changes.
    """

    follows: tuple[str, ...] = ("result",)
    task = "tab"  # Only one tab is open at a time.

    def __init__(self, session: Session) -> None:
        self.session, self.tasks = session, session.tasks
        self.layout = pn.Column(
            css_classes=["tab", type(self).__name__.lower()],
            visible=False,
            sizing_mode="stretch_width",
            stylesheets=[STALE_STYLE],
            margin=(6, 0, 0, 0),
        )
        if self.follows:
            session.param.watch(self.restart, list(self.follows))
        session.param.watch(lambda *_: self.tasks.soon(self._check_if_open), ["pending", "refusal"])

    def open(self) -> None:
        self.layout.visible = True
        self.restart()
        self._check_if_open()

    def close(self) -> None:
        self.layout.visible = False
        self.tasks.cancel(self.task)

    def restart(self, *_: Any) -> None:
        if self.layout.visible and self.session.result is not None:
            self.prepare()
            self.tasks.soon(self._check_if_open)
            self.tasks.start(self.task, self.refresh)

    def prepare(self) -> None:
        """Change the page at once, before any computing."""

    def check(self) -> None:
        """Fade what is out of date."""

    async def refresh(self) -> None:
        """Compute with `tasks.compute`, and change the page with `tasks.show`."""

    def _check_if_open(self) -> None:
        if self.layout.visible and self.session.result is not None:
            self.check()


class CardsTab(Tab):
    """A tab whose cards look at the live case, and are updated in order."""

    follows = ("shown", "node")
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

    def pick(self, node: int) -> None:
        space = self.session.result.space
        if 0 <= node < len(space.nodes) and not space.is_boundary[node]:
            self.session.param.update(node=node, remarks=[])
        else:
            self.session.remarks = [
                f"Node {node} is not an interior node, so it has no row; click one on the mesh."
            ]

    def prepare(self) -> None:
        result, node = self.session.shown, self.session.node
        self.viewport.cover(Window.around(result.mesh.vertices))
        self.scene = Scene(result, self.viewport.window, notable_node(result) if node is None else node)

    def check(self) -> None:
        for card in self.cards:
            if self.scene:
                card.check(self.scene, self.session.behind)

    async def refresh(self) -> None:
        assert self.scene
        scene, lane = self.scene, self.session.lane
        for card in self.cards:
            await card.update(self.session, scene, lane)

"""The mesh's card, where a click picks a node."""

from dataclasses import replace
from typing import Any

from hrcore import Result
from hrcore.pictures.mesh import nearest_node
from hrdash.live.session import Session
from hrdash.plots.card import Card, Choices, Job, Scene
from hrdash.plots.viewport import Viewport

MESH_VIEWS: Choices = {"one colour": ("mesh", {}), "by severity": ("mesh", {"severity": True})}


class MeshCard(Card):
    is_linked = True

    def __init__(self, session: Session, viewport: Viewport, name: str = "mesh") -> None:
        super().__init__(session, name, "Colour of bad rows", MESH_VIEWS, viewport)
        self._pickable: Result | None = None

    def options(self, scene: Scene) -> dict[str, Any]:
        return {"ring": "picked" if scene.picked else "row shown"}

    def for_paper(self, scene: Scene) -> Job:
        """On the page, the ring tells which row the other plots show. A file stands alone."""
        return super().for_paper(scene if scene.picked else replace(scene, node=None))

    def drawn(self, scene: Scene) -> None:
        self._pickable = None if scene.node is None else scene.result

    def tapped(self, x: float, y: float) -> None:
        if self._pickable is not None:
            self.session.pick(nearest_node(self._pickable, x, y))

"""The mesh's card, where a click picks a node or starts a rule, and a hand can change the mesh."""

from dataclasses import replace
from typing import Any

from hrcore.case import applies
from hrcore.pictures.boundary import is_on_a_side, place_of_side
from hrcore.pictures.mesh import nearest_node
from hrdash.live.session import Session
from hrdash.plots.card import Card, Choices, Scene
from hrdash.plots.drawing import Drawing
from hrdash.plots.hand import Gesture, Hand
from hrdash.plots.viewport import Viewport
from hrdash.views.elements import axes_of

SHADINGS: Choices = {"one colour": ("mesh", {}), "by severity": ("mesh", {"severity": True})}
MESH_VIEWS: Choices = {**SHADINGS, "by hand": ("good-region", {}), "boundary": ("boundary", {})}


class MeshCard(Card):
    def __init__(
        self, session: Session, viewport: Viewport, name: str = "mesh", views: Choices = MESH_VIEWS
    ) -> None:
        self._hand, self._viewport = Hand(session, lambda: self.on_change()), viewport
        super().__init__(session, name, "Colour of bad rows", views, viewport)
        self.frame.on_gesture = self._hear

    def options(self, scene: Scene) -> dict[str, Any]:
        return {"ring": "picked" if scene.picked else "row shown", "edge": self._hand.edge_in(scene.result)}

    def for_paper(self, scene: Scene) -> Drawing:
        """On the page, the ring tells which row the other plots show. A file stands alone."""
        return super().for_paper(
            scene if scene.picked or self.view_name != "mesh" else replace(scene, node=None)
        )

    def tapped(self, x: float, y: float) -> None:
        if self.view_name == "good-region":
            self._hear({"gesture": "tap", "at": [x, y]})
        elif self.scene and self.scene.node is not None:
            result, window = self.scene.result, self._viewport.window
            is_side = self.view_name == "boundary" or is_on_a_side(result, window, x, y)
            if is_side and applies("boundary", vars(result.case)):
                form = self.session.form
                self.session.edit("boundary", form.start_rule(place_of_side(result, x, y)))
            else:
                self.pick(nearest_node(result, x, y))

    def _hear(self, gesture: Gesture) -> None:
        """Nothing is edited in a mesh that is too fine to see, or while the controls hold a refused case."""
        scene, view = self.scene, self.frame.view
        is_open = self.view_name == "good-region" and view is not None and not axes_of(view).reason
        if is_open and scene and scene.node is not None and not self.session.refusal:
            self._hand.hear(gesture, scene.node)

"""The cards of functions on the domain."""

from typing import Any

from hrcore.pictures.fields import COMPONENTS
from hrdash.live.session import Session
from hrdash.plots.card import Card, Choices, Scene
from hrdash.plots.controls import Control
from hrdash.plots.viewport import Viewport

CONTROL_VIEWS: Choices = {"control": ("control", {}), "control β": ("control", {"control": "beta"})}
# Lesson files name these labels.
SOLUTION_VIEWS: Choices = {
    "solution": ("solution", {}),
    "surface": ("surface", {}),
    "nodal error": ("nodal-error", {}),
    "error": ("error", {}),
    "estimated error": ("estimated-error", {}),
    "Green's function": ("green", {}),
    "weakest mode": ("weakest-mode", {}),
    "mode": ("mode", {}),
    **CONTROL_VIEWS,
}
ERROR_VIEWS: Choices = {label: view for label, view in SOLUTION_VIEWS.items() if "error" in label}
HESSIAN_VIEWS: Choices = {
    "error norm": ("hessian-error", {}),
    **{f"{part} error": ("hessian-error", {"part": part}) for part in COMPONENTS},
    **{part: ("hessian", {"part": part}) for part in ("norm", *COMPONENTS)},
}
_DEGREES_A_NOTCH = 15


class FieldCard(Card):
    def __init__(self, session: Session, viewport: Viewport, name: str, views: Choices) -> None:
        self._turn = Control(
            "range", "Turn", lambda _: self.on_change(), value=2, most=360 // _DEGREES_A_NOTCH, visible=False
        )
        turning = [self._turn] if "surface" in views else []
        super().__init__(session, name, f"View of the {name.replace('-', ' ')}", views, viewport, turning)
        self.is_linked = "solution" in views

    def options(self, scene: Scene) -> dict[str, Any]:
        return {"turn": self._turn.value * _DEGREES_A_NOTCH}

    def drawn(self, scene: Scene) -> None:
        self._turn.visible = self.choice.value == "surface"

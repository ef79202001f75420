"""The cards of functions on the domain."""

import math
from contextlib import suppress
from typing import Any

from hrcore import Result
from hrcore.exceptions import quoted
from hrcore.pictures.fields import COMPONENTS
from hrdash.live.session import Session
from hrdash.plots.card import Card, Choices, Scene
from hrdash.plots.clock import Clock
from hrdash.plots.controls import Control
from hrdash.plots.viewport import Viewport
from hrdash.views.catalogue import VIEWS, whole_domain
from hrdash.views.reading import Point

# Each is of one kind of problem, and is the first thing to see of it after the solution.
SPECIAL_VIEWS: Choices = {
    "map": ("map", {}),
    "control": ("control", {}),
    "control β": ("control", {"control": "beta"}),
    "contact": ("contact", {}),
}
# Lesson files name these labels.
SOLUTION_VIEWS: Choices = {
    "solution": ("solution", {}),
    "surface": ("surface", {}),
    "gradient": ("gradient", {}),
    "nodal error": ("nodal-error", {}),
    "error": ("error", {}),
    "estimated error": ("estimated-error", {}),
    "Green's function": ("green", {}),
    "weakest mode": ("weakest-mode", {}),
    "mode": ("mode", {}),
    **SPECIAL_VIEWS,
}
ERROR_VIEWS: Choices = {label: view for label, view in SOLUTION_VIEWS.items() if "error" in label}
HESSIAN_VIEWS: Choices = {
    "error norm": ("hessian-error", {}),
    **{f"{part} error": ("hessian-error", {"part": part}) for part in COMPONENTS},
    **{part: ("hessian", {"part": part}) for part in ("norm", *COMPONENTS)},
}
_DEGREES_A_NOTCH, _SHARES = 15, 20


class FieldCard(Card):
    def __init__(self, session: Session, viewport: Viewport, name: str, views: Choices) -> None:
        self._turn = Control(
            "range", "Turn", lambda _: self.on_change(), value=2, most=360 // _DEGREES_A_NOTCH, visible=False
        )
        self._point = Control("text", "Point", self._type_point, value="", visible=False)
        self._mode = Control("number", "Eigenvalue", lambda number: self.on_mode(number), visible=False)
        self._share = Control(
            "range", "Moved", lambda _: self.on_change(), value=_SHARES, most=_SHARES, visible=False
        )
        self._clock = Clock(session, lambda: self.on_change()) if "solution" in views else None
        controls = [self._share] if "map" in views else []
        controls += [self._turn, self._mode, self._point, *self._clock.controls] if self._clock else []
        super().__init__(session, name, f"View of the {name.replace('-', ' ')}", views, viewport, controls)
        self.is_linked, self._viewport = "solution" in views, viewport

    @property
    def is_running(self) -> bool:
        return bool(self._clock and (self._clock.is_playing or self.session.marching))

    def prepare(self, result: Result) -> None:
        super().prepare(result)
        if self._clock:
            self._clock.follow(result)

    def options(self, scene: Scene) -> dict[str, Any]:
        sliders: dict[str, Any] = {
            "turn": self._turn.value * _DEGREES_A_NOTCH,
            "share": self._share.value / _SHARES,
        }
        sliders["all_times"] = not self.session.marching
        # A transport's map has axes of its own, so the zoom of the others is nothing to it.
        return sliders | ({"window": whole_domain(scene.result)} if self.choice.value == "map" else {})

    def drawn(self, scene: Scene) -> None:
        if self._clock:
            self._clock.drawn()
        self._turn.visible, self._share.visible = self.view_name == "surface", self.view_name == "map"
        self._mode.param.update(value=scene.mode, visible=self.view_name == "mode")
        self._point.param.update(
            value=self.session.point.replace(",", ", "), visible=self._reads and scene.point is not None
        )

    def tapped(self, x: float, y: float) -> None:
        super().tapped(x, y)
        if self._reads:  # To about a pixel, which keeps the link short.
            digits = 2 - math.floor(math.log10(self._viewport.window.width))
            self.session.point = _spelled(round(x, digits), round(y, digits))

    @property
    def _reads(self) -> bool:
        """Whether a click reads off a value."""
        return bool(self.scene and not self.scene.whose and "point" in VIEWS[self.view_name].parameters)

    def _type_point(self, text: str) -> None:
        if (point := point_in(text)) or not text.strip():
            self.session.param.update(point=_spelled(*point) if point else "", remarks=[])
        else:
            self.session.remark(f"A point is two numbers, such as 0.5, 0.25; not {quoted(text)}.")


def point_in(text: str) -> Point | None:
    """From "0.5, 0.25", "(0.5 0.25)" or "0,5; 0,25"."""
    text = text.replace("−", "-").strip(" ()[]")
    numbers = text.replace(",", ".").split(";") if ";" in text else text.replace(",", " ").split()
    with suppress(ValueError):
        x, y = map(float, numbers)
        return (x, y) if math.isfinite(x + y) else None
    return None


def _spelled(x: float, y: float) -> str:
    return f"{x + 0.0:.12g},{y + 0.0:.12g}"

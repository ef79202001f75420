"""The cards of functions on the domain."""

import math
from contextlib import suppress
from typing import Any

from hrcore import Result
from hrcore.case.defaults import is_interval
from hrcore.exceptions import quoted
from hrcore.pictures.fields import COMPONENTS
from hrcore.pictures.mesh import nearest_node
from hrdash.live.session import Session
from hrdash.plots.card import CORNER_LABELS, Card, Choices, Scene
from hrdash.plots.clock import Clock
from hrdash.plots.controls import PlotControl
from hrdash.plots.linking import Linked, without
from hrdash.plots.viewport import Viewport
from hrdash.views.catalogue import VIEWS, whole_domain
from hrdash.views.reading import Point

# Each is of one kind of problem, and is the first thing to see of it after the solution.
SPECIAL_VIEWS: Choices = {
    "map": ("map", {}),
    "control": ("control", {}),
    "control β": ("control", {"control": "beta"}),
    "second control": ("control", {"control": 2}),
    "contact": ("contact", {}),
}
# Lesson files name these labels.
SOLUTION_VIEWS: Choices = {
    "solution": ("solution", {}),
    "surface": ("surface", {}),
    "over x and t": ("space-time", {}),
    "gradient": ("gradient", {}),
    "nodal error": ("nodal-error", {}),
    "error": ("error", {}),
    "estimated error": ("estimated-error", {}),
    "Green's function": ("green", {}),
    "exits": ("exits", {}),
    "density": ("density", {}),
    "weakest mode": ("weakest-mode", {}),
    "least stable": ("least-stable", {}),
    "added diffusion": ("viscosity", {}),
    "mode": ("mode", {}),
    **SPECIAL_VIEWS,
}
ERROR_VIEWS: Choices = {label: view for label, view in SOLUTION_VIEWS.items() if "error" in label}
HESSIAN_VIEWS: Choices = {
    "error norm": ("hessian-error", {}),
    **{f"{part} error": ("hessian-error", {"part": part}) for part in COMPONENTS},
    **{part: ("hessian", {"part": part}) for part in ("norm", *COMPONENTS)},
}
_DEGREES_A_NOTCH, _TURN, _SHARES = 15, 2, 20


class FieldCard(Card):
    def __init__(
        self, session: Session, viewport: Viewport, name: str, views: Choices, prefix: str = ""
    ) -> None:
        self._turn = PlotControl("range", "Turn", value=_TURN, most=360 // _DEGREES_A_NOTCH, visible=False)
        self._point = PlotControl("text", "Point", self._type_point, value="", visible=False)
        self._mean = PlotControl("text", "Mean of", value="", visible=False)
        self._mode = PlotControl("number", "Eigenvalue", lambda number: self.on_mode(number), visible=False)
        self._share = PlotControl("range", "Moved", value=_SHARES, most=_SHARES, visible=False)
        self._clock = Clock(session, lambda: self.on_change()) if "solution" in views else None
        controls = [self._share] if "map" in views else []
        controls += (
            [self._turn, self._mode, self._mean, self._point, *self._clock.controls] if self._clock else []
        )
        label = f"View of the {name.replace('-', ' ')}"
        super().__init__(session, name, label, views, viewport, controls, prefix)
        self._viewport = viewport
        self.links += [
            Linked(session, self._turn, "turn", lambda: _TURN),
            Linked(session, self._share, "moved", lambda: _SHARES),
            Linked(session, self._mean, "mean of", lambda: ""),
        ]

    @property
    def is_running(self) -> bool:
        return bool(self._clock and (self._clock.is_playing or self.session.snapshot.is_stepping))

    def prepare(self, result: Result) -> None:
        super().prepare(result)
        if self._clock:
            self._clock.follow(result)

    def options(self, scene: Scene) -> dict[str, Any]:
        sliders: dict[str, Any] = {
            "turn": self._turn.value * _DEGREES_A_NOTCH,
            "share": self._share.value / _SHARES,
        }
        sliders |= {"of": self._mean.value} if self._mean.value else {}
        sliders["all_times"] = not self.session.snapshot.is_stepping
        # A transport's map has axes of its own, so the zoom of the others is nothing to it.
        return sliders | ({"window": whole_domain(scene.result)} if self.choice.value == "map" else {})

    def drawn(self, scene: Scene) -> None:
        if self._clock:
            self._clock.drawn()
        self._turn.visible, self._share.visible = self.view_name == "surface", self.view_name == "map"
        self._mean.visible = self.view_name == "density"
        self._mode.param.update(value=scene.mode, visible=self.view_name == "mode")
        typed = self.session.point.split(",")[: 1 if self._on_interval else 2]
        self._point.param.update(value=", ".join(typed), visible=self._reads)

    def tapped(self, x: float, y: float) -> None:
        super().tapped(x, y)
        if self.view_name == "exits" and self.scene:
            self.pick(nearest_node(self.scene.result, x, y))
        if self._reads:  # To about a pixel, which keeps the link short.
            digits = 2 - math.floor(math.log10(self._viewport.window.width))
            self._read_at(_spelled(round(x, digits), 0 if self._on_interval else round(y, digits)))

    @property
    def _on_interval(self) -> bool:
        return bool(self.scene and is_interval(self.scene.result.case))

    def _read_at(self, point: str) -> None:
        """In a problem in time, a new point brings up its course in the corner."""
        session, view = self.session, self.session.view
        if point and session.snapshot.shown.time is not None:
            view = without(view, CORNER_LABELS) + ";over time" * (session.node is not None)
        session.param.update(point=point, view=view.lstrip(";"), remarks=[])

    @property
    def _reads(self) -> bool:
        """Whether a click reads off a value."""
        return bool(self.scene and not self.scene.whose and "point" in VIEWS[self.view_name].parameters)

    def _type_point(self, text: str) -> None:
        if (point := point_in(f"{text}; 0" if self._on_interval else text)) or not text.strip():
            self._read_at(_spelled(*point) if point else "")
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

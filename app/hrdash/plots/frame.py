"""What surrounds every plot: its title, controls and legend, and buttons to explain, save and enlarge it."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import holoviews as hv
import panel as pn
import param
from bokeh import models
from markupsafe import Markup
from panel.custom import Child

from hrdash.live.session import Session
from hrdash.parts.downloads import SENDER_SCRIPT, Sender
from hrdash.parts.markup import explained, joined, prose, tag
from hrdash.parts.staleness import STALE_STYLE
from hrdash.plots.controls import PlotControl
from hrdash.plots.live import LivePlot
from hrdash.plots.prototypes import Shape
from hrdash.plots.viewport import Viewport
from hrdash.views.elements import axes_of, look_of
from hrdash.views.saving import FORMATS

_DATA = Path(__file__).parent / "data"
_STYLE = (_DATA / "frame.css").read_text(encoding="utf-8") + STALE_STYLE
_SCRIPTS = "hand.js", "frame.js"
_PLACE_STYLE = (_DATA / "place.css").read_text(encoding="utf-8")


class FrameView(Sender):
    plot = Child()
    words = param.Dict(doc="The HTML of each part that has text, and what kind of plot it is.")
    large = param.Boolean(
        doc="Whether it is presented: down to the window's foot, with large marks and words."
    )
    inputs = param.List(doc="Each control's description.")

    _esm = SENDER_SCRIPT + "".join((_DATA / name).read_text(encoding="utf-8") for name in _SCRIPTS)


class PlotFrame:
    """Shows views. `first` is one of the kind that will come, so that its plot is ready with the page."""

    def __init__(
        self,
        session: Session,
        name: str,
        first: hv.Overlay,
        controls: Sequence[PlotControl] = (),
        viewport: Viewport | None = None,
        on_tap: Callable[[float, float], None] | None = None,
    ) -> None:
        self.name, self.about, self.zoom = name, "", 1.0
        self.view: hv.Overlay | None = None
        self.on_resize: Callable[[], None] = lambda: None
        self.on_gesture: Callable[[dict[str, Any]], None] = lambda _: None
        # Given "svg", "pdf", "png" or "gif", it makes the file. What is on the screen may be out of date.
        self.make_file: Callable[[str], Awaitable[bytes]] | None = None
        self._session, self._controls = session, controls
        self._new_plot = partial(LivePlot, name, viewport=viewport, on_tap=on_tap)
        self._live = self._new_plot(first)
        self._has_film = False
        # In a Pane a plot lays itself out alone. Otherwise any change anywhere repaints every plot.
        self._place = models.Pane(elements=self._live.elements, stylesheets=[_PLACE_STYLE])
        self.layout = FrameView(
            session,
            plot=pn.pane.Bokeh(models.Column(children=[self._place], sizing_mode="stretch_both"), margin=0),
            words={"title": str(prose(axes_of(first).title)), "kind": _kind(first)},
            inputs=[control.describe() for control in controls],
            css_classes=["card"],
            stylesheets=[_STYLE],
            sizing_mode="stretch_width",
            margin=0,
        )
        self.layout.on_msg(self._listen)
        for control in controls:
            control.param.watch(self._show_controls, ["value", "options", "most", "visible", "note", "heard"])

    def show(self, view: hv.Overlay, has_film: bool = False) -> None:
        self.view, self._has_film = view, has_film
        if not self._live.shape.holds(Shape.of(view)):
            self._live.retire()
            self._live = self._new_plot(view)
        self._live.show(view, self.zoom)
        if self._place.elements != self._live.elements:
            self._place.elements = self._live.elements
        axes = axes_of(view)
        words = {
            "title": _explained(axes.title),
            "about": prose(self.about),
            "reason": tag("p", prose(axes.reason), classes="reason") if axes.reason else "",
            "legend": joined([*map(_legend_entry, view), axes.caption]),
        }
        names: dict[str, Any] = {"x": axes.x, "y": axes.y, "kind": _kind(view), "film": has_film}
        if any(layer.group == "handles" for layer in view):
            names |= {"hand": self._live.plot.id, "keys": self.about}
        self.layout.words = {part: str(html) for part, html in words.items()} | names

    def _show_controls(self, *_: Any) -> None:
        self.layout.inputs = [control.describe() for control in self._controls]

    def _listen(self, event: Any) -> None:
        """Panel does not always hold the document's lock when it passes a message on."""
        tasks, message = self._session.tasks, event.data
        subject = self, *message, message.get("control"), message.get("save")
        if "gesture" in message:
            self.on_gesture(message)
        elif "received" not in message:
            tasks.start(subject, partial(tasks.show, self._heard, message))

    def _heard(self, message: dict[str, Any]) -> None:
        match message:
            case {"control": int(index), "value": value, "number": int(number)}:
                if 0 <= index < len(self._controls):
                    self._controls[index].receive(value, number)
            case {"save": str(kind)} if kind in (*FORMATS, "gif") and self.make_file:
                self.layout.send(f"{self.name}.{kind}", partial(self.make_file, kind))
            case {"zoom": int(zoom) | float(zoom)} if 1 <= zoom < 100:
                self.zoom = zoom
                if self.view is not None:
                    self.show(self.view, self._has_film)
                self.on_resize()


def _explained(text: str) -> Markup:
    """A plot's text has no markup for subscripts, but the frame's has."""
    return explained(text.replace("ₘᵢₙ", "_min").replace("ₕ", "_h"))


def _kind(view: hv.Overlay) -> str:
    return "map" if axes_of(view).ticks is None else "chart"


def _legend_entry(layer: hv.Element) -> Markup:
    if not layer.label:
        return Markup()
    look = look_of(layer)
    shape = (
        "line" if isinstance(layer, hv.Curve) else look.marker if isinstance(layer, hv.Points) else "square"
    )
    colour = (
        look.colour if isinstance(look.colour, str) else look.colour.palette[len(look.colour.palette) // 2]
    )
    classes = " ".join(
        [shape, *["hollow"] * look.hollow, *["dashed"] * look.dashed, *["dotted"] * look.dotted]
    )
    return tag("span", tag("i", classes=classes, style=f"color: {colour}"), _explained(layer.label))

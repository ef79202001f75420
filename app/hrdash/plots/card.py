"""A plot with its own small control, which is redrawn only when what it shows has changed."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import panel as pn
from bokeh import models

from hrcore import Result
from hrcore.pictures.raster import Window
from hrcore.pipeline.cache import CACHE
from hrdash.live.session import Session
from hrdash.live.workers import Lane
from hrdash.parts.markup import Text, prose, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale

_CORNER = {"position": "absolute", "top": "0", "right": "10px", "z-index": "2"}
_CENTRE = {
    "position": "absolute",
    "top": "28%",
    "left": "66px",
    "width": "calc(100% - 144px)",
    "z-index": "1",
    "pointer-events": "none",
}
# The label is left to screen readers.
_COMPACT = """
.bk-input { min-height: 0 !important; height: 24px !important }
.bk-input { padding: 0 18px 0 6px !important; font-size: 12px }
label, .bk-slider-title { position: absolute; clip-path: inset(50%) }
.noUi-target { margin: 8px 10px 0 0 !important }
"""


@dataclass(frozen=True)
class Scene:
    """What the cards of a tab look at."""

    result: Result
    window: Window
    node: int


@dataclass(frozen=True)
class Job:
    """A picture to compute in a worker. Visitors whose keys are equal share it."""

    key: Hashable
    make: Callable[[], Any]


class Frame:
    """A plot, a control in its corner, and room for a reason why there is nothing to see."""

    def __init__(self, plot: Any, control: pn.widgets.Widget | None = None) -> None:
        self._reason = Text(styles=_CENTRE, sizing_mode=None)
        # In a Pane a plot lays itself out alone. Otherwise any change anywhere repaints every plot.
        alone = models.Pane(elements=[plot], styles={"width": "100%"})
        pane = pn.pane.Bokeh(models.Column(children=[alone], sizing_mode="stretch_width"), margin=0)
        self.layout = pn.Column(
            pane,
            self._reason,
            css_classes=["card"],
            stylesheets=[STALE_STYLE],
            styles={"position": "relative"},
            sizing_mode="stretch_width",
            min_width=0,
        )
        if control is not None:
            control.param.update(width=132, margin=0, styles=_CORNER, stylesheets=[_COMPACT])
            self.layout.append(control)

    def give_reason(self, reason: str) -> None:
        self._reason.say(tag("p", prose(reason), classes="reason") if reason else "")


class Card(Frame):
    """Subclasses say which `job` a scene needs, and `draw` its picture."""

    def __init__(self, plot: Any, control: pn.widgets.Widget | None = None) -> None:
        super().__init__(plot, control)
        self.on_change: Callable[[], None] = lambda: None
        self._drawn: Hashable = None
        if control is not None:
            control.param.watch(lambda _: self.on_change(), "value")

    def job(self, scene: Scene) -> Job:
        raise NotImplementedError

    def draw(self, picture: Any, scene: Scene) -> None:
        raise NotImplementedError

    def mark(self, scene: Scene) -> None:
        """Follow the scene in ways that need no computing, such as the picked node."""

    def check(self, scene: Scene, behind: bool) -> None:
        """Fade, if the picture is not of this scene or the scene is `behind` the form."""
        mark_stale(self.layout, behind or self.job(scene).key != self._drawn)

    async def update(self, session: Session, scene: Scene, lane: Lane) -> None:
        job = self.job(scene)
        if job.key == self._drawn:
            await session.tasks.show(self.mark, scene)
            return
        picture = await session.tasks.compute(lane, CACHE.get, (type(self).__name__, job.key), job.make)

        def draw() -> None:
            self.draw(picture, scene)
            self.mark(scene)
            self._drawn = job.key
            self.check(scene, session.behind)

        await session.tasks.show(draw)


def grid(frames: Sequence[Frame], columns: int = 3) -> pn.Column:
    """As many columns as fit, up to `columns`."""
    template = f"repeat(auto-fill, minmax(max(min(320px, 100%), {100 / (columns + 1) + 1:.0f}%), 1fr))"
    styles = {"display": "grid", "grid-template-columns": template, "gap": "4px 6px", "align-items": "start"}
    return pn.Column(*(frame.layout for frame in frames), styles=styles, sizing_mode="stretch_width")

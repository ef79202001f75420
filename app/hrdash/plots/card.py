"""A plot of the live case, which is redrawn only when what it shows has changed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import panel as pn

from hrcore import Result
from hrcore.pictures.raster import Window
from hrcore.pipeline.cache import CACHE
from hrdash.live.session import Session
from hrdash.live.workers import Lane
from hrdash.parts.staleness import mark_stale
from hrdash.plots.frame import Frame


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

"""A zoom that several plots share."""

from collections.abc import Callable, Sequence

from bokeh import events, models

from hrcore import Result
from hrcore.pictures.raster import Window


class Viewport:
    """The zoom survives an update, unless the whole that it is a part of changes."""

    def __init__(self, downwards: bool = False) -> None:
        self.window = self._whole = Window(-1.04, 1.04, -1.04, 1.04)
        self.on_zoom: Callable[[], None] = lambda: None
        self._downwards = downwards
        self._domains: list[object] = []
        self.ranges = models.Range1d(), models.Range1d()
        self._reset()

    def follow(self, plot: models.Plot) -> None:
        """For a plot that has these `ranges`."""
        plot.on_event(events.RangesUpdate, self._zoomed)
        plot.on_event(events.Reset, lambda _: self._look_at(self._whole))

    def cover(self, whole: Window, slack: float = 1e-6, of: Sequence[Result] = ()) -> None:
        """The whole has changed if a side has moved by `slack` of its width, or it is `of` other domains."""
        domains: list[object] = [(each.case.domain, each.case.holes, each.case.mesh_file) for each in of]
        if not whole.is_near(self._whole, slack) or domains != self._domains:
            self.window = self._whole = whole
            self._domains = domains
            self._reset()

    def _reset(self) -> None:
        """Show the whole, and make it what the reset tool returns to."""
        left, bottom, right, top = self._whole.bounds
        upright = (top, bottom) if self._downwards else (bottom, top)
        for shown, (start, end) in zip(self.ranges, ((left, right), upright), strict=True):
            shown.update(start=start, end=end, reset_start=start, reset_end=end)

    def _zoomed(self, event: events.RangesUpdate) -> None:
        (left, right), (bottom, top) = sorted([event.x0, event.x1]), sorted([event.y0, event.y1])
        if left < right and bottom < top:
            self._look_at(Window(left, right, bottom, top))

    def _look_at(self, window: Window) -> None:
        self.window = window
        self.on_zoom()

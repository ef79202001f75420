"""A zoom that several plots share."""

from collections.abc import Callable

from bokeh import events, models
from bokeh.plotting import figure

from hrcore.pictures.raster import Window
from hrdash.plots.figures import map_figure, set_ranges


class Viewport:
    """The zoom survives an update, unless the whole that it is a part of changes."""

    def __init__(self, downwards: bool = False) -> None:
        self.window = self._whole = Window(-1.04, 1.04, -1.04, 1.04)
        self.on_zoom: Callable[[], None] = lambda: None
        self._downwards = downwards
        self._ranges = models.Range1d(), models.Range1d()
        set_ranges(*self._ranges, self.window, downwards)

    def figure(self, name: str, labels: tuple[str, str] = ("x", "y")) -> figure:
        plot = map_figure(*self._ranges, labels, name)
        plot.on_event(events.RangesUpdate, self._zoomed)
        plot.on_event(events.Reset, lambda _: self._look_at(self._whole))
        return plot

    def cover(self, whole: Window) -> None:
        size = whole.right - whole.left
        if any(
            abs(new - old) > 1e-6 * size
            for new, old in zip(vars(whole).values(), vars(self._whole).values(), strict=True)
        ):
            self.window = self._whole = whole
            set_ranges(*self._ranges, whole, self._downwards)

    def _zoomed(self, event: events.RangesUpdate) -> None:
        (left, right), (bottom, top) = sorted([event.x0, event.x1]), sorted([event.y0, event.y1])
        if left < right and bottom < top:
            self._look_at(Window(left, right, bottom, top))

    def _look_at(self, window: Window) -> None:
        self.window = window
        self.on_zoom()

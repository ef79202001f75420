"""Functions on the domain, as images with a colour bar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import panel as pn
from bokeh import models
from bokeh.plotting import figure

from hrcore.pictures import fields
from hrcore.pictures.fields import FieldPicture
from hrcore.report.figures import written
from hrdash.parts import colours
from hrdash.plots.card import Card, Job, Scene
from hrdash.plots.figures import add_colour_bar, add_hover
from hrdash.plots.layers import TRANSPARENT, ImageLayer, Layer
from hrdash.plots.viewport import Viewport


@dataclass(frozen=True)
class View:
    title: str
    picture: Callable[..., FieldPicture | None]
    scale: str = "linear"  # or "signed", or "log"
    needs_u: bool | None = None  # True: only with an exact solution. False: only without one.
    at_node: bool = False

    @property
    def mapper(self) -> type[models.ContinuousColorMapper]:
        return models.LogColorMapper if self.scale == "log" else models.LinearColorMapper


SOLUTION_VIEWS = {
    "solution": View("Solution uₕ", fields.solution),
    "error": View("Error u − uₕ", fields.error, "signed", needs_u=True),
    "nodal error": View("Nodal error Πu − uₕ", fields.nodal_error, "signed", needs_u=True),
    "Green's function": View("Green's function", fields.green_function, at_node=True),
    "weakest mode": View("Singular vector of σₘᵢₙ", fields.weakest_mode, "signed"),
}
HESSIAN_VIEWS = {
    "error norm": View("Hessian error", partial(fields.hessian, part="norm"), "log", needs_u=True),
    **{
        f"{part} error": View(f"Hessian error, {part}", partial(fields.hessian, part=part), "signed", True)
        for part in fields.COMPONENTS
    },
    "norm": View("Recovered Hessian", partial(fields.hessian, part="norm"), needs_u=False),
    **{
        part: View(f"Recovered Hessian, {part}", partial(fields.hessian, part=part), "signed", False)
        for part in fields.COMPONENTS
    },
}
_PALETTES = {"linear": colours.SEQUENTIAL, "signed": colours.DIVERGING, "log": colours.SEQUENTIAL}
_LOG_DECADES = 6


class FieldCard(Card):
    def __init__(self, viewport: Viewport, name: str, views: dict[str, View]) -> None:
        self._plot = plot = viewport.figure(name)
        self._views = views
        self.choice = pn.widgets.Select(label=f"View of the {name}", options=self._offered(has_u=True))
        super().__init__(plot, self.choice)

        # An image does not follow a change of mapper, so each kind of scale has a layer of its own.
        kinds = {view.mapper for view in views.values()}
        self._scales = {kind: _Scale(plot, kind, f"{name}-image") for kind in sorted(kinds, key=str)}
        plot.title.text = views[self.choice.value].title
        pink = models.Scatter(size=3.5, fill_color=colours.MAXIMUM_PRINCIPLE, line_color=None)
        self._negative = Layer(plot, pink, f"{name}-negative")
        self._caption = models.Title(
            text=" ",
            text_font_size="12px",
            text_font_style="normal",
            align="center",
            standoff=2,
            name=f"{name}-caption",
        )
        plot.add_layout(self._caption, "below")

    def offer(self, has_u: bool) -> None:
        """Without an exact solution, the errors give way to u_h and its recovered Hessian."""
        options = self._offered(has_u)
        self.choice.param.update(
            options=options, value=self.choice.value if self.choice.value in options else options[0]
        )

    def job(self, scene: Scene) -> Job:
        view = self._views[self.choice.value]
        node = (scene.node,) if view.at_node else ()
        key = scene.result.key, scene.window, self.choice.value, node
        return Job(key, lambda: (view, view.picture(scene.result, scene.window, *node)))

    def draw(self, picture: tuple[View, FieldPicture | None], scene: Scene) -> None:
        view, field = picture
        iterate = scene.result.step
        self._plot.title.text = (
            view.title if iterate is None else view.title.replace("Solution", "Newton iterate")
        )
        for kind, scale in self._scales.items():
            scale.draw(field if kind is view.mapper else None, view.scale)
        self._negative.draw_points(field.negative.T if field else None)
        self._caption.text = _caption(view, field, scene.node) if field else " "
        self.give_reason("" if field else "This case has no Schur complement, so no singular vector.")

    def _offered(self, has_u: bool) -> list[str]:
        return [name for name, view in self._views.items() if view.needs_u in (None, has_u)]


class _Scale:
    """An image and its colour bar."""

    def __init__(self, plot: figure, kind: type[models.ContinuousColorMapper], name: str) -> None:
        self._mapper = kind(palette=colours.SEQUENTIAL, nan_color=TRANSPARENT, low=1, high=10)
        self._image, self._bar = ImageLayer(plot, self._mapper, name), add_colour_bar(plot, self._mapper)
        self._bar.visible = False
        add_hover(plot, [self._image.renderer], [("x, y", "$x, $y"), ("value", "@image")])

    def draw(self, field: FieldPicture | None, scale: str) -> None:
        self._bar.visible = field is not None
        if field is None:
            self._image.draw(None)
            return
        low, high = _limits(scale, field.low, field.high)
        self._mapper.update(low=low, high=high, palette=_PALETTES[scale])
        self._image.draw_image(field.image, field.window)


def _limits(scale: str, low: float, high: float) -> tuple[float, float]:
    largest = max(-low, high) or 1.0
    if scale == "signed":
        return -largest, largest
    if scale == "log":
        return min(max(low, largest / 10**_LOG_DECADES), largest / 10), largest
    return (low, high) if high - low > 1e-9 * largest else (low - 0.01 * largest, high + 0.01 * largest)


def _caption(view: View, field: FieldPicture, node: int) -> str:
    if not view.at_node:
        return f"from {written('', field.low)} to {written('', field.high)} in view"
    if field.n_negative:
        return f"pink: negative at {field.n_negative:,} nodes, to {written('', field.least)}"
    return f"of node {node}: nowhere negative"

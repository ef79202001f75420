"""Functions on the domain, as images with a colour bar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import panel as pn
from bokeh import models

from hrcore.pictures import fields
from hrcore.pictures.fields import FieldPicture
from hrcore.report.figures import written
from hrdash.parts import colours
from hrdash.plots.card import Card, Job, Scene
from hrdash.plots.figures import add_colour_bar, add_hover
from hrdash.plots.layers import ImageLayer
from hrdash.plots.viewport import Viewport


@dataclass(frozen=True)
class View:
    title: str
    picture: Callable[..., FieldPicture | None]
    scale: str = "linear"  # or "signed", or "log"
    needs_u: bool | None = None  # True: only with an exact solution. False: only without one.
    at_node: bool = False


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
_LOG_DECADES = 3


class FieldCard(Card):
    def __init__(self, viewport: Viewport, name: str, views: dict[str, View]) -> None:
        self._plot = plot = viewport.figure(name)
        self._views = views
        self.choice = pn.widgets.Select(label=f"View of the {name}", options=self._offered(has_u=True))
        super().__init__(plot, self.choice)

        transparent = {"nan_color": "rgba(0, 0, 0, 0)"}
        self._mappers = {
            "linear": models.LinearColorMapper(palette=colours.SEQUENTIAL, low=0, high=1, **transparent),
            "signed": models.LinearColorMapper(palette=colours.DIVERGING, low=-1, high=1, **transparent),
            "log": models.LogColorMapper(palette=colours.SEQUENTIAL, low=1, high=10, **transparent),
        }
        self._bars = {scale: add_colour_bar(plot, mapper) for scale, mapper in self._mappers.items()}
        self._image = ImageLayer(plot, self._mappers["linear"], f"{name}-image")
        self._use_scale("linear")
        self._negative = models.ColumnDataSource({"x": [], "y": []}, name=f"{name}-negative", syncable=False)
        plot.scatter(
            "x", "y", source=self._negative, size=3.5, color=colours.MAXIMUM_PRINCIPLE, line_color=None
        )
        self._caption = models.Title(
            text=" ",
            text_font_size="12px",
            text_font_style="normal",
            align="center",
            standoff=2,
            name=f"{name}-caption",
        )
        plot.add_layout(self._caption, "below")
        add_hover(plot, [self._image.renderer], [("x, y", "$x, $y"), ("value", "@image")])

    def offer(self, has_u: bool) -> None:
        """Without an exact solution, the errors give way to u_h and its recovered Hessian."""
        self.choice.options = self._offered(has_u)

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
        self._image.draw(field and field.image, scene.window)
        self.give_reason("" if field else "This case has no Schur complement, so no singular vector.")
        if field is None:
            self._caption.text = " "
            self._negative.data = {"x": [], "y": []}
            return
        self._use_scale(view.scale)
        low, high = _limits(view.scale, field.low, field.high)
        self._mappers[view.scale].update(low=low, high=high)
        if len(field.negative) or len(self._negative.data["x"]):
            self._negative.data = dict(zip("xy", field.negative.T.copy(), strict=True))
        self._caption.text = _caption(view, field, scene.node)

    def _offered(self, has_u: bool) -> list[str]:
        return [name for name, view in self._views.items() if view.needs_u in (None, has_u)]

    def _use_scale(self, scale: str) -> None:
        self._image.renderer.glyph.color_mapper = self._mappers[scale]
        for name, bar in self._bars.items():
            bar.visible = name == scale


def _limits(scale: str, low: float, high: float) -> tuple[float, float]:
    largest = max(-low, high) or 1.0
    if scale == "signed":
        return -largest, largest
    if scale == "log":
        return largest / 10**_LOG_DECADES, largest
    return (low, high) if high - low > 1e-9 * largest else (low - 0.01 * largest, high + 0.01 * largest)


def _caption(view: View, field: FieldPicture, node: int) -> str:
    if not view.at_node:
        return f"from {written('', field.low)} to {written('', field.high)} in view"
    if field.n_negative:
        return f"pink: negative at {field.n_negative:,} nodes, to {written('', field.least)}"
    return f"of node {node}: nowhere negative"

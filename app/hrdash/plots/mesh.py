"""The mesh, with its bad rows marked."""

from collections.abc import Callable

import panel as pn
from bokeh import events, models
from bokeh.core.property.vectorization import Field

from hrcore.pictures.mesh import MeshPicture, mesh_picture, nearest_node
from hrdash.parts import colours
from hrdash.plots.card import Card, Job, Scene
from hrdash.plots.figures import add_colour_bar, add_hover
from hrdash.plots.layers import ImageLayer, Layer, MarksLayer, flat_colour
from hrdash.plots.legend import Legend, Sample
from hrdash.plots.viewport import Viewport

_COLUMNS = ("node", "violation")


class MeshCard(Card):
    def __init__(
        self,
        viewport: Viewport,
        name: str = "mesh",
        title: str = "Mesh and bad rows",
        on_pick: Callable[[int], None] | None = None,
    ) -> None:
        self.plot = plot = viewport.figure(name)
        plot.title.text = title
        self._shading = pn.widgets.Select(label="Colour of bad rows", options=["one colour", "by severity"])
        super().__init__(plot, self._shading)
        self._on_pick = on_pick
        self._scene: Scene | None = None

        self._domain = ImageLayer(plot, flat_colour(colours.PALE), f"{name}-domain")
        self._edges = Layer(plot, models.Line(line_color=colours.MESH, line_join="bevel"), f"{name}-edges")
        self._good = Layer(
            plot,
            models.Scatter(fill_color=colours.MESH, line_color=None),
            f"{name}-good",
            ("x", "y", *_COLUMNS),
        )
        self._repaired = MarksLayer(plot, colours.REPAIRED, f"{name}-repaired", _COLUMNS, "square")
        self._bad = MarksLayer(plot, colours.BAD, f"{name}-bad", _COLUMNS)
        ring = models.Scatter(size=13, fill_color=None, line_color=colours.INK, line_width=2)
        self._picked = Layer(plot, ring, f"{name}-picked")

        self._severity = models.LinearColorMapper(palette=colours.BY_SEVERITY, low=0, high=1)
        self._bar = add_colour_bar(plot, self._severity, share=True)
        self._bar.visible = False
        self._legend = Legend(plot, {}, room=4)
        place = [("node", "@node"), ("x, y", "@x, @y")]
        add_hover(plot, [self._bad.renderer], [*place, ("worst entry / largest", "@violation{0.00%}")])
        add_hover(plot, [self._good.renderer], place)
        plot.on_event(events.Tap, self._tapped)

    def job(self, scene: Scene) -> Job:
        return Job((scene.result.key, scene.window), lambda: mesh_picture(scene.result, scene.window))

    def draw(self, picture: MeshPicture, scene: Scene) -> None:
        spacing = 240 * picture.spacing
        size = round(min(max(0.55 * spacing, 3), 9), 1)
        dense = picture.domain is not None
        self._edges.draw_points(picture.edges)
        self._edges.glyph.line_width = 1 if dense else round(min(max(spacing / 14, 0.25), 1), 2)
        self._domain.draw_image(picture.domain, picture.window)
        self._bad.draw_marks(picture.bad, picture.window, size)
        self._repaired.draw_marks(picture.repaired, picture.window, size)
        self._good.draw(picture.good)
        self._good.glyph.size = 0.6 * size
        entries = [
            ("bad row", Sample(colours.BAD), True),
            ("good", Sample(colours.MESH), len(picture.good["x"])),
            ("repaired", Sample(colours.REPAIRED, "square"), len(scene.result.system.repaired)),
            ("picked", Sample(colours.INK, hollow=True), self._on_pick),
        ]
        self._legend.show({label: sample for label, sample, shown in entries if shown})

    def mark(self, scene: Scene) -> None:
        self._scene = scene
        self._bar.visible = shaded = self._shading.value == "by severity"
        self._bad.glyph.fill_color = Field("violation", transform=self._severity) if shaded else colours.BAD
        if shaded:
            self._severity.high = float(scene.result.signs.violation.max()) or 1.0
        if self._on_pick:
            self._picked.draw_points(scene.result.nodes[[scene.node]].T)

    def _tapped(self, event: events.Tap) -> None:
        if self._on_pick and self._scene:
            self._on_pick(nearest_node(self._scene.result.space, event.x, event.y))

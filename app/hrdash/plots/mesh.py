"""The mesh, with its bad rows marked."""

from collections.abc import Callable

import panel as pn
from bokeh import events, models
from bokeh.core.property.vectorization import Field

from hrcore.pictures.mesh import Marks, MeshPicture, mesh_picture, nearest_node
from hrdash.parts import colours
from hrdash.plots.card import Card, Job, Scene
from hrdash.plots.figures import add_colour_bar, add_hover
from hrdash.plots.layers import ImageLayer, MarksLayer, flat_colour
from hrdash.plots.legend import Legend
from hrdash.plots.viewport import Viewport

_COLUMNS = ("node", "violation")
_PICKED = {"fill_color": None, "line_color": colours.INK, "line_width": 2}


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
        self._on_pick, self._scene = on_pick, None

        self._domain = ImageLayer(plot, flat_colour(colours.PALE), f"{name}-domain")
        self._edges = models.ColumnDataSource({"x": [], "y": []}, name=f"{name}-edges", syncable=False)
        self._lines = plot.line("x", "y", source=self._edges, color=colours.MESH, line_join="bevel")
        self._good = MarksLayer(plot, colours.MESH, f"{name}-good", _COLUMNS)
        self._repaired = MarksLayer(plot, colours.REPAIRED, f"{name}-repaired", _COLUMNS, "square")
        self._bad = MarksLayer(plot, colours.BAD, f"{name}-bad", _COLUMNS)
        self._picked = models.ColumnDataSource({"x": [], "y": []}, name=f"{name}-picked", syncable=False)
        plot.scatter("x", "y", source=self._picked, size=13, **_PICKED)

        self._severity = models.LinearColorMapper(palette=colours.BY_SEVERITY, low=0, high=1)
        self._bar = add_colour_bar(plot, self._severity)
        self._bar.visible = False
        self._legend = Legend(plot)
        place = [("node", "@node"), ("x, y", "@x, @y")]
        add_hover(plot, [self._bad.renderer], [*place, ("worst entry / largest", "@violation{0.00%}")])
        add_hover(plot, [self._good.renderer], place)
        plot.on_event(events.Tap, self._tapped)

    def job(self, scene: Scene) -> Job:
        return Job((scene.result.key, scene.window), lambda: mesh_picture(scene.result, scene.window))

    def draw(self, picture: MeshPicture, scene: Scene) -> None:
        spacing = 240 / max(picture.nodes_in_view, 1) ** 0.5
        size = round(min(max(0.7 * spacing, 3), 9), 1)
        self._edges.data = dict(zip("xy", picture.edges, strict=True))
        self._lines.glyph.line_width = (
            1 if picture.domain is not None else round(min(max(spacing / 14, 0.25), 1), 2)
        )
        self._domain.draw(picture.domain, picture.window)
        self._bad.draw(picture.bad, picture.window, size)
        self._repaired.draw(picture.repaired, picture.window, size)
        self._good.draw(Marks(picture.good), picture.window, 0.6 * size)
        entries = {
            "bad row": (True, {"color": colours.BAD}),
            "good": (len(picture.good["x"]), {"color": colours.MESH}),
            "repaired": (len(scene.result.system.repaired), {"color": colours.REPAIRED, "marker": "square"}),
            "picked": (self._on_pick, _PICKED),
        }
        self._legend.replace({label: style for label, (shown, style) in entries.items() if shown})

    def mark(self, scene: Scene) -> None:
        self._scene = scene
        self._bar.visible = shaded = self._shading.value == "by severity"
        self._bad.renderer.glyph.fill_color = (
            Field("violation", transform=self._severity) if shaded else colours.BAD
        )
        if shaded:
            self._severity.high = float(scene.result.signs.violation.max()) or 1.0
        if self._on_pick:
            x, y = scene.result.nodes[scene.node]
            self._picked.data = {"x": [x], "y": [y]}

    def _tapped(self, event: events.Tap) -> None:
        if self._on_pick and self._scene:
            self._on_pick(nearest_node(self._scene.result.space, event.x, event.y))

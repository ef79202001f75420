"""A map over the angle and ratio of a constant A."""

import math
from collections.abc import Callable, Sequence

import holoviews as hv
import panel as pn
from bokeh import events, models

from hrcore.report.figures import Figures, written
from hrcore.studies.regimes import ANGLES, RATIOS
from hrdash.parts import colours
from hrdash.plots.declared import render
from hrdash.plots.figures import add_colour_bar, add_hover
from hrdash.plots.frame import Frame
from hrdash.plots.legend import Legend, Sample

_QUANTITIES = {"share of bad rows": "rho_bad", "κ₂": "kappa2"}
_HALF_CELL = (ANGLES[1] - ANGLES[0]) / 2


class RegimeMap(Frame):
    """The ratios are the map's rows, so they stand at equal steps."""

    def __init__(self, on_pick: Callable[[float, float], None]) -> None:
        self._on_pick = on_pick
        self._quantity = pn.widgets.Select(label="Colour of the map", options=_QUANTITIES)
        self._quantity.param.watch(lambda _: self._recolour(), "value")
        plot = render("map", _declare)
        super().__init__(plot, self._quantity)
        self._cells, self._monotone, self._failed = plot.renderers
        self._cells.data_source.name = "map-cells"
        self._mappers = {
            "rho_bad": models.LinearColorMapper(
                palette=colours.BY_SEVERITY, low=0, high=1, nan_color=colours.PALE
            ),
            "kappa2": models.LogColorMapper(
                palette=colours.SEQUENTIAL, low=1, high=10, nan_color=colours.PALE
            ),
        }
        self._bars = {
            key: add_colour_bar(plot, mapper, share=key == "rho_bad") for key, mapper in self._mappers.items()
        }
        add_hover(plot, [self._cells], [("angle", "@angle°"), ("ratio", "@ratio"), ("", "@about")])
        Legend(plot, {"monotone": Sample(colours.NEGATIVE), "failed": Sample(colours.INK, "x")})
        plot.on_event(events.Tap, self._tapped)
        self.draw([])
        self._recolour()

    def draw(self, rows: Sequence[Figures]) -> None:
        angles, places = [row["angle"] for row in rows], [RATIOS.index(row["ratio"]) for row in rows]
        self._cells.data_source.data = {
            "left": [angle - _HALF_CELL for angle in angles],
            "right": [angle + _HALF_CELL for angle in angles],
            "bottom": [place - 0.5 for place in places],
            "top": [place + 0.5 for place in places],
            "angle": angles,
            "ratio": [row["ratio"] for row in rows],
            "about": [_about(row) for row in rows],
            **{key: [row[key] or math.nan for row in rows] for key in self._mappers},
        }
        for layer, regimes in ((self._monotone, ["monotone"]), (self._failed, [None, "uncertified"])):
            chosen = [number for number, row in enumerate(rows) if row["regime"] in regimes]
            layer.data_source.data = {"x": [angles[at] for at in chosen], "y": [places[at] for at in chosen]}
        if kappas := [row["kappa2"] for row in rows if row["kappa2"]]:
            self._mappers["kappa2"].update(low=min(kappas), high=max(*kappas, 10 * min(kappas)))

    def _recolour(self) -> None:
        chosen = self._quantity.value
        self._cells.glyph.fill_color = {"field": chosen, "transform": self._mappers[chosen]}
        for key, bar in self._bars.items():
            bar.visible = key == chosen

    def _tapped(self, event: events.Tap) -> None:
        angle = min(ANGLES, key=lambda angle: abs(angle - event.x))
        self._on_pick(RATIOS[min(max(round(event.y), 0), len(RATIOS) - 1)], angle)


def _declare() -> hv.Overlay:
    return (
        hv.Rectangles([(0, 0, 1, 1)]).opts(line_color="white")
        * hv.Points([(0, 0)]).opts(color=colours.NEGATIVE, size=6)
        * hv.Points([(0, 0)]).opts(color=colours.INK, marker="x", size=8)
    ).opts(
        title="Map of constant A",
        xlabel="angle (degrees)",
        ylabel="ratio of eigenvalues",
        xlim=(-_HALF_CELL, ANGLES[-1] + _HALF_CELL),
        ylim=(-0.5, len(RATIOS) - 0.5),
        xticks=list(ANGLES[::3]),
        yticks=[(place, f"{ratio:g}") for place, ratio in enumerate(RATIOS)],
    )


def _about(row: Figures) -> str:
    if row["error"]:
        return row["error"]
    return f"{row['regime']}: {written('rho_bad', row['rho_bad'])} bad, κ₂ {written('', row['kappa2'])}"

"""A map over the angle and ratio of a constant A."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import holoviews as hv
import panel as pn
from bokeh import events, models

from hrcore.pipeline.result import Figures
from hrcore.report.figures import written
from hrcore.studies.regimes import ANGLES, RATIOS
from hrdash.parts import colours
from hrdash.plots.card import Frame
from hrdash.plots.figures import add_colour_bar, adopt
from hrdash.plots.legend import Legend

_QUANTITIES = {"share of bad rows": "rho_bad", "κ₂": "kappa2"}
_HALF_CELL = (ANGLES[1] - ANGLES[0]) / 2


class RegimeMap(Frame):
    """Ratios stand at equal steps, as the map's rows."""

    def __init__(self, on_pick: Callable[[float, float], None]) -> None:
        self._on_pick, self._plot = on_pick, None
        self._rows: Sequence[Figures] = ()
        self._quantity = pn.widgets.Select(label="Colour of the map", options=_QUANTITIES)
        self._quantity.param.watch(lambda _: self.draw(self._rows), "value")
        self._mappers = {
            "rho_bad": models.LinearColorMapper(
                palette=colours.BY_SEVERITY, low=0, high=1, nan_color=colours.PALE
            ),
            "kappa2": models.LogColorMapper(
                palette=colours.SEQUENTIAL, low=1, high=10, nan_color=colours.PALE
            ),
        }
        self._pipe = hv.streams.Pipe(data=((), "rho_bad"))
        cells = hv.DynamicMap(_elements, streams=[self._pipe], cache_size=1).opts(hooks=[self._finish])
        super().__init__(pn.pane.HoloViews(cells, linked_axes=False), self._quantity)

    def draw(self, rows: Sequence[Figures]) -> None:
        self._rows = rows
        if kappas := [row["kappa2"] for row in rows if row["kappa2"]]:
            self._mappers["kappa2"].update(low=min(kappas), high=max(*kappas, 10 * min(kappas)))
        self._pipe.send((rows, self._quantity.value))

    def _finish(self, rendered: Any, _: hv.Element) -> None:
        plot = rendered.state
        if plot is not self._plot:
            self._plot = plot
            self._cells = adopt(
                plot, "map", models.Quad, [("angle", "@angle°"), ("ratio", "@ratio"), ("", "@about")]
            )
            self._cells.data_source.name = "map-cells"
            self._bars = {key: add_colour_bar(plot, mapper) for key, mapper in self._mappers.items()}
            Legend(
                plot,
                {"monotone": {"color": colours.NEGATIVE}, "failed": {"color": colours.INK, "marker": "x"}},
            )
            plot.on_event(events.Tap, self._tapped)
        for key, bar in self._bars.items():
            bar.visible = key == self._quantity.value
        self._cells.glyph.fill_color = {"field": "value", "transform": self._mappers[self._quantity.value]}

    def _tapped(self, event: events.Tap) -> None:
        angle = min(ANGLES, key=lambda angle: abs(angle - event.x))
        self._on_pick(RATIOS[min(max(round(event.y), 0), len(RATIOS) - 1)], angle)


def _elements(data: tuple[Sequence[Figures], str]) -> hv.Overlay:
    rows, key = data

    def centres(chosen: Callable[[Figures], object]) -> list[tuple[float, int]]:
        return [(row["angle"], RATIOS.index(row["ratio"])) for row in rows if chosen(row)]

    cells = [
        (x - _HALF_CELL, y - 0.5, x + _HALF_CELL, y + 0.5, row[key] or math.nan, x, row["ratio"], _about(row))
        for row, (x, y) in zip(rows, centres(bool), strict=True)
    ]
    return hv.Overlay(
        [
            hv.Rectangles(cells, vdims=["value", "angle", "ratio", "about"]).opts(
                line_color="white", tools=["hover"]
            ),
            hv.Points(centres(lambda row: row["regime"] == "monotone")).opts(color=colours.NEGATIVE, size=6),
            hv.Points(centres(lambda row: row["error"] or row["regime"] == "uncertified")).opts(
                color=colours.INK, marker="x", size=8
            ),
        ]
    ).opts(
        title="Constant A",
        xlabel="angle (degrees)",
        ylabel="ratio of eigenvalues",
        xlim=(-_HALF_CELL, ANGLES[-1] + _HALF_CELL),
        ylim=(-0.5, len(RATIOS) - 0.5),
        xticks=list(ANGLES[::3]),
        yticks=[(place, f"{ratio:g}") for place, ratio in enumerate(RATIOS)],
        responsive=True,
        height=340,
        shared_axes=False,
        active_tools=[],
        border=None,
        show_legend=False,
    )


def _about(row: Figures) -> str:
    return (
        row["error"]
        or f"{row['regime']}: {written('rho_bad', row['rho_bad'])} bad, κ₂ {written('', row['kappa2'])}"
    )

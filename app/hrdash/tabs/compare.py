"""A pinned case beside the live one."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from hrcore import Result, SolveError
from hrcore.case import DEFAULTS, SPECS, applies
from hrcore.case.defaults import fit_of
from hrcore.case.links import portable_settings
from hrcore.pictures.raster import Window
from hrcore.problems import PROBLEM_FIELDS
from hrcore.report.comparison import more_accurate
from hrcore.report.figures import Figures, written, written_rung
from hrdash.live.session import Session
from hrdash.live.workers import Lane
from hrdash.parts.labels import as_labelled
from hrdash.parts.layout import BUTTON, grid, toolbar
from hrdash.parts.markup import Text, heading, table, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale
from hrdash.plots.card import Card, Scene
from hrdash.plots.field import ERROR_VIEWS, HESSIAN_VIEWS, SOLUTION_VIEWS, FieldCard
from hrdash.plots.mesh import SHADINGS, MeshCard
from hrdash.plots.viewport import Viewport
from hrdash.tabs.tab import Tab

_KEYS = (
    "accuracy",
    "error_estimate",
    "regime",
    "rung",
    "n_interior",
    "n_bad",
    "n_positive",
    "n_repaired",
    "sigma_min",
    "kappa2",
    "condest",
    "e0",
    "e1",
    "eH",
    "nodal_error",
    "time_steps",
    "transport_cost",
)
_SOLUTIONS = {label: SOLUTION_VIEWS[label] for label in ("solution", "surface")}
_ERRORS = {**ERROR_VIEWS, "Hessian error": HESSIAN_VIEWS["error norm"]}
_HINTS = {
    "Pinned": "The live case follows the controls. Each plot has its own colour scale.",
    "Unrepaired": "With nothing pinned, this compares the case before and after its repair.",
    "Unedited": "With nothing pinned, this compares the mesh before and after your edits.",
    "Unaligned": "With nothing pinned, this compares the mesh before and after it was turned to A.",
    "": "Pin this case, then change anything in the controls.",
}


class Compare(Tab):
    """A row of cards for each case, under a table with a row for each."""

    follows = ("result", "pinned")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._viewport = viewport = Viewport()
        viewport.on_zoom = self.restart
        self._rows: list[list[Card]] = [
            [
                MeshCard(session, viewport, side, SHADINGS),
                FieldCard(session, viewport, f"{side}-solution", _SOLUTIONS),
                FieldCard(session, viewport, f"{side}-error", _ERRORS),
            ]
            for side in ("pinned", "live")
        ]
        for pair in zip(*self._rows, strict=True):
            for card, other in (pair, pair[::-1]):
                card.on_change = partial(self._match, card, other)
        pin = pn.widgets.Button(label="Pin this case", color="primary", on_click=self._pin, **BUTTON)
        self._unpin = pn.widgets.Button(
            label="Unpin", on_click=lambda _: session.param.update(pinned=None), **BUTTON
        )
        self._hint, self._table = (
            Text(sizing_mode=None, align="center"),
            Text(css_classes=["comparison"], min_width=0, min_height=96),
        )
        self._table.stylesheets = [*self._table.stylesheets, STALE_STYLE]
        self._pinned_lane, self._current = Lane.SMALL, False
        self._sides: list[tuple[list[Card], Scene, Lane]] = []
        panels = grid(*(card.layout for row in self._rows for card in row), rows=2, beside=140)
        self.layout[:] = [toolbar(pin, self._unpin, self._hint), self._table, panels]

    def prepare(self) -> None:
        session, live = self.session, self.session.result
        self._sides = [(self._rows[1], Scene(live, None, "Live"), session.lane)]
        whose, other = ("Pinned", session.pinned) if session.pinned else _before(live)
        lane = self._pinned_lane if session.pinned else session.lane
        if whose:
            self._sides.insert(0, (self._rows[0], Scene(other, None, whose), lane))
        for card in self._rows[0]:
            card.layout.visible = bool(whose)
        self._hint.say(_HINTS[whose])
        self._unpin.disabled = not session.pinned
        self._viewport.cover(
            Window.around(np.vstack([(session.pinned or live).nodes, live.nodes])), of=[live]
        )
        self._current = False

    def check(self) -> None:
        for cards, scene, _ in self._sides:
            for card in cards:
                card.check(scene, self.session.behind)
        mark_stale(self._table, self.session.behind or not self._current)

    async def refresh(self) -> None:
        sides = self._sides
        for column in range(len(self._rows[0])):
            for cards, scene, lane in sides:
                await cards[column].update(scene, lane)
        rows = {
            scene.whose: await self.tasks.compute(lane.for_estimate, _figures, scene.result)
            for _, scene, lane in sides
        }
        await self.tasks.show(self._draw, rows)

    def _match(self, card: Card, other: Card) -> None:
        """The two cases are always seen in the same view."""
        other.choice.value = card.choice.value
        self.restart()

    def _pin(self, _: Any) -> None:
        self._pinned_lane = self.session.lane
        self.session.pinned = self.session.result

    def _draw(self, rows: dict[str, Figures]) -> None:
        changed = [name for name in SPECS if len({row[name] for row in rows.values()}) > 1]
        keys = [key for key in _KEYS if any(row[key] is not None for row in rows.values())]
        header = ["", *(tag("em", heading(key)) for key in changed), *map(heading, keys)]
        lines = [[whose, *(written(key, row[key]) for key in changed + keys)] for whose, row in rows.items()]
        failures = (
            tag("p", f"{whose}: {as_labelled(row['error'])}", classes="alert")
            for whose, row in rows.items()
            if row["error"]
        )
        same_problem = not {"holes", "mesh_file", *PROBLEM_FIELDS}.intersection(changed) - {"steps"}
        same_problem &= len({row["domain"] or "square" for row in rows.values()}) == 1
        winner = tag("p", more_accurate(rows, same_problem), classes="winner") if len(rows) == 2 else ""
        self._table.say(table(header, lines, classes="named dense"), winner, *failures)
        self._current = True
        self.check()


def _before(live: Result) -> tuple[str, Result]:
    """The case before the last thing that was done to improve its signs, and its name; if none, no name."""
    case = live.case
    if len(live.system.repaired):
        return "Unrepaired", live.without_repair()
    if case.edits:
        return "Unedited", Result(replace(case, edits=None))
    if case.align:  # With the same fit, so that only the mesh differs.
        return "Unaligned", Result(replace(case, align=False, weight_power=fit_of(case)[1]))
    return "", live


def _figures(result: Result) -> Figures:
    fit = dict(zip(("fit_degree", "weight_power"), fit_of(result.case), strict=True))
    row = (
        DEFAULTS
        | portable_settings(result.case)
        | fit
        | dict.fromkeys([*_KEYS, "error", "range", "relative_estimate"])
    )
    row |= {name: None for name in SPECS if not applies(name, vars(result.case))}
    try:
        row |= result.sign_figures() | result.matrix_figures() | result.ladder_figures()
        row |= result.newton_figures()
        row["rung"] = written_rung(row)
        row |= result.error_figures() | result.accuracy_figures() | {"range": result.estimate.range}
    except SolveError as error:
        row["error"] = str(error)
    return row

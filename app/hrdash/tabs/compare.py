"""A pinned case beside the live one."""

from dataclasses import replace
from itertools import chain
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
from hrdash.live.admission import within_limit
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot, finished_snapshot
from hrdash.live.tasks import explain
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
_PINNING = "The case will be pinned once its result is finished."


class Compare(Tab):
    """A row of cards for each case, under a table with a row for each."""

    follows = ("snapshot", "pinned", "view")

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
        for card in chain(*self._rows):
            card.on_change = self.restart
        pin = pn.widgets.Button(label="Pin this case", color="primary", on_click=self._pin, **BUTTON)
        self._unpin = pn.widgets.Button(label="Unpin", on_click=self._let_go, **BUTTON)
        self._hint, self._table = (
            Text(sizing_mode=None, align="center"),
            Text(css_classes=["comparison"], min_width=0, min_height=96),
        )
        self._table.stylesheets = [*self._table.stylesheets, STALE_STYLE]
        self._current = self._pinning = False
        panels = grid(*(card.layout for row in self._rows for card in row), rows=2, beside=140)
        self.layout[:] = [toolbar(pin, self._unpin, self._hint), self._table, panels]

    def prepare(self, snapshot: Snapshot) -> None:
        pinned, live = self.session.pinned, snapshot.shown
        whose = "Pinned" if pinned else _name_before(live)
        for card in self._rows[0]:
            card.layout.visible, card.wanted = bool(whose), None
            card.subject = (lambda _: pinned.shown) if pinned else _before
            mark_stale(card.layout, not (pinned and card.scene and card.scene.result is pinned.shown))
        self._hint.say(_PINNING if self._pinning else _HINTS[whose])
        self._unpin.disabled = not pinned
        self._viewport.cover(
            Window.around(np.vstack([(pinned or snapshot).shown.nodes, live.nodes])), of=[live]
        )
        self._aim(self._rows[1], Scene(live, None, "Live"))
        self._current = False

    def check(self) -> None:
        for card in chain(*self._rows):
            card.check()
        mark_stale(self._table, self.session.behind or not self._current)

    async def refresh(self, snapshot: Snapshot) -> None:
        """The figures wait for the finished result, but the live plots follow the run."""
        pinned, sides = self.session.pinned, {"Live": (self._rows[1], snapshot)}
        if pinned:
            sides = {"Pinned": (self._rows[0], pinned)} | sides
        elif snapshot.is_finished and (whose := _name_before(snapshot.shown)):
            before = await self.tasks.compute(snapshot.lane, _before, snapshot)
            sides = {whose: (self._rows[0], replace(snapshot, shown=before))} | sides
        for whose, (cards, side) in sides.items():
            await self.tasks.show(self._aim, cards, Scene(side.shown, None, whose))
        for column in range(len(self._rows[0])):
            for cards, side in sides.values():
                await cards[column].update(side.lane)
        if snapshot.is_finished:
            rows = {
                whose: await self.tasks.compute(side.lane.for_estimate, _figures, side.shown)
                for whose, (_, side) in sides.items()
            }
            await self.tasks.show(self._draw, rows)

    def _aim(self, cards: list[Card], scene: Scene) -> None:
        """Both rows take their views from the link, so the two cases are always seen alike."""
        for card in cards:
            for link in card.links:
                link.follow()
            card.aim(scene)

    def _pin(self, _: Any) -> None:
        session = self.session

        def done(**changes: Any) -> None:
            self._pinning = False
            session.param.update(changes)
            self.restart()

        async def pin() -> None:
            try:
                changes: dict[str, Any] = {"pinned": await session.finished()}
            except Exception as error:
                changes = {"remarks": [f"Nothing was pinned. {explain(error)}"]}
            await self.tasks.show(lambda: done(**changes))

        self._pinning = True
        self._hint.say(_PINNING)
        self.tasks.start("pin", pin)

    def _let_go(self, _: Any) -> None:
        self.tasks.cancel("pin")
        self._pinning, self.session.pinned = False, None

    def _draw(self, rows: dict[str, Figures]) -> None:
        changed = [name for name in (*SPECS, "time") if len({row[name] for row in rows.values()}) > 1]
        keys = [key for key in _KEYS if any(row[key] is not None for row in rows.values())]
        header = ["", *(tag("em", heading(key)) for key in changed), *map(heading, keys)]
        lines = [[whose, *(written(key, row[key]) for key in changed + keys)] for whose, row in rows.items()]
        failures = (
            tag("p", f"{whose}: {as_labelled(row['error'])}", classes="alert")
            for whose, row in rows.items()
            if row["error"]
        )
        same_problem = not {"holes", "mesh_file", "time", *PROBLEM_FIELDS}.intersection(changed) - {"steps"}
        same_problem &= len({row["domain"] or "square" for row in rows.values()}) == 1
        winner = tag("p", more_accurate(rows, same_problem), classes="winner") if len(rows) == 2 else ""
        self._table.say(table(header, lines, classes="named dense"), winner, *failures)
        self._current = True
        self.check()


def _name_before(live: Result) -> str:
    """The name of the case before the last thing that was done to improve its signs; empty if nothing was."""
    if len(live.system.repaired):
        return "Unrepaired"
    return "Unedited" if live.case.edits else "Unaligned" if live.case.align else ""


def _before(snapshot: Snapshot) -> Result:
    """The result of that case, at the same moment."""
    case, name = snapshot.case, _name_before(snapshot.shown)
    if name == "Unrepaired":
        return snapshot.shown.without_repair()
    # The fit stays as it is, so that only the mesh differs.
    changes = {"edits": None} if name == "Unedited" else {"align": False, "weight_power": fit_of(case)[1]}
    other = replace(case, **changes)
    try:
        return finished_snapshot(other).at(snapshot.moment).shown
    except SolveError:  # Its row of the table says why.
        return Result(within_limit(other))


def _figures(result: Result) -> Figures:
    fit = dict(zip(("fit_degree", "weight_power"), fit_of(result.case), strict=True))
    row = (
        DEFAULTS
        | portable_settings(result.case)
        | fit
        | dict.fromkeys([*_KEYS, "error", "range", "relative_estimate"])
    )
    row |= {name: None for name in SPECS if not applies(name, vars(result.case))}
    row["time"] = result.time
    try:
        row |= result.sign_figures() | result.matrix_figures() | result.ladder_figures()
        row |= result.newton_figures()
        row["rung"] = written_rung(row)
        row |= result.error_figures() | result.accuracy_figures() | {"range": result.estimate.range}
    except SolveError as error:
        row["error"] = str(error)
    return row

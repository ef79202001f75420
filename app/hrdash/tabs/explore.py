"""The first screen: six views of the live case."""

from functools import partial
from typing import Any

import panel as pn

from hrdash.live.presentation import PLOTS, USUAL_PLOTS
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.parts.layout import grid
from hrdash.parts.markup import Text
from hrdash.plots.card import Card
from hrdash.plots.controls import choice
from hrdash.plots.delta_curve import DeltaCurve
from hrdash.plots.field import ERROR_VIEWS, HESSIAN_VIEWS, SOLUTION_VIEWS, SPECIAL_VIEWS, FieldCard
from hrdash.plots.history import HistoryCard
from hrdash.plots.linking import Linked
from hrdash.plots.mesh import MeshCard
from hrdash.plots.pattern import PatternCard
from hrdash.plots.refinement_curve import RefinementCurve
from hrdash.plots.stencil import MATRIX_VIEWS, StencilCard, in_numbers
from hrdash.tabs.cards import CardsTab

_SPECTRUM = {"spectrum": MATRIX_VIEWS["spectrum"]}
# These take turns in the upper right corner. Each is built when it is first shown.
_CORNER: dict[str, Any] = {
    "against δ": DeltaCurve,
    "refinement": RefinementCurve,
    "iteration": HistoryCard,
    "over time": partial(Card, name="over-time", label="", choices={"": ("over-time", {})}, viewport=None),
    "stencil": partial(StencilCard, choices={"stencil": MATRIX_VIEWS["stencil"]}),
    "chances": partial(StencilCard, name="chances", choices={"chances": MATRIX_VIEWS["chances"]}),
    "spectrum": partial(Card, name="spectrum", label="", choices=_SPECTRUM, viewport=None),
}


class Explore(CardsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._matrix = MeshCard(session, self.viewport), PatternCard(session)
        solutions = {label: view for label, view in SOLUTION_VIEWS.items() if label not in ERROR_VIEWS}
        self._fields = [
            FieldCard(session, self.viewport, "solution", solutions),
            FieldCard(session, self.viewport, "error", ERROR_VIEWS),
            FieldCard(
                session, self.viewport, "hessian", {**SPECIAL_VIEWS, **HESSIAN_VIEWS, **_SPECTRUM}, "hessian"
            ),
        ]
        self._corner = choice("Plot in the corner", ["against δ", *MATRIX_VIEWS])
        self._corner_link = Linked(session, self._corner, default=self._usual_corner)
        self._curve = DeltaCurve(session, [self._corner])
        self._built: dict[str, Any] = {"against δ": self._curve}
        self._place = pn.Column(self._curve.layout, sizing_mode="stretch_width", min_width=0)
        above, below = ([card.layout for card in cards] for cards in (self._matrix, self._fields))
        self._grid = grid(*above, self._place, *below, rows=2)
        self._numbers = Text(css_classes=["row-numbers"], visible=False)
        self.layout[:] = [self._grid, self._numbers]

    def close(self) -> None:
        super().close()
        for curve in self._curves:
            curve.stop()

    def prepare(self, snapshot: Snapshot) -> None:
        corner = self._turn_corner(snapshot)
        # Cheapest first: the matrix needs no solve, and the solution no estimate.
        plots = dict(zip(PLOTS, (*self._matrix, corner, *self._fields), strict=True))
        shown = self.arrange(self._grid, plots, USUAL_PLOTS)
        self._place.visible = corner in shown
        self.add_cards(*(plot for plot in shown if isinstance(plot, Card)))
        super().prepare(snapshot)
        for curve in self._curves:
            curve.prepare(snapshot) if curve in shown else curve.stop()
        self._numbers.visible = self.session.node is not None and not self.session.presenting

    def check(self) -> None:
        super().check()
        for curve in self._curves:
            curve.check()

    async def refresh(self, snapshot: Snapshot) -> None:
        scene = self.scene
        assert scene and scene.node is not None
        if self._numbers.visible:
            row = await self.tasks.compute(snapshot.lane, scene.result.stencil, scene.node)
            await self.tasks.show(self._numbers.say, in_numbers(row, scene.result.system.is_averaged))
        await super().refresh(snapshot)
        if self._curve.layout.visible:
            await self.tasks.show(self._curve.fill)

    @property
    def _curves(self) -> list[DeltaCurve | RefinementCurve]:
        """Unlike cards, they fill in by themselves."""
        return [each for each in self._built.values() if not isinstance(each, Card)]

    def _usual_corner(self) -> str:
        """A picked node has its stencil there, and else the problem has its chart."""
        return "stencil" if self.session.node is not None else str(self._corner.options[0])

    def _turn_corner(self, snapshot: Snapshot) -> Card | DeltaCurve | RefinementCurve:
        session, corner, steady = self.session, self._corner, snapshot.shown.time is None
        charts = {
            "over time": not (steady or snapshot.is_stepping),
            "refinement": snapshot.case.tolerance,
            "iteration": snapshot.shown.history,
        }
        corner.offer(
            [*([label for label in charts if charts[label]] or ["against δ"] * steady), *MATRIX_VIEWS]
        )
        self._corner_link.follow()
        if corner.value not in self._built:
            self._built[corner.value] = _CORNER[corner.value](session, controls=[corner])
            self._place.append(self._built[corner.value].layout)
        for label, each in self._built.items():
            if label != corner.value:
                each.layout.visible = False
        return self._built[corner.value]

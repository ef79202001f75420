"""The first screen: six views of the live case."""

from functools import partial
from typing import Any

import panel as pn

from hrdash.live.session import Session
from hrdash.parts.layout import grid
from hrdash.parts.markup import Text
from hrdash.plots.card import Card
from hrdash.plots.controls import choice
from hrdash.plots.delta_curve import DeltaCurve
from hrdash.plots.field import ERROR_VIEWS, HESSIAN_VIEWS, SOLUTION_VIEWS, SPECIAL_VIEWS, FieldCard
from hrdash.plots.history import HistoryCard
from hrdash.plots.labels import labels_in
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
    "spectrum": partial(Card, name="spectrum", label="", choices=_SPECTRUM, viewport=None),
}


class Explore(CardsTab):
    follows = (*CardsTab.follows, "refinements")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._matrix = MeshCard(session, self.viewport), PatternCard(session)
        solutions = {label: view for label, view in SOLUTION_VIEWS.items() if label not in ERROR_VIEWS}
        self._fields = [
            FieldCard(session, self.viewport, name, views)
            for name, views in (
                ("solution", solutions),
                ("error", ERROR_VIEWS),
                ("hessian", {**SPECIAL_VIEWS, **HESSIAN_VIEWS, **_SPECTRUM}),
            )
        ]
        self._corner = choice("Plot in the corner", ["against δ", "stencil", "spectrum"], self._choose_corner)
        self._curve = DeltaCurve(session, [self._corner])
        self._built: dict[str, Any] = {"against δ": self._curve}
        self._node: int | None = None
        self._point = ""
        self._place = pn.Column(self._curve.layout, sizing_mode="stretch_width", min_width=0)
        above, below = ([card.layout for card in cards] for cards in (self._matrix, self._fields))
        self._numbers = Text(css_classes=["row-numbers"], visible=False)
        self.layout[:] = [grid(*above, self._place, *below, rows=2), self._numbers]

    def close(self) -> None:
        super().close()
        for curve in self._curves:
            curve.stop()

    def prepare(self) -> None:
        corner = self._turn_corner()
        # Cheapest first: the matrix needs no solve, and the solution no estimate.
        self.add_cards(*self._matrix, *([corner] if isinstance(corner, Card) else []), *self._fields)
        super().prepare()
        for curve in self._curves:
            curve.prepare(self.session.result) if curve is corner else curve.stop()
        self._numbers.visible = self.session.node is not None

    def check(self) -> None:
        super().check()
        for curve in self._curves:
            curve.check()

    async def refresh(self) -> None:
        scene = self.scene
        assert scene and scene.node is not None
        if self._numbers.visible:
            row = await self.tasks.compute(self.session.lane, scene.result.stencil, scene.node)
            await self.tasks.show(self._numbers.say, in_numbers(row))
        await super().refresh()
        if self._curve.layout.visible:
            await self.tasks.show(self._curve.fill)

    @property
    def _curves(self) -> list[DeltaCurve | RefinementCurve]:
        """Unlike cards, they fill in by themselves."""
        return [each for each in self._built.values() if not isinstance(each, Card)]

    def _choose_corner(self, label: str) -> None:
        """The stencil and the charts follow from the picked node and the case, so a link need not say."""
        self.link(self._corner, label if label == "spectrum" else self._corner.options[0])
        self.restart()

    def _turn_corner(self) -> Card | DeltaCurve | RefinementCurve:
        """A new node brings up its stencil, a point its course in time, and a kind of problem its chart."""
        session, corner = self.session, self._corner
        charts = {"refinement": session.case.tolerance, "iteration": session.shown.history}
        steady = session.shown.time is None
        charts = {"over time": not (steady or session.marching)} | charts
        corner.offer(
            [*([label for label in charts if charts[label]] or ["against δ"] * steady), *MATRIX_VIEWS]
        )
        if linked := [label for label in labels_in(session.view) if label in MATRIX_VIEWS]:
            corner.value = linked[0]
        elif session.node not in (None, self._node):
            corner.value = "stencil"
        elif session.point not in ("", self._point) and "over time" in corner.options:
            corner.value = "over time"
        elif corner.value == "spectrum":
            corner.value = corner.options[0]
        self._node, self._point = session.node, session.point
        if corner.value not in self._built:
            self._built[corner.value] = _CORNER[corner.value](session, controls=[corner])
            self._place.append(self._built[corner.value].layout)
        for label, each in self._built.items():
            each.layout.visible = label == corner.value
        return self._built[corner.value]

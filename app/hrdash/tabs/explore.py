"""The first screen: six views of the live case."""

from hrcore import SolveError
from hrcore.pictures.pattern import whole_pattern
from hrdash.live.session import Session
from hrdash.parts.layout import grid
from hrdash.plots.delta_curve import DeltaCurve
from hrdash.plots.field import HESSIAN_VIEWS, SOLUTION_VIEWS, FieldCard
from hrdash.plots.mesh import MeshCard
from hrdash.plots.newton_history import NewtonHistory
from hrdash.plots.pattern import PatternCard
from hrdash.plots.stencil import StencilCard
from hrdash.tabs.cards import CardsTab


class Explore(CardsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        mesh = MeshCard(self.viewport, on_pick=session.pick)
        self._pattern, self._stencil = PatternCard(session.pick), StencilCard(session.pick)
        self._fields = (
            FieldCard(self.viewport, "solution", SOLUTION_VIEWS),
            FieldCard(self.viewport, "hessian", HESSIAN_VIEWS),
        )
        self._curve = DeltaCurve(session)
        self._history: NewtonHistory | None = None
        # Cheapest first: the first three need no solve.
        self.add_cards(mesh, self._pattern, self._stencil, *self._fields)
        frames = mesh, self._pattern, self._curve.chart, *self._fields, self._stencil
        self._grid = grid(*(frame.layout for frame in frames))
        self._stencil.numbers.visible = False
        self.layout[:] = [self._grid, self._stencil.numbers]

    def close(self) -> None:
        super().close()
        self.tasks.cancel(self._curve)

    def prepare(self) -> None:
        result = self.session.shown
        for card in self._fields:
            card.offer(has_u=result.problem.exact is not None)
        super().prepare()
        self._pattern.viewport.cover(whole_pattern(result))
        self._stencil.numbers.visible = self.session.node is not None

        if result.newton and self._history is None:
            self._history = NewtonHistory(self.session)
            self._grid.insert(2, self._history.chart.layout)
        if self._history:
            self._history.chart.layout.visible = bool(result.newton)
        self._curve.chart.layout.visible = not result.newton
        if self._history and result.newton:
            self.tasks.cancel(self._curve)
            self._history.draw()
        else:
            self._curve.prepare()

    def check(self) -> None:
        super().check()
        self._curve.check()
        if self._history:
            self._history.check()

    async def refresh(self) -> None:
        try:
            await super().refresh()
        except SolveError:
            await self.tasks.show(self._curve.fill)
            raise
        await self.tasks.show(self._curve.fill)

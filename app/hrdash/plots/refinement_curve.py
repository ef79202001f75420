"""Explore's chart of an adaptive run, which grows as the meshes arrive, and where one of them is picked."""

import math
from collections.abc import Sequence
from functools import partial

from hrcore import Case, Result
from hrcore.report.figures import Figures
from hrcore.studies.refinement import refinement_row
from hrdash.live.admission import StudyJob, point_job
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.parts.staleness import mark_stale
from hrdash.plots.card import chart_file
from hrdash.plots.controls import PlotControl
from hrdash.plots.frame import PlotFrame
from hrdash.views.catalogue import VIEWS
from hrdash.views.refinement import against_nodes, goal_of, points_beside


class RefinementCurve:
    def __init__(self, session: Session, controls: Sequence[PlotControl] = ()) -> None:
        self._session = session
        self._slider = PlotControl("range", "Mesh", self._pick, value=0, most=0)
        first = against_nodes([], [], None, None)
        self.frame = PlotFrame(session, "refinement", first, [*controls, self._slider], on_tap=self._tapped)
        self.frame.about, self.layout = VIEWS["refinement"].about, self.frame.layout
        self.frame.make_file = partial(chart_file, session, "refinement")
        self._case: Case | None = None
        self._rows: list[Figures] = []
        self._uniform: list[Figures] = []
        self._goal: float | None = None

    def prepare(self, snapshot: Snapshot) -> None:
        """It has tasks of its own, since each new mesh restarts the tab's."""
        tasks = self._session.tasks
        if snapshot.case != self._case:
            self.stop()
            self._case, self._rows, self._uniform = snapshot.case, [], []
        self._draw()
        if not tasks.is_running((self, "adaptive")):
            tasks.start((self, "adaptive"), self._follow)

    def check(self) -> None:
        mark_stale(self.layout, self._session.behind or not self._rows)

    def stop(self) -> None:
        for part in ("adaptive", "uniform"):
            self._session.tasks.cancel((self, part))

    async def _follow(self) -> None:
        session, tasks = self._session, self._session.tasks
        while len(self._rows) < len(session.snapshot.refinements):
            step = session.snapshot.refinements[len(self._rows)]
            row, self._goal = await tasks.compute(session.snapshot.lane, _measured, step)
            self._rows.append(row)
            await tasks.show(self._draw)
        if self._rows and not tasks.is_running((self, "uniform")):
            tasks.start((self, "uniform"), self._compare)

    async def _compare(self) -> None:
        session, tasks = self._session, self._session.tasks
        while job := await tasks.compute(
            session.snapshot.lane, self._next_job, session.snapshot.result, len(self._uniform)
        ):
            self._uniform.append(await tasks.compute(*job))
            await tasks.show(self._draw)

    def _next_job(self, result: Result, done: int) -> StudyJob | None:
        points = points_beside(result, rows)[done:] if (rows := self._rows) else []
        return point_job(points[0]) if points else None

    def _draw(self) -> None:
        if not self._rows:
            return
        shown, asked = self._session.snapshot.shown, self._session.refinement
        # The run as a whole has no number, but each mesh has more nodes than the one before.
        number = min(sum(row["n_nodes"] < len(shown.nodes) for row in self._rows), len(self._rows) - 1)
        self._slider.param.update(most=len(self._rows) - 1, value=number if asked is None else asked)
        self.frame.show(against_nodes(self._rows, self._uniform, self._rows[number], self._goal))
        self.check()

    def _pick(self, number: int) -> None:
        """Picking the latest mesh means following the run."""
        snapshot = self._session.snapshot
        if 0 <= number < len(snapshot.refinements):
            is_latest = len(snapshot.refinements[number].nodes) == len(snapshot.result.nodes)
            self._session.look_at(refinement=None if is_latest else number, iterate=None)

    def _tapped(self, x: float, _: float) -> None:
        if self._rows and x > 0:
            self._pick(min(self._rows, key=lambda row: abs(math.log(row["n_nodes"] / x)))["refinement"])


def _measured(step: Result) -> tuple[Figures, float | None]:
    return refinement_row(step), goal_of(step)

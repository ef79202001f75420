"""Explore's chart of the Schur complement against δ, filled in behind the scenes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from hrcore import Case, Result
from hrcore.case import canonical
from hrcore.report.figures import Figures
from hrdash.live.admission import point_row
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.live.streaming import stream
from hrdash.parts.staleness import mark_stale
from hrdash.plots.card import SAMPLE, chart_file
from hrdash.plots.controls import PlotControl
from hrdash.plots.frame import PlotFrame
from hrdash.views.catalogue import VIEWS
from hrdash.views.regimes import schur_curve, schur_points


class DeltaCurve:
    def __init__(self, session: Session, controls: Sequence[PlotControl] = ()) -> None:
        self._session = session
        self.frame = PlotFrame(session, "delta", schur_curve(Result(SAMPLE), []), controls)
        self.frame.about, self.layout = VIEWS["schur"].about, self.frame.layout
        self.frame.make_file = partial(chart_file, session, "schur")
        # The curve is the same for every δ, so a slider only moves its mark.
        self._wanted: Case | None = None
        self._drawn: Case | None = None
        self._rows: list[Figures] = []

    def prepare(self, snapshot: Snapshot) -> None:
        if (wanted := canonical(replace(snapshot.case, delta=0))) != self._wanted:
            self.stop()
            self._wanted = wanted

    def check(self) -> None:
        mark_stale(self.layout, self._session.behind or self._drawn != self._wanted)

    def fill(self) -> None:
        """Called once the quicker views are drawn."""
        session, points = self._session, schur_points(self._session.snapshot.result)
        if drawn := self._drawn == self._wanted:
            self._draw(self._rows)
        if not (drawn and len(self._rows) == len(points)) and not session.tasks.is_running(self):
            jobs = [
                (session.snapshot.lane.for_study, partial(point_row, point, errors=False)) for point in points
            ]
            session.tasks.start(self, partial(stream, session.tasks, jobs, self._draw))

    def stop(self) -> None:
        self._session.tasks.cancel(self)

    def _draw(self, rows: list[Figures]) -> None:
        self._rows, self._drawn = rows, self._wanted
        self.frame.show(schur_curve(self._session.snapshot.result, rows))
        self.check()

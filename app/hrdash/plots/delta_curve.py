"""Explore's chart of the Schur complement against δ, filled in behind the scenes."""

from dataclasses import replace
from functools import partial

from hrcore import Case
from hrcore.case import canonical
from hrcore.report.figures import Figures
from hrcore.studies.regimes import DELTAS, delta_points
from hrdash.live.admission import point_row
from hrdash.live.session import Session
from hrdash.live.streaming import stream
from hrdash.parts import colours
from hrdash.parts.staleness import mark_stale
from hrdash.plots.chart import Axes, Chart, Series

_CURVES = {"sigma_min": ("σₘᵢₙ", colours.SERIES[0]), "kappa2": ("κ₂", colours.SERIES[2])}


class DeltaCurve:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.chart = Chart(
            "delta", Axes("Schur complement against δ", "δ (the line marks the current one)", "value")
        )
        # The curve is the same for every δ, so a slider only moves its mark.
        self._wanted: Case | None = None
        self._drawn: Case | None = None
        self._rows: list[Figures] = []

    def prepare(self) -> None:
        case = self._session.result.case
        if (wanted := canonical(replace(case, delta=0))) != self._wanted:
            self._session.tasks.cancel(self)
            self._wanted, self._rows = wanted, []

    def check(self) -> None:
        mark_stale(self.chart.layout, self._session.behind or self._drawn != self._wanted)

    def fill(self) -> None:
        """Called once the quicker views are drawn."""
        session = self._session
        self.chart.mark(session.result.case.delta)
        self._explain()
        if len(self._rows) < len(DELTAS) and not session.result.newton and not session.tasks.is_running(self):
            session.tasks.start(self, self._fill)

    async def _fill(self) -> None:
        session = self._session
        points = [] if session.result.system.scheme == 2 else delta_points(session.result.case)
        jobs = [(session.lane.for_study, partial(point_row, point, errors=False)) for point in points]
        await stream(session.tasks, jobs, self._draw)

    def _draw(self, rows: list[Figures]) -> None:
        self._rows, self._drawn = rows, self._wanted
        series = [
            Series(label, colour, [(row["delta"], row[key]) for row in rows if row[key]])
            for key, (label, colour) in _CURVES.items()
        ]
        failed = [row["delta"] for row in rows if row["error"] or row["regime"] == "uncertified"]
        self.chart.draw(series, failed=failed, span=(0, 0.3))
        self._explain()
        self.check()

    def _explain(self) -> None:
        result, reason = self._session.result, ""
        if result.system.scheme == 2:
            reason = "Scheme 2 averages the rows, so the Schur test does not cover it."
        elif not result.signs.n_bad:
            reason = f"No row is bad at δ = {result.case.delta:g}, so there is no Schur complement."
        self.chart.give_reason(reason)

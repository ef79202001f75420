"""Where monotonicity is lost: along δ, and over constant coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from hrcore import Case, InputError, Result, SolveError, first_bad_delta
from hrcore.case.defaults import without_tolerance
from hrcore.studies.onset import SMALLEST_DELTA
from hrcore.studies.regimes import DEAR_FIGURES, DELTAS, anisotropy_points, delta_points, map_cell
from hrdash.live.admission import StudyJob, point_job, study_lane
from hrdash.live.session import Session
from hrdash.parts.labels import as_labelled
from hrdash.parts.layout import grid, toolbar
from hrdash.parts.markup import Text, paragraph, prose, tag
from hrdash.plots.frame import PlotFrame
from hrdash.plots.regime_map import RegimeMap
from hrdash.settings import settings
from hrdash.tabs.study import Chart, StudyTab
from hrdash.views.regimes import AGAINST_DELTA, against_delta, anisotropy_map

# Each job's result, after the name of the part that it is for: "delta", "onset" or "map".
Results = list[tuple[str, Any]]

_ABOUT = {
    "bad": "The share of rows that have a positive entry off the diagonal.",
    "sigma": "The system is solvable if this, the Schur complement's smallest singular value, is above 0.",
    "kappa": "How much the Schur complement, and the whole matrix, can magnify an error in the data.",
    "errors": "Whether losing the signs matters: the errors of the solution.",
}
_UNREFINED = "The tolerance is left aside here: every chart is of the first mesh, before any refinement."


class Regimes(StudyTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._seeds = pn.widgets.Select(
            label="Seeds",
            options=[1, 3, 5, 10],
            value=3,
            width=90,
            margin=(2, 0),
            description="How many random perturbations the bands cover.",
        )
        self._seeds.param.watch(self.restart, "value")
        self._charts = {
            name: PlotFrame(session, f"regimes-{name}", against_delta(name, [], 0), on_tap=self._open_delta)
            for name in AGAINST_DELTA
        }
        for name, chart in self._charts.items():
            chart.about = f"{_ABOUT[name]} δ is how far the nodes are moved at random."
            self.save_chart(chart, partial(_chart_of, name))
        self._map, self._onset = RegimeMap(session, self._open_cell), Text(css_classes=["onset"])
        self.links = [self._map.link]
        self.save_chart(self._map.frame, lambda: _map_of(self._map.figure))
        guide = paragraph(
            "Lines are medians, and bands run from the least to the greatest value over the seeds. "
            "A strip along the top gives the worst rung on the first chart, and on the others marks each δ "
            "with a rough or unreliable answer. "
            "The map solves with a constant A on the current mesh, with u given all around. "
            "Click a chart or the map to open that case."
        )
        notes = pn.Column(self._onset, guide, margin=(24, 12), min_width=0, sizing_mode="stretch_width")
        panels = grid(
            *(chart.layout for chart in self._charts.values()), self._map.layout, notes, rows=2, beside=60
        )
        self.body[:] = [panels]
        self.layout[:] = [toolbar(self._seeds, *self.progress), self.body]

    def options(self, case: Case) -> tuple[int, str]:
        """The number of seeds, and the map's figure if that needs work of its own."""
        return self._seeds.value, self._map.figure if self._map.figure in DEAR_FIGURES else "rho_bad"

    def plan(self, case: Case, options: tuple[int, str]) -> Sequence[StudyJob]:
        seeds, figure = options

        def tagged(part: str, job: StudyJob) -> StudyJob:
            return job[0], lambda: (part, job[1]())

        along_delta = [tagged("delta", point_job(point)) for point in delta_points(case, seeds)]
        cell = partial(map_cell, figure=figure, max_nodes=settings().max_nodes)
        cells = [
            tagged("map", (study_lane(point), partial(cell, point))) for point in anisotropy_points(case)
        ]
        onset = tagged("onset", (along_delta[0][0], partial(onset_sentence, case)))
        # One seed, then the map, so that every picture starts early.
        return [*along_delta[: len(DELTAS)], onset, *cells, *along_delta[len(DELTAS) :]]

    def draw(self, case: Case, results: Results) -> None:
        failures = [row for row in _part("delta", results) if row["error"]]
        for name, chart in self._charts.items():
            chart.show(_chart_of(name)(case, results))
        self._map.frame.show(_map_of(self._map.figure)(case, results))
        (onset,) = _part("onset", results) or ["Looking for the first bad row…"]
        failed = (
            f" Crosses mark {len(failures)} points that failed. The first: "
            + as_labelled(failures[0]["error"])
            if failures
            else ""
        )
        unrefined = tag("p", _UNREFINED, classes="notice") if case.tolerance else ""
        self._onset.say(tag("p", tag("strong", prose(onset)), failed), unrefined, self.note_on_time())

    def _open_delta(self, x: float, _: float) -> None:
        self.session.open(
            vars(self.session.snapshot.case) | {"delta": min(DELTAS, key=lambda delta: abs(delta - x))}
        )

    def _open_cell(self, ratio: float, angle: float) -> None:
        self.session.open(anisotropy_points(self.session.snapshot.case)[0] | {"ratio": ratio, "angle": angle})


def _part(name: str, results: Results) -> list[Any]:
    return [value for part, value in results if part == name]


def _chart_of(name: str) -> Chart:
    return lambda case, results: against_delta(name, _part("delta", results), case.delta)


def _map_of(figure: str) -> Chart:
    return lambda _, results: anisotropy_map(_part("map", results), figure)


def onset_sentence(case: Case) -> str:
    try:
        delta = first_bad_delta(case)
        is_monotone = Result(replace(without_tolerance(case), delta=0)).regime == "monotone"
    except (InputError, SolveError) as error:
        return f"The search for the first bad row failed. {as_labelled(str(error))}"
    if delta is None:
        return f"With this seed no row turns bad up to δ = {DELTAS[-1]:g}, or until the case fails."
    if delta == 0:
        return "There are bad rows already at δ = 0."
    # Without a bad row a matrix can still be singular, or unstable as that of Δu + 8u is.
    lost = "monotonicity" if is_monotone else "the sign condition"
    caveat = "" if is_monotone else " The matrix is not shown to be monotone even at δ = 0."
    if delta == SMALLEST_DELTA:
        return f"{lost.capitalize()} is lost at once: it holds at δ = 0, but not at δ = 10⁻⁶.{caveat}"
    return f"With this seed, {lost} is lost at δ = {delta:.3g}.{caveat}"

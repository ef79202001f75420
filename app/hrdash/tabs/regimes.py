"""Where monotonicity is lost: along δ, and over constant coefficients."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import panel as pn

from hrcore import Case, InputError, SolveError, first_bad_delta
from hrcore.studies.onset import SMALLEST_DELTA
from hrcore.studies.regimes import DELTAS, anisotropy_points, delta_points, map_cell
from hrdash.live.admission import StudyJob, point_job, study_lane
from hrdash.live.session import Session
from hrdash.parts.labels import as_labelled
from hrdash.parts.layout import grid, toolbar
from hrdash.parts.markup import Text, paragraph, prose, tag
from hrdash.plots.frame import Frame
from hrdash.plots.regime_map import RegimeMap
from hrdash.settings import settings
from hrdash.tabs.study import StudyTab
from hrdash.views.regimes import AGAINST_DELTA, against_delta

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
            name: Frame(session, f"regimes-{name}", against_delta(name, [], 0), on_tap=self._open_delta)
            for name in AGAINST_DELTA
        }
        for name, chart in self._charts.items():
            chart.about = f"{_ABOUT[name]} δ is how far the nodes are moved at random."
        self._map, self._onset = (
            RegimeMap(session, self._open_cell, self.restart),
            Text(css_classes=["onset"]),
        )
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

    def plan(self, case: Case) -> Sequence[StudyJob]:
        def tagged(part: str, job: StudyJob) -> StudyJob:
            return job[0], lambda: (part, job[1]())

        along_delta = [tagged("delta", point_job(point)) for point in delta_points(case, self._seeds.value)]
        cell = partial(map_cell, figure=self._map.figure, max_nodes=settings().max_nodes)
        cells = [
            tagged("map", (study_lane(point), partial(cell, point))) for point in anisotropy_points(case)
        ]
        sentence = partial(_onset_sentence, case, self.session.result.system.floats)
        onset = tagged("onset", (along_delta[0][0], sentence))
        # One seed, then the map, so that every picture starts early.
        return [*along_delta[: len(DELTAS)], onset, *cells, *along_delta[len(DELTAS) :]]

    def draw(self, results: list[tuple[str, Any]]) -> None:
        parts = {
            name: [value for part, value in results if part == name] for name in ("delta", "onset", "map")
        }
        rows = parts["delta"]
        failures = [row for row in rows if row["error"]]
        result = self.session.result
        for name, chart in self._charts.items():
            chart.show(against_delta(name, rows, result.case.delta), result)
        self._map.draw(parts["map"], result)
        onset = parts["onset"][0] if parts["onset"] else "Looking for the first bad row…"
        failed = (
            f" Crosses mark {len(failures)} points that failed. The first: "
            + as_labelled(failures[0]["error"])
            if failures
            else ""
        )
        unrefined = tag("p", _UNREFINED, classes="notice") if result.case.tolerance else ""
        self._onset.say(tag("p", tag("strong", prose(onset)), failed), unrefined)

    def _open_delta(self, x: float, _: float) -> None:
        self.session.open(
            vars(self.session.result.case) | {"delta": min(DELTAS, key=lambda delta: abs(delta - x))}
        )

    def _open_cell(self, ratio: float, angle: float) -> None:
        self.session.open(anisotropy_points(self.session.result.case)[0] | {"ratio": ratio, "angle": angle})


def _onset_sentence(case: Case, is_singular: bool) -> str:
    try:
        delta = first_bad_delta(case)
    except (InputError, SolveError) as error:
        return f"The search for the first bad row failed. {as_labelled(str(error))}"
    if delta is None:
        return f"With this seed no row turns bad up to δ = {DELTAS[-1]:g}, or until the case fails."
    if delta == 0:
        return "There are bad rows already at δ = 0."
    lost = "the sign condition" if is_singular else "monotonicity"
    if delta == SMALLEST_DELTA:
        return f"{lost.capitalize()} is lost at once: it holds at δ = 0, but not at δ = 10⁻⁶."
    return f"With this seed, {lost} is lost at δ = {delta:.3g}."

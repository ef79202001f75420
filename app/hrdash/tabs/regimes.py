"""Where monotonicity is lost: along δ, and over constant coefficients."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import panel as pn

from hrcore import Case, InputError, SolveError, first_bad_delta
from hrcore.report.figures import Figures
from hrcore.studies.onset import SMALLEST_DELTA
from hrcore.studies.regimes import DELTAS, anisotropy_points, band, delta_points
from hrdash.live.admission import StudyJob, point_job
from hrdash.live.session import Session
from hrdash.parts import colours
from hrdash.parts.layout import grid, toolbar
from hrdash.parts.markup import Text, paragraph, prose, tag
from hrdash.plots.chart import Axes, Chart, Series
from hrdash.plots.regime_map import RegimeMap
from hrdash.tabs.study import StudyTab

_BLUE, _GREEN, _PURPLE = colours.SERIES[:3]
# Each chart's axes, and the label and colour of each of its curves.
_CHARTS = {
    "bad": (
        Axes("Bad rows against δ", "δ", "share of rows", log_y=False, share=True),
        {"rho_bad": ("bad rows", colours.BAD)},
    ),
    "sigma": (
        Axes("σₘᵢₙ against δ", "δ", "smallest singular value"),
        {"sigma_min": ("Schur complement", _BLUE), "matrix_sigma_min": ("whole matrix", _GREEN)},
    ),
    "kappa": (
        Axes("Conditioning against δ", "δ", "condition number"),
        {"kappa2": ("Schur κ₂", _PURPLE), "condest": ("condest of Lₕ", _GREEN)},
    ),
    "errors": (
        Axes("Errors against δ", "δ", "error"),
        {"e0": ("e0 (L²)", _BLUE), "e1": ("e1 (H¹)", _GREEN), "eH": ("eH (Hessian)", _PURPLE)},
    ),
}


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
            name: Chart(f"regimes-{name}", axes, on_tap=self._open_delta)
            for name, (axes, _) in _CHARTS.items()
        }
        self._map, self._onset = RegimeMap(self._open_cell), Text(css_classes=["onset"])
        guide = paragraph(
            "Lines are medians, and bands run from the least to the greatest value over the seeds. "
            "The map solves with a constant A on the current mesh. "
            "Click a chart or the map to open that case."
        )
        guide.param.update(margin=(24, 12), min_width=0)
        panels = grid(*(chart.layout for chart in self._charts.values()), self._map.layout, guide)
        self.body[:] = [self._onset, panels]
        self.layout[:] = [toolbar(self._seeds, *self.progress), self.body]

    def prepare(self) -> None:
        self._charts["errors"].layout.visible = self.session.result.problem.exact is not None
        super().prepare()

    def plan(self, case: Case) -> Sequence[StudyJob]:
        def tagged(part: str, job: StudyJob) -> StudyJob:
            return job[0], lambda: (part, job[1]())

        along_delta = [tagged("delta", point_job(point)) for point in delta_points(case, self._seeds.value)]
        cells = [tagged("map", point_job(point, errors=False)) for point in anisotropy_points(case)]
        onset = tagged("onset", (along_delta[0][0], partial(_onset_sentence, case)))
        # One seed, then the map, so that every picture starts early.
        return [*along_delta[: len(DELTAS)], onset, *cells, *along_delta[len(DELTAS) :]]

    def draw(self, results: list[tuple[str, Any]]) -> None:
        parts = {
            name: [value for part, value in results if part == name] for name in ("delta", "onset", "map")
        }
        rows = parts["delta"]
        failures = [row for row in rows if row["error"]]
        for name, (_, curves) in _CHARTS.items():
            series = [_series(rows, key, *style) for key, style in curves.items()]
            chart = self._charts[name]
            chart.draw(series, failed=sorted({row["delta"] for row in failures}), span=(0, DELTAS[-1]))
            chart.mark(self.session.result.case.delta)
            empty = len(rows) >= len(DELTAS) and not any(line.points for line in series)
            why = "No δ here has a Schur complement to test." if name == "sigma" else "Every δ here failed."
            chart.give_reason(why if empty else "")
        self._map.draw(parts["map"])
        onset = parts["onset"][0] if parts["onset"] else "Looking for the first bad row…"
        failed = (
            f" Crosses mark {len(failures)} points that failed. The first: {failures[0]['error']}"
            if failures
            else ""
        )
        self._onset.say(tag("p", tag("strong", prose(onset)), failed))

    def _open_delta(self, x: float) -> None:
        self.session.open(
            vars(self.session.result.case) | {"delta": min(DELTAS, key=lambda delta: abs(delta - x))}
        )

    def _open_cell(self, ratio: float, angle: float) -> None:
        self.session.open(anisotropy_points(self.session.result.case)[0] | {"ratio": ratio, "angle": angle})


def _series(rows: list[Figures], key: str, label: str, colour: str) -> Series:
    spread = [line for line in band(rows, key) if line[1] > 0 or key == "rho_bad"]
    return Series(
        label,
        colour,
        [(x, middle) for x, _, middle, _ in spread],
        [(x, low, high) for x, low, _, high in spread],
    )


def _onset_sentence(case: Case) -> str:
    try:
        delta = first_bad_delta(case)
    except (InputError, SolveError) as error:
        return f"The search for the first bad row failed. {error}"
    if delta is None:
        return f"With this seed no row turns bad up to δ = {DELTAS[-1]:g}, or until the case fails."
    if delta == 0:
        return "There are bad rows already at δ = 0."
    if delta == SMALLEST_DELTA:
        return "Monotonicity is lost at once: it holds at δ = 0, but not at δ = 10⁻⁶."
    return f"With this seed, monotonicity is lost at δ = {delta:.3g}."

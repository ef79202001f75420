"""Errors and conditioning under refinement, for several schemes and degrees at once."""

from collections.abc import Sequence
from itertools import groupby

import panel as pn
from markupsafe import Markup

from hrcore import Case
from hrcore.case import applies, method_conflict
from hrcore.report.figures import ERRORS, Figures, name_in_words, written
from hrcore.report.table import filled_columns
from hrcore.studies.convergence import QUANTITIES, coarsened, convergence_points, expected_order, with_orders
from hrdash.live.admission import StudyJob, point_job
from hrdash.live.session import Session
from hrdash.parts import colours
from hrdash.parts.downloads import table_downloads
from hrdash.parts.layout import grid, toolbar
from hrdash.parts.markup import Text, heading, joined, table, tag
from hrdash.plots.chart import Axes, Chart, Guide, Series
from hrdash.tabs.study import StudyTab

# A plot's text has no markup for subscripts.
_NAMES = {key: name_in_words(key).replace("_min", "ₘᵢₙ").replace("_h", "ₕ") for key in QUANTITIES}
_FIRST_SHOWN = ("e0", "e1", "eH", "condest", "rho_bad", "kappa2")
# Degree and scheme, in the order of their colours.
_METHODS = [(k, scheme) for scheme in (1, 2, 3) for k in (1, 2, 3) if not method_conflict(k, scheme)]


class Convergence(StudyTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._levels = pn.widgets.Select(
            label="Levels",
            options=[3, 4, 5, 6],
            value=4,
            width=80,
            margin=(2, 0),
            description="How many meshes, each refining the last.",
        )
        self._degrees = pn.widgets.CheckBoxGroup(
            options={f"P{k}": k for k in (1, 2, 3)}, inline=True, margin=(8, 4)
        )
        self._schemes = pn.widgets.CheckBoxGroup(
            options={f"Scheme {s}": s for s in (1, 2, 3)}, inline=True, margin=(8, 4)
        )
        self._method: tuple[int, int] | None = None
        for widget in (self._levels, self._degrees, self._schemes):
            widget.param.watch(self.restart, "value")

        self._rows: list[Figures] = []
        self._charts: dict[str, tuple[Chart, pn.widgets.Select]] = {}
        for key in _FIRST_SHOWN:
            choice = pn.widgets.Select(
                label="Quantity", options={_NAMES[name]: name for name in QUANTITIES}, value=key
            )
            choice.param.watch(lambda _: self._draw_charts(), "value")
            chart = Chart(f"convergence-{key}", _axes(key), choice, most_series=len(_METHODS))
            self._charts[key] = chart, choice
        self._table = Text(css_classes=["orders"])
        self._downloads = table_downloads(session, "convergence", lambda: self._rows)
        self.body[:] = [
            grid(*(chart.layout for chart, _ in self._charts.values())),
            self._table,
            toolbar(*self._downloads),
        ]
        self.layout[:] = [toolbar(self._levels, self._degrees, self._schemes, *self.progress), self.body]

    def prepare(self) -> None:
        case = self.session.result.case
        self._schemes.visible = applies("scheme", vars(case))
        has_u = self.session.result.problem.exact is not None
        for key, (chart, _) in self._charts.items():
            chart.layout.visible = has_u or key not in ERRORS
        if self._method != (case.degree, case.scheme):
            self._method = case.degree, case.scheme
            self._degrees.value, self._schemes.value = [case.degree], [case.scheme]
        super().prepare()

    def plan(self, case: Case) -> Sequence[StudyJob]:
        points = convergence_points(
            coarsened(case),
            range(self._levels.value),
            self._schemes.value or [case.scheme],
            self._degrees.value or [case.degree],
        )
        return [point_job(point) for point in points]

    def draw(self, results: list[Figures]) -> None:
        self._rows = with_orders(results)
        self._draw_charts()
        for button in self._downloads:
            button.disabled = not self._rows
        start = coarsened(self.session.result.case)
        origin = f" Level 0 has n = {start.n}." if applies("n", vars(start)) else ""
        self._table.say(
            _orders_table(self._rows),
            tag("p", f"Under each figure stands its observed order p in C·hᵖ.{origin}", classes="quiet"),
        )

    def _draw_charts(self) -> None:
        for chart, choice in self._charts.values():
            key, series, guides = choice.value, [], {}
            for (degree, scheme), rows in groupby(self._rows, lambda row: (row["degree"], row["scheme"])):
                points = [(row["h"], row[key]) for row in rows if row[key]]
                if not points:
                    continue
                series.append(
                    Series(f"P{degree} S{scheme}", colours.SERIES[_METHODS.index((degree, scheme))], points)
                )
                if len(points) > 1 and (order := expected_order(key, degree)):
                    guides[order] = _slope(order, points)
            chart.relabel(_axes(key))
            chart.draw(series, list(guides.values()))
            chart.give_reason("" if series or not self._rows else _why_empty(key))


def _axes(key: str) -> Axes:
    name = _NAMES[key]
    return Axes(name[0].upper() + name[1:], "mesh size h", name, log_x=True, share=key == "rho_bad")


def _slope(order: int, points: list[tuple[float, float]]) -> Guide:
    """A line of that slope beside the data, which ends at the finest h with room to its right."""
    (coarse, _), (fine, value) = points[0], points[-1]
    level = value * (0.5 if order > 0 else 2)
    ends = [(h, level * (h / fine) ** order) for h in (coarse, fine)]
    return Guide(f"  order {order}".replace("-", "−"), ends, above=order < 0)


def _why_empty(key: str) -> str:
    if key in ("rho_bad", "sigma_min", "kappa2"):
        return "No level has a bad row." if key == "rho_bad" else "No level has a Schur complement to test."
    return "e2 needs P2 or P3, and a known u." if key == "e2" else "Errors need a known u."


def _orders_table(rows: list[Figures]) -> Markup:
    place = ["degree", "scheme", "level", "n_interior"]
    keys = [key for key in filled_columns(rows) if key in QUANTITIES]

    def line(row: Figures) -> Markup:
        cells = [tag("td", written(key, row[key])) for key in place]
        if row["error"]:
            return tag("tr", *cells, tag("td", row["error"], colspan=max(len(keys), 1), classes="message"))
        figures = (
            joined([written(key, row[key]), tag("small", written("_order", row[f"{key}_order"]))])
            for key in keys
        )
        return tag("tr", *cells, *(tag("td", figure) for figure in figures))

    return table([heading(key) for key in place + keys], map(line, rows), classes="dense")

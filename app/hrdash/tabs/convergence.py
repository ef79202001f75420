"""Errors and conditioning under refinement, for several schemes and degrees at once."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import panel as pn
from markupsafe import Markup

from hrcore import Case
from hrcore.case import applies
from hrcore.report.figures import ERRORS, RESIDUALS, Figures, written
from hrcore.report.table import filled_columns
from hrcore.studies.convergence import (
    QUANTITIES,
    coarsened,
    convergence_points,
    fitted_order,
    measure,
    omissions,
    with_orders,
)
from hrcore.studies.time_order import halving_change, time_points, with_time_orders
from hrdash.live.admission import StudyJob, study_lane
from hrdash.live.session import Session
from hrdash.parts.downloads import table_downloads
from hrdash.parts.labels import as_labelled
from hrdash.parts.layout import grid, toolbar
from hrdash.parts.markup import Text, heading, joined, table, tag
from hrdash.plots.controls import Control, choice
from hrdash.plots.frame import Frame
from hrdash.settings import settings
from hrdash.tabs.study import StudyTab
from hrdash.views.catalogue import VIEWS
from hrdash.views.convergence import NAMES, against_h, by_method

_KEYS = {name: key for key, name in NAMES.items()}
# What the three charts show at first, where u is known and where it is not.
_FIRST_SHOWN = {True: ("e0", "eH", "condest"), False: ("error_estimate", "rho_bad", "condest")}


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
        self._has_u: bool | None = None
        self._charts: list[tuple[Frame, Control]] = []
        for number, key in enumerate(_FIRST_SHOWN[True], 1):
            quantity = choice(f"Quantity {number}", list(_KEYS), lambda _: self._draw_charts())
            chart = Frame(session, f"convergence-{number}", against_h([], key), [quantity])
            chart.about = VIEWS["convergence"].about
            self._charts.append((chart, quantity))
        self._table = Text(css_classes=["orders"])
        self._downloads = table_downloads(session, "convergence", lambda: self._rows)
        self._in_time: list[Figures] = []
        self._time_table = Text(css_classes=["time-orders"])
        self._time_part = pn.Column(
            self._time_table,
            toolbar(*table_downloads(session, "convergence-in-time", lambda: self._in_time)),
            sizing_mode="stretch_width",
            visible=False,
        )
        self.body[:] = [
            grid(*(chart.layout for chart, _ in self._charts), rows=1.3, beside=250),
            self._table,
            toolbar(*self._downloads),
            self._time_part,
        ]
        controls = self._levels, self._degrees, self._schemes
        self.layout[:] = [toolbar(*controls, *self.progress), self.body]

    def prepare(self) -> None:
        case = self.session.result.case
        self._schemes.visible = applies("scheme", vars(case)) and not self.session.result.problem.iteration
        if (has_u := self.session.result.problem.exact is not None) != self._has_u:
            self._has_u = has_u
            options = [name for name, key in _KEYS.items() if has_u or key not in (*ERRORS, *RESIDUALS)]
            for (_, quantity), key in zip(self._charts, _FIRST_SHOWN[has_u], strict=True):
                quantity.param.update(options=options, value=NAMES[key])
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
        jobs: list[StudyJob] = [(study_lane(point), partial(_row, point)) for point in points]
        if self.session.result.problem.evolution:  # First, since it is on the coarsest mesh.
            limit = settings().max_nodes
            jobs[:0] = [
                (study_lane(each), partial(halving_change, each, limit))
                for each in time_points(coarsened(case))
            ]
        return jobs

    def draw(self, results: list[Figures]) -> None:
        self._rows = with_orders([row for row in results if "time_change" not in row])
        self._in_time = with_time_orders([row for row in results if "time_change" in row])
        self._time_table.say(*_time_table(self._in_time))
        self._time_part.visible = bool(self._in_time)
        self._draw_charts()
        for button in self._downloads:
            button.disabled = not self._rows
        case = self.session.result.case
        schemes = self._schemes.value if self._schemes.visible else []
        methods = product(self._degrees.value or [case.degree], schemes or [case.scheme])
        self._table.say(
            *(
                tag("p", as_labelled(sentence), classes="notice")
                for sentence in omissions(self._rows, methods)
            ),
            _orders_table(self._rows),
            tag(
                "p",
                f"Under each figure stands its observed order p in C·hᵖ. {_meshes(case)}",
                classes="quiet",
            ),
        )

    def _draw_charts(self) -> None:
        for chart, quantity in self._charts:
            chart.show(against_h(self._rows, _KEYS[quantity.value]), self.session.result)


def _row(point: Figures) -> Figures:
    return point | measure(point, settings().max_nodes)


def _meshes(case: Case) -> str:
    """Which meshes were used, since they are not the sidebar's."""
    start = coarsened(case)
    if applies("edge_length", vars(start)) and start.edge_length:
        first = f"has edges of about {start.edge_length:g}"
    else:
        first = f"has n = {start.n}" if applies("n", vars(start)) else "is the unrefined mesh"
    aside = " The tolerance is left aside." * bool(case.tolerance) + " The edits are left out." * bool(
        case.edits
    )
    if case.steps and applies("steps", vars(case)):
        aside += f" Every level takes {case.steps:,} time steps, whose error does not fall with h."
    return f"Level 0 {first}, and each level halves every edge.{aside}"


def _time_table(rows: list[Figures]) -> list[Markup]:
    keys = ["steps", "time_step", "time_change", "time_change_order"]
    about = (
        "On level 0, with the case's own degree and scheme. Each row halves the equal steps once more, so "
        "the error in space cancels. The order is the p in C·Δtᵖ; a change that is only round-off has none."
    )
    failures = (
        tag("p", f"{row['steps']} steps: {as_labelled(row['error'])}") for row in rows if row["error"]
    )
    lines = ([written(key, row[key]) for key in keys] for row in rows)
    return [
        tag("h2", "The order in time"),
        table([*map(heading, keys)], lines, classes="dense"),
        *failures,
        tag("p", about, classes="quiet"),
    ]


def _orders_table(rows: list[Figures]) -> Markup:
    place = ["degree", "scheme", "level", "n_interior"]
    keys = [key for key in filled_columns(rows) if key in QUANTITIES and key != "residual_l2"]

    def line(row: Figures) -> Markup:
        cells = [tag("td", written(key, row[key])) for key in place]
        if row["error"]:
            return tag(
                "tr",
                *cells,
                tag("td", as_labelled(row["error"]), colspan=max(len(keys), 1), classes="message"),
            )
        figures = (
            joined([written(key, row[key]), tag("small", written("_order", row[f"{key}_order"]))])
            for key in keys
        )
        return tag("tr", *cells, *(tag("td", figure) for figure in figures))

    def fit(some: list[Figures]) -> Markup:
        slopes = (tag("td", tag("strong", written("_order", fitted_order(some, key)))) for key in keys)
        return tag(
            "tr", tag("td", tag("strong", "fitted slope"), colspan=len(place)), *slopes, classes="fitted"
        )

    lines = [each for some in by_method(rows).values() for each in (*map(line, some), fit(some))]
    return table([heading(key) for key in place + keys], lines, classes="dense")

"""Errors and conditioning under refinement, for several methods at once."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import holoviews as hv
import panel as pn
from markupsafe import Markup

from hrcore import Case, Result
from hrcore.case import applies
from hrcore.method.recoveries import RECOVERIES
from hrcore.method.system.schemes import SCHEMES
from hrcore.report.figures import ERRORS, METHOD_KEYS, RESIDUALS, Figures, written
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
from hrdash.live.snapshot import Snapshot
from hrdash.parts.labels import as_labelled
from hrdash.parts.layout import grid, toolbar
from hrdash.parts.markup import Text, heading, joined, table, tag
from hrdash.plots.controls import PlotControl, choice
from hrdash.plots.frame import PlotFrame
from hrdash.plots.linking import Linked
from hrdash.settings import settings
from hrdash.tabs.study import StudyTab
from hrdash.views.catalogue import VIEWS
from hrdash.views.convergence import NAMES, against_h, by_method

Options = tuple[Any, ...]  # the number of levels, and the degrees, schemes and recoveries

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
            options={f"Scheme {s}": s for s in SCHEMES}, inline=True, margin=(8, 4)
        )
        self._recoveries = pn.widgets.CheckBoxGroup(options=list(RECOVERIES), inline=True, margin=(8, 4))
        self._method: tuple[Any, ...] | None = None
        controls = self._levels, self._degrees, self._schemes, self._recoveries
        for widget in controls:
            widget.param.watch(self.restart, "value")

        self._has_u = True
        self._charts = [self._chart(number) for number in range(3)]
        self._table = Text(css_classes=["orders"])
        self._downloads = self.table_downloads("convergence", _in_space)
        self._time_table = Text(css_classes=["time-orders"])
        self._time_part = pn.Column(
            self._time_table,
            toolbar(*self.table_downloads("convergence-in-time", _in_time)),
            sizing_mode="stretch_width",
            visible=False,
        )
        self.body[:] = [
            grid(*(chart.layout for chart, _ in self._charts), rows=1.3, beside=250),
            self._table,
            toolbar(*self._downloads),
            self._time_part,
        ]
        self.layout[:] = [toolbar(*controls, *self.progress), self.body]

    def _chart(self, number: int) -> tuple[PlotFrame, PlotControl]:
        def first_shown() -> str:
            return NAMES[_FIRST_SHOWN[self._has_u][number]]

        def declare(key: str, _: Case, results: list[Figures]) -> hv.Overlay:
            return against_h(_in_space(results), key)

        quantity = choice(f"Quantity {number + 1}", list(_KEYS))
        self.links.append(Linked(self.session, quantity, f"chart {number + 1}", first_shown))
        first = against_h([], _KEYS[first_shown()])
        chart = PlotFrame(self.session, f"convergence-{number + 1}", first, [quantity])
        chart.about = VIEWS["convergence"].about
        self.save_chart(chart, lambda: partial(declare, _KEYS[quantity.value]))
        return chart, quantity

    def options(self, case: Case) -> Options:
        """A case with another method sets the boxes to its own."""
        method, boxes = _method_of(case), (self._degrees, self._schemes, self._recoveries)
        ticked = (box.value if self._method == method else [] for box in boxes)
        return self._levels.value, *(tuple(some or [own]) for some, own in zip(ticked, method, strict=True))

    def prepare(self, snapshot: Snapshot) -> None:
        case, problem = snapshot.case, snapshot.result.problem
        self._schemes.visible = applies("scheme", vars(case))
        numbers = [
            number
            for number, scheme in SCHEMES.items()
            if scheme.is_for_nonlinear or not problem.iteration or number == case.scheme
        ]
        self._schemes.param.update(
            options={f"Scheme {number}": number for number in numbers},
            value=[number for number in self._schemes.value if number in numbers],
        )
        self._has_u = problem.exact is not None
        for _, quantity in self._charts:
            quantity.offer(
                [name for name, key in _KEYS.items() if self._has_u or key not in (*ERRORS, *RESIDUALS)]
            )
        if self._method != (method := _method_of(case)):
            self._method = method
            self._degrees.value, self._schemes.value, self._recoveries.value = ([each] for each in method)
        super().prepare(snapshot)

    def plan(self, case: Case, options: Options) -> Sequence[StudyJob]:
        levels, degrees, schemes, recoveries = options
        points = convergence_points(coarsened(case), range(levels), schemes, degrees, recoveries)
        jobs: list[StudyJob] = [(study_lane(point), partial(_row, point)) for point in points]
        if Result(case).problem.evolution:  # First, since it is on the coarsest mesh.
            limit = settings().max_nodes
            jobs[:0] = [
                (study_lane(each), partial(halving_change, each, limit))
                for each in time_points(coarsened(case))
            ]
        return jobs

    def draw(self, case: Case, results: list[Figures]) -> None:
        rows, in_time = _in_space(results), _in_time(results)
        self._time_table.say(*_time_table(in_time))
        self._time_part.visible = bool(in_time)
        for chart, quantity in self._charts:
            chart.show(against_h(rows, _KEYS[quantity.value]))
        schemes = self._schemes.value if self._schemes.visible else []
        methods = product(
            self._degrees.value or [case.degree],
            schemes or [case.scheme],
            self._recoveries.value or [case.recovery],
        )
        self._table.say(
            *(tag("p", as_labelled(sentence), classes="notice") for sentence in omissions(rows, methods)),
            self.note_on_time(),
            _orders_table(rows),
            tag(
                "p",
                f"Under each figure stands its observed order p in C·hᵖ. {_meshes(case)}",
                classes="quiet",
            ),
        )


def _method_of(case: Case) -> tuple[Any, ...]:
    return case.degree, case.scheme, case.recovery


def _in_space(results: list[Figures]) -> list[Figures]:
    return with_orders([row for row in results if "time_change" not in row])


def _in_time(results: list[Figures]) -> list[Figures]:
    return with_time_orders([row for row in results if "time_change" in row])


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
    place = [*METHOD_KEYS, "level", "n_interior"]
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

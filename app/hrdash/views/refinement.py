"""An adaptive run: its error against its nodes, beside uniform refinement."""

from collections.abc import Sequence

import holoviews as hv

from hrcore import Result
from hrcore.report.figures import Figures
from hrcore.studies.points import evaluate
from hrcore.studies.refinement import refinement_row, uniform_points
from hrdash.parts import colours
from hrdash.views.chart import Guide, Series, chart
from hrdash.views.elements import Axes

_BLUE, _GREEN = colours.SERIES[:2]


def refinement(result: Result) -> hv.Overlay:
    """This solves the case on uniform meshes too."""
    rows = [refinement_row(step) for step in Result(result.case).refinements()]
    uniform = [evaluate(point) for point in points_beside(result, rows)]
    return against_nodes(rows, uniform, refinement_row(result), goal_of(result))


def points_beside(result: Result, rows: Sequence[Figures]) -> list[Figures]:
    """Uniform meshes that reach about as far as the rows do."""
    return uniform_points(result.case, min(2 * rows[-1]["n_nodes"], result.case.max_nodes))


def goal_of(result: Result) -> float | None:
    """The tolerance, in the units of u."""
    return result.case.tolerance and result.estimate.range and result.case.tolerance * result.estimate.range


def against_nodes(
    rows: Sequence[Figures], uniform: Sequence[Figures], shown: Figures | None, goal: float | None
) -> hv.Overlay:
    """The estimates are solid, and the true errors, where u is known, dashed."""

    def points(some: Sequence[Figures], key: str) -> list[tuple[float, float]]:
        return [(row["n_nodes"], row[key]) for row in some if row[key]]

    series = [
        Series("estimate", _BLUE, points(rows, "error_estimate")),
        Series("true", _BLUE, points(rows, "nodal_error"), dashed=True),
        Series("uniform", _GREEN, points(uniform, "error_estimate")),
        Series("uniform, true", _GREEN, points(uniform, "nodal_error"), dashed=True),
    ]
    nodes = [row["n_nodes"] for row in [*rows, *uniform] if row["n_nodes"]]
    guides = (
        [Guide("tolerance", [(max(nodes), goal), (min(nodes), goal)], above=True)] if goal and nodes else []
    )
    place = [row["n_nodes"] for row in rows].index(shown["n_nodes"]) if shown else 0
    title = f"Refinement {place} of {len(rows) - 1}" if rows else "Refinement"
    axes = Axes(title, "nodes", "largest error at a node", log_x=True, log_y=True)
    return chart(axes, series, guides, span=nodes, now=shown["n_nodes"] if shown else 1)

"""The stability constant against the size of the mesh."""

from collections.abc import Sequence

import holoviews as hv

from hrcore import Result
from hrcore.report.figures import Figures
from hrcore.studies.stability import by_scheme, stability_rows
from hrdash.parts import colours
from hrdash.views.chart import Guide, Series, chart
from hrdash.views.elements import Axes


def stability(result: Result) -> hv.Overlay:
    """This assembles the case on three meshes."""
    return against_n(stability_rows(result.case))


def against_n(
    rows: Sequence[Figures], reason: str = "No mesh of this case has a stability constant."
) -> hv.Overlay:
    series = [
        Series(
            f"Scheme {scheme}",
            colours.SERIES[scheme - 1],
            [(row["n"], row["stability_constant"]) for row in some],
        )
        for scheme, some in by_scheme(rows).items()
    ]
    sizes, bounds = [row["n"] for row in rows], [row["cordes_bound"] for row in rows if row["cordes_bound"]]
    guides = (
        [Guide("  Cordes bound", [(max(sizes), min(bounds)), (min(sizes), min(bounds))], above=True)]
        if bounds
        else []
    )
    axes = Axes("Stability constant", "n", "β", log_x=True, log_y=True, reason="" if rows else reason)
    return chart(axes, series or [Series("", colours.INK, [])], guides)

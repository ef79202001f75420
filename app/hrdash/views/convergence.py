"""Errors and conditioning under uniform refinement."""

from collections.abc import Sequence
from itertools import groupby

import holoviews as hv

from hrcore import InputError, Result, converge
from hrcore.report.figures import RESIDUALS, Figures, method_key, name_in_words, written
from hrcore.studies.convergence import QUANTITIES, coarsened, expected_order, fitted_order
from hrdash.parts import colours
from hrdash.views.chart import Guide, Points, Series, chart
from hrdash.views.elements import Axes

# A plot's text has no markup for subscripts.
NAMES = {key: name_in_words(key).replace("_min", "ₘᵢₙ").replace("_h", "ₕ") for key in QUANTITIES}


def convergence(result: Result, quantity: str | None = None, levels: int = 4) -> hv.Overlay:
    """This solves the case on each level, from n = 8 at most."""
    quantity = quantity or ("e0" if result.problem.exact else "error_estimate")
    if quantity not in QUANTITIES:
        raise InputError(f"There is no quantity {quantity!r}; choose from {', '.join(QUANTITIES)}.")
    return against_h(converge(coarsened(result.case), range(levels)), quantity)


def by_method(rows: Sequence[Figures]) -> dict[tuple[int, int, str], list[Figures]]:
    return {method: list(some) for method, some in groupby(rows, method_key)}


def against_h(rows: Sequence[Figures], key: str) -> hv.Overlay:
    """From the rows of `converge`: a curve for each method, with its fitted slope in the legend."""
    series, guides, methods = [], {}, by_method(rows)
    names_recovery = any(recovery != "fit" for *_, recovery in methods)
    for number, ((degree, scheme, recovery), some) in enumerate(methods.items()):
        points, slope = [(row["h"], row[key]) for row in some if row[key]], fitted_order(some, key)
        label = f"P{degree} S{scheme}" + f" {recovery}" * names_recovery
        label += "" if slope is None else f": slope {written('_order', slope)}"
        if slope is None and any(key in (row["round_off"] or "").split() for row in some):
            label += ": round-off"
        turn, shade = divmod(number, len(colours.SERIES))
        series.append(
            Series(label, colours.SERIES[shade] if points else colours.INK, points, dashed=turn % 2 > 0)
        )
        if slope is not None and (order := expected_order(key, degree)):
            guides[order] = _slope(order, points)
    name, reason = (
        NAMES[key],
        _why_empty(key, rows) if rows and not any(each.points for each in series) else "",
    )
    axes = Axes(name[0].upper() + name[1:], "mesh size h", name, log_x=True, log_y=True, reason=reason)
    return chart(axes, series or [Series("", colours.INK, [])], [*guides.values()], share=key == "rho_bad")


def _slope(order: int, points: Points) -> Guide:
    """A line of that slope beside the data, which ends at the finest h with room to its right."""
    (coarse, _), (fine, value) = points[0], points[-1]
    level = value * (0.5 if order > 0 else 2)
    ends = [(h, level * (h / fine) ** order) for h in (coarse, fine)]
    return Guide(f"  order {order}".replace("-", "−"), ends, above=order < 0)


def _why_empty(key: str, rows: Sequence[Figures]) -> str:
    if all(row["error"] for row in rows):
        return "Every level failed; the table says why."
    if key in ("rho_bad", "sigma_min", "kappa2"):
        return "No level has a bad row." if key == "rho_bad" else "No level has a Schur complement to test."
    if key == "condest":
        return "The matrix is singular on every level."
    if key in RESIDUALS:
        return "This needs a linear problem with a known u."
    if key == "error_estimate":
        return "No level has an estimate above 0."
    return "This needs a known u, for which the norm exists" + (", and P2 or P3." if key == "e2" else ".")

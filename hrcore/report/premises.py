"""The premises of the theorems. Each holds its words and its check together, so the two cannot part."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from hrcore.report.figures import written

Evidence = Mapping[str, Any]  # what `studies.evidence.evidence` gives


class Premise(NamedTuple):
    """A condition of a theorem.

    Args:
        words: The condition, as a clause that can follow "If".
        is_met: Checks just what the words say.
        detail: A sentence on how it fails, where the words alone do not tell.
    """

    words: str
    is_met: Callable[[Evidence], object]
    detail: Callable[[Evidence], str] = lambda _: ""


def _bad_rows(figures: Evidence) -> str:
    return f"{figures['n_bad']:,} {'row is' if figures['n_bad'] == 1 else 'rows are'} bad."


def _constant_mode(figures: Evidence) -> str:
    return "No value of u is given, so L_h sends constants to zero." if figures["has_constant_mode"] else ""


def _order_seen(figures: Evidence) -> str:
    order = figures["residual_order"]
    return "" if order is None else f"One refinement shows order {written('_order', order)}."


NOT_GALERKIN = Premise("the scheme is not Scheme 2", lambda figures: figures["scheme"] != 2)
NODAL_ROWS = Premise(
    "each row is the equation at its node, as in Scheme 1", lambda figures: figures["scheme"] not in (2, 3)
)

RIGHT_SIGNS = (
    Premise("no row is bad", lambda figures: not figures["n_bad"], _bad_rows),
    Premise(
        "no row has a negative sum",
        lambda figures: figures["dominant"],
        lambda _: "A row has one where c < 0, or where a wall feeds u.",
    ),
    Premise(
        "negative entries lead from every row to a given value of u, or to a row with a positive sum",
        lambda figures: figures["connected"],
        _constant_mode,
    ),
)
IS_MONOTONE = Premise(
    "L_h is monotone, by the signs of the first theorem",
    lambda figures: figures["condest"] is not None and all(each.is_met(figures) for each in RIGHT_SIGNS),
    lambda figures: next((each.detail(figures) for each in RIGHT_SIGNS if not each.is_met(figures)), ""),
)

SOME_ROW_IS_BAD = Premise("some row is bad", lambda figures: figures["n_bad"])
SOME_ROW_IS_GOOD = Premise("some row is good", lambda figures: figures["n_bad"] < figures["n_interior"])
GOOD_ROWS_LINKED = Premise(
    "negative entries lead from every good row to a bad row, a given value of u, or a positive row sum",
    lambda figures: figures["good_block_connected"],
)
SCHUR_NONSINGULAR = Premise(
    "L_GG and the Schur complement are nonsingular",
    lambda figures: figures["regime"] == "schur",
    _constant_mode,
)
WEAK_COUPLING = Premise(
    "L_GG and L_SS are nonsingular, and the spectral radius of E_h is below 1",
    lambda figures: figures["coupling_radius"] is not None and figures["coupling_radius"] < 1,
    _constant_mode,
)

LINEAR_AND_STEADY = Premise(
    "the problem is linear and steady", lambda figures: not (figures["nonlinear"] or figures["in_time"])
)
NO_WALLS = Premise("u is given on the whole boundary", lambda figures: not figures["walls"])
BARRIER_ON_THIS_MESH = Premise(
    "L_h ψ > 0 in every row, for the barrier ψ = 1 or ψ = ρ² − |x − x₀|²",
    lambda figures: figures["barrier_bound"] is not None,
    lambda _: "A wall, a drift or a vanishing A can defeat both barriers.",
)
BARRIER_EVERYWHERE = Premise(
    "the same holds for the operator itself in the closed domain, as when c stays above zero, or tr A does "
    "and outweighs the drift",
    lambda figures: figures["uniform_bound"] is not None,
    lambda _: "So finer meshes may have no bound.",
)

KNOWN_U = Premise(
    "the problem is linear and steady, and its solution u is known",
    lambda figures: figures["consistency"] is not None,
)
SMOOTH_U = Premise(
    "u has no kink, root or pole in the closed domain", lambda figures: figures.get("smooth"), _order_seen
)
RECOVERY_IS_EXACT = Premise(
    "the recovery is exact for polynomials of a degree above the element's degree k, as the usual fit is",
    lambda figures: figures["exact_degree"] > figures["degree"],
    _order_seen,
)
POSITIVE_BETA = Premise("β is positive", lambda figures: figures["stability_constant"])

MONOTONE_SCHEME = Premise(
    "the scheme is monotone: no row is bad, each control is judged on its own row, and no viscosity is taken "
    "out again",
    lambda figures: not figures["n_bad"] and figures["rows_are_the_scheme"],
    lambda figures: (
        _bad_rows(figures)
        if figures["n_bad"]
        else "The rows are good, but they or their data depend on u's recovered derivatives."
    ),
)
STABLE_SCHEME = Premise(
    "its solutions stay bounded: no row has a negative sum, and each is held by a given value of u, "
    "a positive sum or u_t",
    lambda figures: figures["dominant"] and (figures["connected"] or figures["in_time"]),
    _constant_mode,
)
CONSISTENT_SCHEME = Premise(
    "it is consistent: the rows are those of Scheme 4, or of a recovery that is exact for quadratics",
    lambda figures: figures["scheme"] == 4 or figures["exact_degree"] >= 2,
)

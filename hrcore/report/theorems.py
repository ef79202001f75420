"""The paper's theorems: what each states, its quantities, and whether it holds for a run."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from hrcore.report.figures import written

# Whether the conclusion is seen to hold, or None where the theorem says nothing; and why.
Finding = tuple[bool | None, str]


class Quantity(NamedTuple):
    symbol: str
    meaning: str
    needs: str = ""  # when it has a value


class Theorem(NamedTuple):
    """`finding` takes a run's summary, its `theorems()` and its `scheme`."""

    title: str
    premise: str
    conclusion: tuple[str, ...]  # lines of LaTeX
    keys: tuple[str, ...]
    finding: Callable[[Mapping[str, Any]], Finding]


_KNOWN_U = "a linear problem with a known u"
_MIXED_ROWS = "Scheme 1 or 3, with good and bad rows"
_SCHUR = "Scheme 1 or 3, and a nonsingular Schur complement"
# The keys of `Result.theorems()`.
_OWN = {
    "inverse_norm": Quantity("‖L_h⁻¹‖∞", "Exact for a monotone matrix, else a lower estimate."),
    "barrier_bound": Quantity(
        "barrier bound",
        "The constant C. Without b and c it is ρ²/(2 min tr A), where a disc of radius ρ holds the domain.",
        "a monotone Scheme 1 without strong drift",
    ),
    "scaled_norm": Quantity(
        "h²‖L_h‖∞", "Bounded under uniform refinement. The rows of Schemes 2 and 3 already carry the h²."
    ),
    "kappa_inf": Quantity("κ∞", "The product of the two norms, which grows like h⁻² in the monotone regime."),
    "matrix_sigma_min": Quantity(
        "σ_min(L_h)", "If it is positive, the Galerkin matrix is nonsingular.", "Scheme 2"
    ),
    "consistency": Quantity(
        "consistency residual",
        "What the scheme leaves over on the interpolant of u: the largest nodal value for Scheme 1, "
        "the dual norm for Schemes 2 and 3.",
        _KNOWN_U,
    ),
    "residual_l2": Quantity("‖A:H_hΠu − f‖", "The recovered residual in L². O(hᵏ) for a smooth u.", _KNOWN_U),
    "delta_int": Quantity(
        "δ_int", "The cost of interpolating the operator before testing it.", "Scheme 3 and a known u"
    ),
    "nodal_error": Quantity("nodal error", "The largest error at a node.", "a known u"),
    "nodal_error_bound": Quantity(
        "nodal error bound",
        "The barrier bound times the consistency residual.",
        f"a monotone Scheme 1 and {_KNOWN_U}",
    ),
    "coupling_radius": Quantity(
        "ρ(E_h)",
        "The spectral radius. Below 1, the Schur complement is nonsingular; a larger value decides nothing.",
        _MIXED_ROWS,
    ),
    "coupling_norm": Quantity("‖E_h‖₂", "The same test by a norm, which is more cautious.", _MIXED_ROWS),
}
QUANTITIES = _OWN | {
    "n_bad": Quantity("bad rows", "Rows with a positive entry off the diagonal."),
    "connected": Quantity("linked to the boundary", "Whether negative entries lead there from every row."),
    "good_block_connected": Quantity(
        "good rows linked", "Whether negative entries lead from every good row to a bad one or the boundary."
    ),
    "sigma_min": Quantity("σ_min", "The smallest singular value of the Schur complement.", _SCHUR),
    "kappa2": Quantity("κ₂", "The condition number of the Schur complement.", _SCHUR),
}
_NOT_GALERKIN: Finding = None, "It does not cover Scheme 2."
# A bound may be attained, and then round-off decides. For an exact u_h both of its sides are round-off.
_SLACK, _ROUND_OFF = 1 + 1e-8, 1e-11


def _below(value: float, bound: float, what: str) -> Finding:
    holds = value <= _SLACK * bound + _ROUND_OFF
    return (
        holds,
        f"{what} is {written('', value)}, {'within' if holds else 'over'} its bound of {written('', bound)}.",
    )


def _monotone(figures: Mapping[str, Any]) -> Finding:
    if figures["scheme"] == 2:
        return _NOT_GALERKIN
    if bad := figures["n_bad"]:
        return None, f"{bad:,} {'row is' if bad == 1 else 'rows are'} bad."
    if not figures["connected"]:
        return None, "Some rows are cut off from the boundary."
    return True, "No row is bad, and each is linked to the boundary."


def _schur(figures: Mapping[str, Any]) -> Finding:
    match figures["regime"]:
        case "galerkin":
            return _NOT_GALERKIN
        case "monotone":
            return None, "No row is bad, so there is no Schur complement, and no need of one."
        case "schur":
            return True, "The Schur complement is nonsingular. That does not make the solution accurate."
    if figures["good_block_connected"]:
        return None, "The Schur complement is singular."
    return None, "Some good rows are cut off from the boundary."


def _coupling(figures: Mapping[str, Any]) -> Finding:
    radius = figures["coupling_radius"]
    if radius is None:
        return None, f"It needs {_MIXED_ROWS}, and nonsingular blocks."
    if radius >= 1:
        return None, "The radius is not below 1, which decides nothing."
    if not figures["good_block_connected"]:
        return None, "Some good rows are cut off from the boundary."
    return figures["regime"] == "schur", f"The radius is {written('', radius, 4)}, below 1."


def _without_barrier(figures: Mapping[str, Any]) -> Finding:
    holds, why = _monotone(figures)
    if holds:
        why = (
            "Its constant is for Scheme 1."
            if figures["scheme"] == 3
            else "The drift is too strong for its barrier."
        )
    return None, why


def _stability(figures: Mapping[str, Any]) -> Finding:
    if figures["barrier_bound"] is None:
        return _without_barrier(figures)
    return _below(figures["inverse_norm"], figures["barrier_bound"], "The inverse's norm")


def _consistency(figures: Mapping[str, Any]) -> Finding:
    if figures["consistency"] is None or figures["residual_l2"] is None:
        return None, f"It needs {_KNOWN_U}."
    if figures["scheme"] == 1:
        return None, "One mesh cannot show an order; Convergence can."
    bound = figures["residual_l2"] + (figures["delta_int"] or 0)
    return _below(figures["consistency"], bound, "The tested residual")


def _error(figures: Mapping[str, Any]) -> Finding:
    if figures["barrier_bound"] is None:
        return _without_barrier(figures)
    if figures["nodal_error_bound"] is None:
        return None, f"It needs {_KNOWN_U}."
    return _below(figures["nodal_error"], figures["nodal_error_bound"], "The nodal error")


THEOREMS = (
    Theorem(
        "The right signs give a solution",
        "If there are no bad rows, and negative entries link every row to the boundary, then L_h is a "
        "nonsingular M-matrix, and Schemes 1 and 3 have exactly one solution.",
        (r"(L_h)_{ij} \le 0 \ \text{ for } i \ne j \quad\Longrightarrow\quad L_h^{-1} \ge 0",),
        ("n_bad", "connected", "matrix_sigma_min"),
        _monotone,
    ),
    Theorem(
        "So does the Schur complement",
        "Split the unknowns into good rows G and bad rows S. If the good rows are linked to the rest, and "
        "the Schur complement is nonsingular, then Schemes 1 and 3 have exactly one solution.",
        (
            r"\mathfrak S_h = L_{SS} - L_{SG} L_{GG}^{-1} L_{GS},"
            r" \quad \det L_h = \det L_{GG} \det \mathfrak S_h",
        ),
        ("good_block_connected", "sigma_min", "kappa2"),
        _schur,
    ),
    Theorem(
        "Weak coupling is enough",
        "If the bad rows are solvable among themselves, and what returns to them through the good rows is "
        "damped, then the Schur complement is nonsingular.",
        (
            r"E_h = L_{SS}^{-1} L_{SG} L_{GG}^{-1} L_{GS},"
            r" \quad \rho(E_h) < 1 \ \Longrightarrow\ \det \mathfrak S_h \ne 0",
        ),
        ("coupling_radius", "coupling_norm"),
        _coupling,
    ),
    Theorem(
        "A monotone matrix is stable",
        "If L_h is monotone, its inverse is bounded, however fine the mesh. On uniform meshes its condition "
        "number then grows no faster than the Laplacian's.",
        (r"\|L_h^{-1}\|_\infty \le C, \qquad \kappa_\infty(L_h) \le C' h^{-2}",),
        ("inverse_norm", "barrier_bound", "scaled_norm", "kappa_inf"),
        _stability,
    ),
    Theorem(
        "The schemes are consistent",
        "If u has k + 2 bounded derivatives, its interpolant Πu solves the discrete equations up to order k, "
        "whatever the signs. Scheme 3 adds δ_int.",
        (r"\|A : H_h \Pi u - f\| \le C h^k \|u\|_{W^{k+2,\infty}}",),
        ("consistency", "residual_l2", "delta_int"),
        _consistency,
    ),
    Theorem(
        "Together they bound the error",
        "If Scheme 1 is monotone, its error is at most the inverse's bound times the residual, and so of "
        "order k for a smooth u.",
        (r"\max_i |u - u_h|(z_i) \le C \max_i |A : H_h \Pi u - f|(z_i)",),
        ("nodal_error", "nodal_error_bound"),
        _error,
    ),
)


def describe_theorems(figures: Mapping[str, Any]) -> str:
    return "\n".join(
        f"{quantity.symbol:<22}{written(key, figures[key], 4)}"
        for key, quantity in _OWN.items()
        if figures[key] is not None
    )

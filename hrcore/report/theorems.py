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
    """`finding` takes what `studies.evidence.evidence` gives."""

    title: str
    premise: str
    conclusion: tuple[str, ...]  # lines of LaTeX
    keys: tuple[str, ...]
    finding: Callable[[Mapping[str, Any]], Finding]


_KNOWN_U = "a steady linear problem with a known u"
_REGULAR = "a nonsingular matrix"
_MIXED_ROWS = "Scheme 1 or 3, with good and bad rows"
_SCHUR = "Scheme 1 or 3, and a nonsingular Schur complement"
# The keys of `Result.theorems()`.
_OWN = {
    "inverse_norm": Quantity("‖L_h⁻¹‖∞", "Exact for a monotone matrix, else a lower estimate.", _REGULAR),
    "barrier_bound": Quantity(
        "barrier bound",
        "The constant C on this mesh. Without b and c it is ρ²/(2 min tr A), where a disc of radius ρ holds "
        "the domain.",
        "a monotone Scheme 1, in which no drift or wall defeats the barrier",
    ),
    "scaled_norm": Quantity(
        "h²‖L_h‖∞", "Bounded under uniform refinement. The rows of Schemes 2 and 3 already carry the h²."
    ),
    "kappa_inf": Quantity(
        "κ∞", "The product of the two norms, which grows like h⁻² in the monotone regime.", _REGULAR
    ),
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
    "uniform_bound": Quantity(
        "bound for all meshes",
        "The same barrier's bound, with the least value that the operator gives it anywhere in the domain.",
        "a linear problem without walls, in which the trace of A or else c stays above zero",
    ),
    "residual_order": Quantity(
        "its order", "The order of the L² residual, between this mesh and its refinement.", _KNOWN_U
    ),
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
# An order between two meshes still holds some of the next term in the error.
_ORDER_SLACK = 0.2
_DRIFT = "The drift is too strong for its barrier."


def _below(value: float, bound: float, what: str) -> Finding:
    holds = value <= _SLACK * bound + _ROUND_OFF
    return (
        holds,
        f"{what} is {written('', value)}, {'within' if holds else 'over'} its bound of {written('', bound)}.",
    )


def scope(figures: Mapping[str, Any]) -> str:
    """What the theorems are about, where that is not simply the problem."""
    if figures["in_time"]:
        return (
            f"The theorems concern the operator in space, linearised at t = {figures['time']:.3g}. They say "
            "nothing of the time steps."
        )
    if figures["nonlinear"]:
        return (
            "This problem is nonlinear, so the theorems concern its last linear step. They do not say that "
            "the nonlinear equations have only one solution."
        )
    if figures["walls"]:
        return (
            "The nodes on walls have rows too. Here the boundary means the nodes where u is given, and the "
            "rows that a Robin condition or c > 0 anchors."
        )
    return ""


def _one_solution(figures: Mapping[str, Any]) -> str:
    if figures["nonlinear"] or figures["in_time"]:
        return (
            "The matrix of the last linear step is nonsingular"
            if figures["nonlinear"]
            else "L_h is nonsingular"
        )
    return "The system has exactly one solution"


def _singular(figures: Mapping[str, Any]) -> Finding:
    if figures["has_constant_mode"]:
        return None, "No value of u is given, so L_h sends constants to zero, and is singular."
    return None, "L_h is singular."


def _monotone(figures: Mapping[str, Any]) -> Finding:
    if figures["scheme"] == 2:
        return _NOT_GALERKIN
    if bad := figures["n_bad"]:
        return None, f"{bad:,} {'row is' if bad == 1 else 'rows are'} bad."
    if figures["condest"] is None:
        return _singular(figures)
    if not figures["connected"]:
        return None, "Some rows are cut off from the boundary."
    if not figures["dominant"]:
        return None, "Some rows have a negative sum, as where c < 0 or a wall feeds u."
    if not figures["has_barrier"]:
        return False, "The solution of L_h ψ = 1 is not positive."
    return True, f"No row is bad, and each is linked to the boundary. {_one_solution(figures)}."


def _schur(figures: Mapping[str, Any]) -> Finding:
    if figures["scheme"] == 2:
        return _NOT_GALERKIN
    if not figures["n_bad"]:
        return None, "No row is bad, so there is no Schur complement."
    if figures["has_constant_mode"]:
        return _singular(figures)
    if figures["regime"] == "schur":
        caveat = "That does not make the answer accurate."
        return True, f"The Schur complement is nonsingular. {_one_solution(figures)}. {caveat}"
    if figures["good_block_connected"]:
        return None, "The Schur complement is singular, or the block of the good rows is."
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
    if holds and figures["scheme"] == 3:
        why = "Its constant is for Scheme 1."
    elif holds:
        why = "Its barrier fails here, at a wall or under a drift." if figures["walls"] else _DRIFT
    return None, why


def _stability(figures: Mapping[str, Any]) -> Finding:
    if figures["barrier_bound"] is None:
        return _without_barrier(figures)
    if figures["uniform_bound"] is not None:
        bound = max(figures["uniform_bound"], figures["barrier_bound"])
        return _below(figures["inverse_norm"], bound, "The inverse's norm")
    holds, here = _below(figures["inverse_norm"], figures["barrier_bound"], "On this mesh the norm")
    if figures["nonlinear"] or figures["in_time"]:
        why = "The operator may change with the mesh, so no one bound is known to serve them all."
    elif figures["walls"]:
        why = "The barrier is for a boundary on which u is given."
    else:
        why = "Somewhere the diffusion vanishes or the drift outweighs it, so finer meshes may have no bound."
    return None if holds else False, f"{why} {here}"


def _consistency(figures: Mapping[str, Any]) -> Finding:
    order, degree = figures["residual_order"], figures["degree"]
    if figures["consistency"] is None:
        return None, f"It needs {_KNOWN_U}."
    seen = f" One refinement shows order {written('_order', order)}." if order is not None else ""
    if not figures["smooth"]:
        return None, f"This u could not be shown to have so many derivatives.{seen}"
    if figures["fit_degree"] <= degree:
        return None, f"It needs a fit of degree {degree + 1} or more.{seen}"
    if figures["residual_is_round_off"]:
        return True, "This u is smooth, and its residual is only round-off."
    if order is None:
        return None, "This u is smooth, but no finer mesh was tried. Convergence shows the residual's order."
    if order < degree - _ORDER_SLACK:
        return None, f"This u is smooth, but order {degree} is not seen yet.{seen} Convergence goes further."
    return True, f"This u is smooth, and k = {degree}.{seen}"


def _error(figures: Mapping[str, Any]) -> Finding:
    if figures["barrier_bound"] is None:
        return _without_barrier(figures)
    if figures["nodal_error_bound"] is None:
        return None, f"It needs {_KNOWN_U}."
    return _below(figures["nodal_error"], figures["nodal_error_bound"], "The nodal error")


THEOREMS = (
    Theorem(
        "The right signs give a solution",
        "If there are no bad rows, c ≥ 0, and negative entries link every row to the boundary, then the "
        "L_h of Schemes 1 and 3 is a nonsingular M-matrix.",
        (r"(L_h)_{ij} \le 0 \ \text{ for } i \ne j \quad\Longrightarrow\quad L_h^{-1} \ge 0",),
        ("n_bad", "connected", "matrix_sigma_min"),
        _monotone,
    ),
    Theorem(
        "So does the Schur complement",
        "Split the unknowns into good rows G and bad rows S. If the good rows are linked to the rest, and "
        "the Schur complement is nonsingular, then so is the L_h of Schemes 1 and 3.",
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
        "If L_h is monotone, and the trace of A stays above zero, then one constant bounds the inverse on "
        "all such meshes. On uniform ones the condition number then grows no faster than the Laplacian's.",
        (r"\|L_h^{-1}\|_\infty \le C, \qquad \kappa_\infty(L_h) \le C' h^{-2}",),
        ("inverse_norm", "barrier_bound", "uniform_bound", "scaled_norm", "kappa_inf"),
        _stability,
    ),
    Theorem(
        "The schemes are consistent",
        "If u has k + 2 bounded derivatives, its interpolant Πu solves the discrete equations up to order k, "
        "whatever the signs. Scheme 3 adds δ_int.",
        (r"\|A : H_h \Pi u - f\| \le C h^k \|u\|_{W^{k+2,\infty}}",),
        ("consistency", "residual_l2", "residual_order", "delta_int"),
        _consistency,
    ),
    Theorem(
        "Together they bound the error",
        "If Scheme 1 is monotone, its error on this mesh is at most the inverse's bound times the residual.",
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

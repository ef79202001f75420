"""The paper's theorems: what each states, its quantities, and whether it holds for a run."""

from collections.abc import Callable
from typing import NamedTuple

from hrcore.report import premises
from hrcore.report.figures import written
from hrcore.report.premises import Evidence, Premise

# Whether the conclusion is seen to hold, or None where the theorem says nothing; and why.
Finding = tuple[bool | None, str]


class Notation(NamedTuple):
    symbol: str
    meaning: str
    needs: str = ""  # when it has a value


class Theorem(NamedTuple):
    """A result that can be checked on a run.

    Args:
        title: What it says, in a few words.
        premises: All that it needs, in the order in which they are checked.
        claim: What then follows, as a clause.
        conclusion: The same, as lines of LaTeX.
        keys: The quantities to show beside it.
        observe: Whether the claim is seen to hold. It is asked only if every premise is met.
    """

    title: str
    premises: tuple[Premise, ...]
    claim: str
    conclusion: tuple[str, ...]
    keys: tuple[str, ...]
    observe: Callable[[Evidence], Finding]

    def checks(self, figures: Evidence) -> list[bool | None]:
        """Whether each premise is met. Those after the first that fails are not checked, and get None."""
        found: list[bool | None] = []
        for premise in self.premises:
            found.append(bool(premise.is_met(figures)) if all(found) else None)
        return found

    def finding(self, figures: Evidence) -> Finding:
        for premise in self.premises:
            if not premise.is_met(figures):
                return None, f"A premise is not met. {premise.detail(figures)}".strip()
        return self.observe(figures)


_KNOWN_U = "a steady linear problem with a known u"
_REGULAR = "a nonsingular matrix"
_MIXED_ROWS = "Scheme 1 or 3, with good and bad rows"
_SCHUR = "Scheme 1 or 3, and a nonsingular Schur complement"
# The keys of `Result.theorems()`.
_OWN = {
    "inverse_norm": Notation("‖L_h⁻¹‖∞", "Exact for a monotone matrix, else a lower estimate.", _REGULAR),
    "barrier_bound": Notation(
        "barrier bound",
        "The constant C on this mesh. Without b and c it is ρ²/(2 min tr A), where a disc of radius ρ holds "
        "the domain.",
        "a monotone Scheme 1, in which no drift or wall defeats the barrier",
    ),
    "scaled_norm": Notation(
        "h²‖L_h‖∞", "Bounded under uniform refinement. The rows of Schemes 2 and 3 already carry the h²."
    ),
    "kappa_inf": Notation(
        "κ∞", "The product of the two norms, which grows like h⁻² in the monotone regime.", _REGULAR
    ),
    "matrix_sigma_min": Notation(
        "σ_min(L_h)", "If it is positive, the Galerkin matrix is nonsingular.", "Scheme 2"
    ),
    "consistency": Notation(
        "consistency residual",
        "What the scheme leaves over on the interpolant of u: the largest nodal value for Scheme 1, "
        "the dual norm for Schemes 2 and 3.",
        _KNOWN_U,
    ),
    "residual_l2": Notation("‖A:H_hΠu − f‖", "The recovered residual in L². O(hᵏ) for a smooth u.", _KNOWN_U),
    "delta_int": Notation(
        "δ_int", "The cost of interpolating the operator before testing it.", "Scheme 3 and a known u"
    ),
    "nodal_error": Notation("nodal error", "The largest error at a node.", "a known u"),
    "nodal_error_bound": Notation(
        "nodal error bound",
        "The barrier bound times the consistency residual.",
        f"a monotone Scheme 1 and {_KNOWN_U}",
    ),
    "coupling_radius": Notation(
        "ρ(E_h)",
        "The spectral radius. Below 1, the Schur complement is nonsingular; a larger value decides nothing.",
        _MIXED_ROWS,
    ),
    "coupling_norm": Notation("‖E_h‖₂", "The same test by a norm, which is more cautious.", _MIXED_ROWS),
    "stability_constant": Notation(
        "β", "The least ratio ‖L_h v‖/‖H_h v‖, over all v that vanish where u is given.", _REGULAR
    ),
    "cordes_bound": Notation(
        "Cordes bound",
        "What the Cordes condition promises for β of the continuous operator. It is 1 for the Laplacian.",
        "a definite A and no other term, with u given on the whole boundary of a convex domain",
    ),
    "hessian_gap": Notation("‖H_h(Πu − u_h)‖", "The recovered Hessian of the error at the nodes.", _KNOWN_U),
    "hessian_gap_bound": Notation("‖residual of Πu‖/β", "Its bound, whatever the signs.", _KNOWN_U),
}
QUANTITIES = _OWN | {
    "uniform_bound": Notation(
        "bound for all meshes",
        "The same barrier's bound, with the least value that the operator gives it anywhere in the domain.",
        "a linear problem without walls, in which the trace of A or else c stays above zero",
    ),
    "residual_order": Notation(
        "its order", "The order of the L² residual, between this mesh and its refinement.", _KNOWN_U
    ),
    "viscosity_added": Notation(
        "added diffusion", "The most that was added in any row.", "Scheme 4, or viscosity"
    ),
    "n_bad": Notation("bad rows", "Rows with a positive entry off the diagonal."),
    "connected": Notation(
        "rows linked",
        "Whether negative entries lead from every row to a given value of u, or to a positive row sum.",
    ),
    "good_block_connected": Notation(
        "good rows linked", "The same for the good rows alone, for which a bad row will also do."
    ),
    "sigma_min": Notation("σ_min", "The smallest singular value of the Schur complement.", _SCHUR),
    "kappa2": Notation("κ₂", "The condition number of the Schur complement.", _SCHUR),
}
# A bound may be attained, and then round-off decides. For an exact u_h both of its sides are round-off.
_SLACK, _ROUND_OFF = 1 + 1e-8, 1e-11
# An order between two meshes still holds some of the next term in the error.
_ORDER_SLACK = 0.2


def _below(value: float, bound: float, what: str) -> Finding:
    holds = value <= _SLACK * bound + _ROUND_OFF
    return (
        holds,
        f"{what} is {written('', value)}, {'within' if holds else 'over'} its bound of {written('', bound)}.",
    )


def scope(figures: Evidence) -> str:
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
        return "The nodes on walls have rows too. A Robin condition gives them a positive sum, as c > 0 does."
    return ""


def _one_solution(figures: Evidence) -> str:
    if figures["nonlinear"] or figures["in_time"]:
        return (
            "The matrix of the last linear step is nonsingular"
            if figures["nonlinear"]
            else "L_h is nonsingular"
        )
    return "The system has exactly one solution"


def _m_matrix(figures: Evidence) -> Finding:
    if figures["condest"] is None:
        return None, "L_h is singular to within round-off."
    if not figures["has_barrier"]:
        return False, "The solution of L_h ψ = 1 is not positive."
    return True, f"{_one_solution(figures)}."


def _solvable(figures: Evidence) -> Finding:
    return True, f"{_one_solution(figures)}. That does not make the answer accurate."


def _coupling(figures: Evidence) -> Finding:
    return figures["regime"] == "schur", f"The radius is {written('', figures['coupling_radius'], 4)}."


def _stability(figures: Evidence) -> Finding:
    bound = max(figures["uniform_bound"], figures["barrier_bound"])
    return _below(figures["inverse_norm"], bound, "The inverse's norm")


def _consistency(figures: Evidence) -> Finding:
    order, degree = figures["residual_order"], figures["degree"]
    if figures["residual_is_round_off"]:
        return True, "The residual is only round-off."
    if order is None:
        return None, "No finer mesh was tried. Convergence shows the residual's order."
    seen = f"One refinement shows order {written('_order', order)}"
    if order < degree - _ORDER_SLACK:
        return None, f"{seen}, so order {degree} is not seen yet. Convergence goes further."
    return True, f"{seen}, and k = {degree}."


def _error(figures: Evidence) -> Finding:
    return _below(figures["nodal_error"], figures["nodal_error_bound"], "The nodal error")


THEOREMS = (
    Theorem(
        "The right signs give a solution",
        (premises.NOT_GALERKIN, *premises.RIGHT_SIGNS),
        "L_h is a nonsingular M-matrix",
        (r"(L_h)_{ij} \le 0 \ \text{ for } i \ne j \quad\Longrightarrow\quad L_h^{-1} \ge 0",),
        ("n_bad", "connected", "matrix_sigma_min"),
        _m_matrix,
    ),
    Theorem(
        "So does the Schur complement",
        (
            premises.NOT_GALERKIN,
            premises.SOME_ROW_IS_BAD,
            premises.GOOD_ROWS_LINKED,
            premises.SCHUR_NONSINGULAR,
        ),
        "L_h is nonsingular. Here G stands for the good rows, and S for the bad rows",
        (
            r"\mathfrak S_h = L_{SS} - L_{SG} L_{GG}^{-1} L_{GS},"
            r" \quad \det L_h = \det L_{GG} \det \mathfrak S_h",
        ),
        ("good_block_connected", "sigma_min", "kappa2"),
        _solvable,
    ),
    Theorem(
        "Weak coupling is enough",
        (
            premises.NOT_GALERKIN,
            premises.SOME_ROW_IS_BAD,
            premises.SOME_ROW_IS_GOOD,
            premises.GOOD_ROWS_LINKED,
            premises.WEAK_COUPLING,
        ),
        "the Schur complement is nonsingular. E_h is what returns to the bad rows through the good rows",
        (
            r"E_h = L_{SS}^{-1} L_{SG} L_{GG}^{-1} L_{GS},"
            r" \quad \rho(E_h) < 1 \ \Longrightarrow\ \det \mathfrak S_h \ne 0",
        ),
        ("coupling_radius", "coupling_norm"),
        _coupling,
    ),
    Theorem(
        "A monotone matrix is stable",
        (
            premises.NODAL_ROWS,
            premises.IS_MONOTONE,
            premises.LINEAR_AND_STEADY,
            premises.NO_WALLS,
            premises.BARRIER_ON_THIS_MESH,
            premises.BARRIER_EVERYWHERE,
        ),
        "one constant bounds the inverse on all such meshes. On uniform ones the condition number grows no "
        "faster than the Laplacian's",
        (r"\|L_h^{-1}\|_\infty \le C, \qquad \kappa_\infty(L_h) \le C' h^{-2}",),
        ("inverse_norm", "barrier_bound", "uniform_bound", "scaled_norm", "kappa_inf"),
        _stability,
    ),
    Theorem(
        "The schemes are consistent",
        (premises.KNOWN_U, premises.SMOOTH_U, premises.RECOVERY_IS_EXACT),
        "the interpolant Πu solves the discrete equations up to order k, whatever the signs. "
        "Scheme 3 adds δ_int",
        (r"\|A : H_h \Pi u - f\| \le C h^k \|u\|_{W^{k+2,\infty}}",),
        ("consistency", "residual_l2", "residual_order", "delta_int"),
        _consistency,
    ),
    Theorem(
        "Together they bound the error",
        (premises.NODAL_ROWS, premises.IS_MONOTONE, premises.BARRIER_ON_THIS_MESH, premises.KNOWN_U),
        "the error on this mesh is at most the barrier's bound times the residual",
        (r"\max_i |u - u_h|(z_i) \le C \max_i |A : H_h \Pi u - f|(z_i)",),
        ("nodal_error", "nodal_error_bound"),
        _error,
    ),
    Theorem(
        "Stability bounds the error, whatever the signs",
        (premises.POSITIVE_BETA, premises.KNOWN_U),
        "the recovered Hessian's error is at most the residual over β. This is not in the paper",
        (
            r"\beta = \min_v \frac{\|L_h v\|}{\|H_h v\|},"
            r" \qquad \|H_h(\Pi u - u_h)\| \le \frac{\|L_h(\Pi u - u_h)\|}{\beta}",
        ),
        ("stability_constant", "cordes_bound", "hessian_gap", "hessian_gap_bound"),
        lambda figures: _below(figures["hessian_gap"], figures["hessian_gap_bound"], "The Hessian's error"),
    ),
    Theorem(
        "Barles and Souganidis: the limit is the right one",
        (premises.NODAL_ROWS, premises.MONOTONE_SCHEME, premises.STABLE_SCHEME, premises.CONSISTENT_SCHEME),
        "such schemes converge to the viscosity solution of any equation that obeys a comparison principle. "
        "That is a property of the equation, which no computation can check",
        (r"u_h \to u \ \text{ locally uniformly, as } h \to 0",),
        ("n_bad", "connected", "viscosity_added"),
        lambda _: (True, "On this mesh the scheme does all that the theorem asks of it."),
    ),
)


def describe_theorems(figures: Evidence) -> str:
    return "\n".join(
        f"{quantity.symbol:<22}{written(key, figures[key], 4)}"
        for key, quantity in _OWN.items()
        if figures[key] is not None
    )

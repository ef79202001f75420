"""What each quantity in the paper's theorems is, and what the theory says of it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hrcore.report.figures import written


class Quantity(NamedTuple):
    symbol: str
    meaning: str
    needs: str = ""  # when it has a value


THEOREMS = {
    "Stability": {
        "inverse_norm": Quantity("‖L_h⁻¹‖∞", "Exact for a monotone matrix, else a lower estimate."),
        "barrier_bound": Quantity(
            "barrier bound",
            "ρ²/(2 min tr A), where a disc of radius ρ holds the domain. ‖L_h⁻¹‖∞ stays below it.",
            "a monotone Scheme 1",
        ),
        "scaled_norm": Quantity(
            "h²‖L_h‖∞", "Bounded under uniform refinement. The rows of Schemes 2 and 3 already carry the h²."
        ),
        "kappa_inf": Quantity("κ∞", "‖L_h‖∞‖L_h⁻¹‖∞, which grows like h⁻² in the monotone regime."),
        "matrix_sigma_min": Quantity(
            "σ_min(L_h)", "Positive, so the Galerkin matrix is nonsingular.", "Scheme 2"
        ),
    },
    "Consistency and error": {
        "consistency": Quantity(
            "consistency residual",
            "What the scheme leaves over on the interpolant of u: the largest nodal value for Scheme 1, "
            "the dual norm for Schemes 2 and 3.",
            "a linear problem with a known u",
        ),
        "residual_l2": Quantity(
            "‖A:H_hΠu − f‖",
            "O(hᵏ) for a smooth u. It bounds Scheme 2's residual and, with δ_int added, Scheme 3's.",
            "a linear problem with a known u",
        ),
        "delta_int": Quantity(
            "δ_int", "The cost of interpolating A:H_hΠu before testing it.", "Scheme 3 and a known u"
        ),
        "nodal_error": Quantity("nodal error", "max |u − u_h| over the nodes.", "a known u"),
        "nodal_error_bound": Quantity(
            "nodal error bound",
            "The barrier bound times the consistency residual. The nodal error stays below it.",
            "a monotone Scheme 1 and a linear problem with a known u",
        ),
    },
    "Coupling of the bad rows, E_h = L_SS⁻¹ L_SG L_GG⁻¹ L_GS": {
        "coupling_radius": Quantity(
            "ρ(E_h)",
            "If it is below 1, the Schur complement is nonsingular. A larger value decides nothing.",
            "Scheme 1 or 3, with good and bad rows",
        ),
        "coupling_norm": Quantity(
            "‖E_h‖₂",
            "The same test by a norm, which is more cautious.",
            "Scheme 1 or 3, with good and bad rows",
        ),
    },
}


def describe_theorems(figures: Mapping[str, Any]) -> str:
    return "\n".join(
        f"{quantity.symbol:<22}{written(key, figures[key], 4)}"
        for group in THEOREMS.values()
        for key, quantity in group.items()
        if figures[key] is not None
    )

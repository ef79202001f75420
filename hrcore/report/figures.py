"""How each figure is named and written."""

from collections.abc import Mapping
from typing import Any

Figures = dict[str, Any]

# Plain name, and name in LaTeX where that is not the plain one.
_NAMES = {
    "n_nodes": ("nodes", None),
    "n_interior": ("unknowns", "$n_I$"),
    "n_triangles": ("triangles", None),
    "n_bad": ("bad rows", r"$N_{\mathrm{bad}}$"),
    "rho_bad": ("ρ_bad", r"$\rho_{\mathrm{bad}}$"),
    "n_positive": ("positive entries", "$N_+$"),
    "rho_positive": ("ρ₊", r"$\rho_+$"),
    "n_repaired": ("repaired rows", None),
    "row_sum_error": ("row-sum error", None),
    "sigma_min": ("σ_min", r"$\sigma_{\min}$"),
    "kappa2": ("κ₂", r"$\kappa_2$"),
    "schur_condest": ("Schur condest", None),
    "matrix_sigma_min": ("σ_min of L_h", r"$\sigma_{\min}(L_h)$"),
    "e0": ("e0", "$e_0$"),
    "e1": ("e1", "$e_1$"),
    "e2": ("e2", "$e_2$"),
    "eH": ("eH", "$e_H$"),
    "eDelta": ("eΔ", r"$e_\Delta$"),
    "nodal_error": ("nodal error", None),
    "error_estimate": ("estimated error", None),
    "consistency": ("residual", None),
    "residual_l2": ("L² residual", "$L^2$ residual"),
    "least_eigenvalue": ("least eigenvalue", r"$\min \mathrm{Re}\, \lambda$"),
    "boundary_positive": ("g ≥ 0 gives u_h ≥ 0", r"$g \ge 0 \Rightarrow u_h \ge 0$"),
    "newton_steps": ("Newton steps", None),
    "time_step": ("Δt", r"$\Delta t$"),
    "time_change": ("change on halving", None),
    "min_eigenvalue": ("λ_min(H)", r"$\lambda_{\min}(H_h u_h)$"),
    "stability_constant": ("β", r"$\beta$"),
    "delta": ("δ", r"$\delta$"),
}

# For a reader who has not met the paper's symbols: the name in words, and the definition.
_GLOSSARY = {
    "n_bad": ("bad rows", "Rows of the matrix that have a positive entry off the diagonal"),
    "rho_bad": ("share of bad rows", "The share of rows that have a positive entry off the diagonal"),
    "n_positive": ("positive entries", "Positive entries off the diagonal, boundary columns included"),
    "sigma_min": ("Schur σ_min", "The smallest singular value of the Schur complement on the bad rows"),
    "kappa2": ("Schur κ₂", "The 2-norm condition number of the Schur complement on the bad rows"),
    "matrix_sigma_min": ("σ_min of L_h", "The smallest singular value of the whole matrix"),
    "condest": ("condest of L_h", "An estimate of the whole matrix's condition number, in the 1-norm"),
    "e0": ("L² error e0", "The L² norm of the error"),
    "e1": ("H¹ error e1", "The L² norm of the error's gradient"),
    "e2": ("H² error e2", "The L² norm of the error's Hessian, triangle by triangle"),
    "eH": ("Hessian error eH", "The L² norm of the recovered Hessian's error"),
    "eDelta": ("Laplacian error eΔ", "The L² norm of the error in the recovered Hessian's trace"),
    "nodal_error": ("nodal error", "The largest error at a node"),
    "error_estimate": (
        "estimated error",
        "The largest error at a node, estimated without the exact solution",
    ),
    "consistency": (
        "residual of Πu",
        "What the scheme leaves over on the interpolant of u: the largest nodal value, or for Schemes 2 "
        "and 3 the dual norm",
    ),
    "residual_l2": ("L² residual of Πu", "The L² norm of A : H_h Πu − f, where Πu is the interpolant of u"),
    "time_steps": ("time steps", "The number of steps in time up to the end"),
    "time_change": ("change on halving", "The most that the final u_h changes at a node when Δt is halved"),
    "stability_constant": (
        "stability constant β",
        "The least ratio of ‖L_h v‖ to the norm of v's recovered Hessian",
    ),
    "viscosity_added": (
        "added diffusion",
        "The largest diffusion that was added to find the viscosity solution",
    ),
    "transport_cost": ("transport cost", "The mean squared distance by which the mass is moved"),
    "constant": (
        "constant",
        "The unknown constant or, where only fluxes are given, the one that was added to f",
    ),
    "constant_error": ("constant's error", "The estimated error of that constant"),
    "boundary_positive": (
        "g ≥ 0 gives u_h ≥ 0",
        "Whether no value on the boundary has a negative weight in u_h at any node",
    ),
    "rung": ("rung", "The matrix's place on the ladder: M-matrix, inverse-positive, stable or unstable"),
    "least_eigenvalue": ("least eigenvalue", "The least real part that was found among the eigenvalues"),
    "estimate_between_nodes": (
        "between the nodes",
        "The estimated largest error anywhere, that of interpolation included",
    ),
    "relative_estimate": ("estimated relative error", "The estimated error over the solution's range"),
}

METHOD_KEYS = ("degree", "scheme", "recovery")
ERRORS = ("e0", "e1", "e2", "eH", "eDelta", "nodal_error")
RESIDUALS = ("consistency", "residual_l2")
_SMALL_IS_SCIENTIFIC = (
    *ERRORS,
    *RESIDUALS,
    "error_estimate",
    "constant_error",
    "time_change",
    "estimate_between_nodes",
    "row_sum_error",
)


def method_key(row: Mapping[str, Any]) -> tuple[int, int, str]:
    """What tells the series of a convergence study apart."""
    return row["degree"], row["scheme"], row.get("recovery", "fit")


def label(key: str) -> str:
    if key.endswith("_order"):
        return "order"
    return _NAMES[key][0] if key in _NAMES else key.replace("_", " ")


def name_in_words(key: str) -> str:
    return _GLOSSARY[key][0] if key in _GLOSSARY else label(key)


def definition(key: str) -> str:
    return _GLOSSARY[key][1] if key in _GLOSSARY else ""


def latex_label(key: str) -> str | None:
    return _NAMES[key][1] if key in _NAMES else None


def written(key: str, value: Any, digits: int = 3) -> str:
    """A figure for a reader: counts in full, ratios in percent, the rest to a few digits."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) or key == "seed":
        return str(value)
    if isinstance(value, int) and abs(value) < 10**12:
        return f"{value:,}"
    if key.endswith(("_order", "_slope")):
        return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")
    if key.startswith("rho_"):
        return _percent(value, digits - 2)
    if key == "constant":  # It is what was asked for, and its error stands beside it.
        digits = max(digits, 8)
    if value < 0:
        return "−" + written(key, -value, digits)
    if value and not (1 if key in _SMALL_IS_SCIENTIFIC else 1e-2) <= abs(value) < 1e5:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:,.{digits}g}"


def written_rung(figures: Figures) -> str:
    rung = written("rung", figures["rung"])
    return (
        rung if figures["rung_shown"] or figures["rung"] in (None, "unknown") else f"{rung}, as far as seen"
    )


def _percent(share: float, decimals: int) -> str:
    # "None" and "all" are different regimes from "few" and "most", so rounding must not give them.
    while 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{share:.{decimals}%}"

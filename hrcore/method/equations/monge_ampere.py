"""det D²u = f for a convex u: by the Newton iteration of Section 6.4, or by one that stays convex."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.sampling import require, sample
from hrcore.method.equations.equation import Equation, Form, Iterate, Linearisation, Pointwise, RightSide
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.sites import Sites

# On |det H − f| / f, unless rounding keeps it higher.
TOLERANCE = 1e-9
_PAPERS, _CONVEX, _DAMPED = Form("cofactor", 12), Form("convex", 40), Form("damped", 200, settles_at=1e-9)
_RELAXED = Form("relaxed", 200, settles_at=1e-9, relaxation=0.4)
_NEARLY_FLAT = 1e-3


class MongeAmpere(Equation):
    latex = r"\det D^2u"
    iteration, may_be_degenerate = "Newton", False

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        return symmetric.determinant(u.hessian)

    def at(self, sites: Sites, problem: RightSide) -> Pointwise:
        f, points = problem.source_at(sites), sites.points
        # Where f follows from u, a determinant that is really 0 is a difference of two products.
        hessian = (
            np.nan_to_num(sample(problem.exact.hessian, points), posinf=0) if problem.exact else np.zeros(3)
        )
        rounding = 1e-12 * (symmetric.trace(hessian) ** 2 + np.median(np.abs(f)))
        _require_not_negative(f, rounding, points)
        convex = np.broadcast_to(symmetric.trace(hessian) >= -np.sqrt(rounding), f.shape)
        require(convex, points, "u is concave", "Monge–Ampère needs a convex u, so change its sign")
        return _Newton(np.maximum(f, 0))

    def check(self, points: Floats, problem: RightSide) -> None:
        if not problem.exact:
            f = np.nan_to_num(sample(problem.source, points), posinf=0)
            _require_not_negative(f, 1e-12 * np.abs(f).max(), points)

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        return np.where(f > 0, f, np.nan)[None]


def _require_not_negative(f: Floats, rounding: Floats | float, points: Floats) -> None:
    require(f >= -rounding, points, "f is negative", "Monge–Ampère needs f ≥ 0, or a convex u")


class _Newton(Pointwise):
    # From H = 0 the convex form is Δu = 2√f, the paper's start.
    start = Form("poisson")

    def __init__(self, f: Floats) -> None:
        self.f = f
        flattest = f.min() / (f.mean() or 1)
        self.forms = (_PAPERS, _CONVEX) * bool(flattest > 0) + (_DAMPED, _RELAXED) * bool(
            flattest < _NEARLY_FLAT
        )

    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        shift = about.shift if about else 0.0
        f = np.maximum(self.f + shift, 0)
        hessian, rounding = (
            (about.derivatives.hessian, about.rounding) if about else (np.zeros((3, len(f))), 0)
        )
        a, source, response = _FORMS[form](hessian, f)
        residual = np.abs(symmetric.determinant(hessian) - f)
        least, size = symmetric.smallest_eigenvalue(hessian), np.abs(hessian).max(axis=0)
        # The damped forms are for a Hessian that may be singular.
        convex = least >= -(1e-4 * size.max() + rounding) if form in ("damped", "relaxed") else least > 0
        return Linearisation(
            Operator(a),
            source - shift * response,
            float(residual.max()),
            solved=bool((residual <= TOLERANCE * f + rounding * size).all()),
            fault=None if convex.all() else "a non-convex function",
            figures={"min_eigenvalue": float(least.min())},
            response=response,
        )


def _cofactor_form(hessian: Floats, f: Floats) -> tuple[Floats, Floats, Floats]:
    """A, the source, and the slope of that in f."""
    return symmetric.cofactor(hessian), f + symmetric.determinant(hessian), np.ones_like(f)


def convex_form(hessian: Floats, f: Floats, damping: float = 1.0) -> tuple[Floats, Floats, Floats]:
    """Newton on tr H = s = √((H₁₁ − H₂₂)² + 4H₁₂² + 4f), whose solutions are all convex.

    Where f = 0 its A is singular. Damping keeps A definite, and leaves the residual exact.
    """
    difference, mixed = hessian[0] - hessian[2], 2 * hessian[1]
    s = np.sqrt(difference**2 + mixed**2 + 4 * f)
    t = damping * s + 1e-12 * (damping > 1) * s.mean() + 1e-300
    a = np.array([1 - difference / t, -mixed / t, 1 + difference / t])
    return a, (4 * f + s * (t - s)) / t, 2 / np.maximum(t, 1e-3 * t.mean() + 1e-150)


_FORMS: dict[str, Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]] = {
    "poisson": convex_form,
    "cofactor": _cofactor_form,
    "convex": convex_form,
    "damped": partial(convex_form, damping=1.01),
    "relaxed": partial(convex_form, damping=1.01),
}

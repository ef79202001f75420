"""det D²u = f for a convex u: by the Newton iteration of Section 6.4, or by one that stays convex."""

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.sampling import require, sample
from hrcore.method.equations.equation import Equation, Form, Linearisation, Pointwise
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.problem import Problem
from hrcore.method.equations.sites import Sites

# On |det H − f| / f, unless rounding keeps it higher.
TOLERANCE = 1e-9
_PAPERS, _CONVEX = Form("cofactor", 12), Form("convex", 40)


class MongeAmpere(Equation):
    latex = r"\det D^2u"
    iteration = "Newton"

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        return symmetric.determinant(u.hessian)

    def at(self, sites: Sites, problem: Problem) -> Pointwise:
        f, points = sites.values("f", problem.source), sites.points
        require(f > 0, points, "f is not positive", "Monge–Ampère needs f > 0, or a strictly convex u")
        if problem.exact:
            convex = symmetric.trace(sample(problem.exact.hessian, points)) > 0
            require(convex, points, "u is concave", "Monge–Ampère needs a convex u, so change its sign")
        return _Newton(f)


class _Newton(Pointwise):
    # From H = 0 the convex form is Δu = 2√f, the paper's start.
    start = Form("poisson")

    def __init__(self, f: Floats) -> None:
        self.f, self.forms = f, (_PAPERS, _CONVEX)

    def linearise(self, form: str = "poisson", about: Derivatives | None = None) -> Linearisation:
        f = self.f
        hessian, rounding = (about.hessian, about.rounding) if about else (np.zeros((3, len(f))), 0.0)
        a, source = (_cofactor_form if form == "cofactor" else _convex_form)(hessian, f)
        residual = np.abs(symmetric.determinant(hessian) - f)
        least = float(symmetric.smallest_eigenvalue(hessian).min())
        return Linearisation(
            Operator(a),
            source,
            float(residual.max()),
            solved=bool((residual <= TOLERANCE * f + rounding * np.abs(hessian).max(axis=0)).all()),
            fault=None if least > 0 else "converged to a non-convex function",
            figures={"min_eigenvalue": least},
        )


def _cofactor_form(hessian: Floats, f: Floats) -> tuple[Floats, Floats]:
    return symmetric.cofactor(hessian), f + symmetric.determinant(hessian)


def _convex_form(hessian: Floats, f: Floats) -> tuple[Floats, Floats]:
    """Newton on tr H = s = √((H₁₁ − H₂₂)² + 4H₁₂² + 4f), whose solutions are all convex."""
    difference, mixed = hessian[0] - hessian[2], 2 * hessian[1]
    s = np.sqrt(difference**2 + mixed**2 + 4 * f)
    return np.array([1 - difference / s, -mixed / s, 1 + difference / s]), 4 * f / s

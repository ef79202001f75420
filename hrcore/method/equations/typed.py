"""Any equation F(x, t, u, ∇u, D²u, u_t) = 0, as its user typed it."""

from typing import Any

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import require, sample
from hrcore.method.equations.coefficients import Coefficients, Term
from hrcore.method.equations.equation import Equation, Pointwise, RightSide
from hrcore.method.equations.linear import Linear
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.relation import BoundRelation, Relation, best_constant, named
from hrcore.method.equations.sites import Sites
from hrcore.method.equations.tangents import AS_TYPED, PROBES, Tangents, operator_of, probe, sign_of

_NOT_ELLIPTIC = (
    "The equation is not elliptic",
    "the factors of u_xx and u_yy need one sign, and that of u_xy must be at most twice their geometric mean",
)


class TypedLinear(Linear):
    """A typed equation that is affine in u. Either sign of it will do, and c may be negative."""

    is_typed = allows_negative_c = True

    def __init__(
        self,
        coefficients: Coefficients,
        inertia: Term | None,
        statement: str,
        has_diffusion: bool,
        constant: tuple[str, Term] | None = None,
    ) -> None:
        """`constant` is the name of an unknown one, and its factor on the right side."""
        super().__init__(coefficients)
        self.inertia, self.latex, self.has_diffusion = inertia, statement, has_diffusion
        if constant:
            self.constant_name, self.response = constant

    @property
    def statement(self) -> str:
        return self.latex

    def _sign_without_diffusion(self, sites: Sites, *factors: Floats | None) -> float:
        for factor in factors:
            if factor is not None and (sign := np.sign(np.sign(factor).sum())):
                return float(sign)
        sites.notices["orientation"] = AS_TYPED
        return -1.0

    def _orientation(self, operator: Operator, points: Floats) -> float:
        sign = sign_of(operator.a) or 1.0
        require(Operator(sign * operator.a).is_elliptic(), points, *_NOT_ELLIPTIC)
        return sign

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        return self._oriented(x, y).where_definite(f)

    def size(self, x: Floats, y: Floats) -> Floats:
        return self._oriented(x, y).size

    def misfit(self, x: Floats, y: Floats, u: Derivatives, f: Floats) -> tuple[Floats, Floats]:
        if self.response:  # with the constant that suits u best
            factor = self.response(x, y) + 0 * f
            f = f + factor * np.nansum(factor * (self.left_side(x, y, u) - f)) / np.nansum(factor**2)
        return super().misfit(x, y, u, f)

    def _oriented(self, x: Floats, y: Floats) -> Operator:
        operator = self.coefficients.in_full(x, y)
        return operator if sign_of(operator.a) >= 0 else operator.each(np.negative)


class Typed(Equation):
    """The problem's `source` is the f that the formula may name."""

    is_typed = allows_negative_c = True

    def __init__(
        self, relation: Relation, time: float = 0.0, may_have_poles: bool = False, constant_name: str = ""
    ) -> None:
        self.constant_name = constant_name
        self.relation, self.time, self.latex = relation, time, relation.latex
        self.may_have_poles = may_have_poles  # in x and y
        self.iteration = "Policy" if relation.sense and relation.is_piecewise_affine else "Newton"
        self.has_drift, self.uses_value = bool({"u_x", "u_y"} & relation.uses), "u" in relation.uses
        self.branch_labels, self.may_be_degenerate = relation.branch_labels, not relation.has_determinant
        self.control_names = relation.control_names
        self.has_diffusion = not relation.uses.isdisjoint(("u_xx", "u_xy", "u_yy"))

    @property
    def statement(self) -> str:
        return self.latex

    def bound(self, x: Floats, y: Floats, f: Floats | float) -> BoundRelation:
        return self.relation.at({"x": x, "y": y, "t": self.time, "f": f})

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        """The f for which u solves the equation, by the secant method; NaN where it finds none."""
        if "f" not in self.relation.uses:
            return np.zeros(np.shape(x))
        before, state = np.ones(np.shape(x)), named(u)
        last = self.bound(x, y, before).value(state)
        f = scale = 1.5 + np.abs(last)
        for _ in range(40):
            value = self.bound(x, y, f).value(state)
            step = np.where(value == last, 0, value * (f - before) / (value - last))
            before, last, f = f, value, f - step
            if not (moving := np.abs(step) > 1e-12 * np.abs(f) + 1e-14 * scale).any():
                break
        return np.where(moving, np.nan, f)

    def best_controls(self, x: Floats, y: Floats, u: Derivatives, f: Floats) -> dict[str, Floats]:
        if not self.control_names:
            return {}
        bound = self.bound(x, y, f)
        found = bound.best_controls(self._variables(bound, u))
        return {name: found[name] for name in self.control_names}

    def _variables(self, bound: BoundRelation, u: Derivatives) -> dict[str, Any]:
        """With the unknown constant that suits u best, if there is one."""
        return named(u, constant=best_constant(bound, u) if self.constant_name else None)

    def misfit(self, x: Floats, y: Floats, u: Derivatives, f: Floats) -> tuple[Floats, Floats]:
        bound = self.bound(x, y, f)
        state = self._variables(bound, u)
        tangent = bound.linearise(state)
        return tangent.value, np.abs([slope * state[name] for name, slope in tangent.slopes.items()]).sum(
            axis=0
        )

    def at(self, sites: Sites, problem: RightSide) -> Pointwise:
        f, points = problem.source_at(sites), sites.points

        def probed(x: Floats, y: Floats) -> Floats:
            return self.bound(x, y, 0.0).value(probe(PROBES[0]))

        # A nonlinear equation cannot be averaged, so at a pole its data are taken from a point nearby.
        if self.may_have_poles and np.isfinite(sample(probed, points)).mean() > 0.5:
            points = sites.stepped_aside("The equation", probed)
        return Tangents(self.relation, self.bound(points[:, 0], points[:, 1], f), points, sites)

    def check(self, points: Floats, problem: RightSide) -> None:
        """It is refused where a probe finds it indefinite, and none elliptic. A solution is checked too."""
        bound = self.bound(points[:, 0], points[:, 1], sample(problem.source, points))
        found = [operator_of(bound.linearise(probe(hessian)), 1.0).a for hessian in PROBES]
        passes = np.array([Operator((sign_of(a) or 1) * a).is_elliptic() for a in found])
        is_elliptic = passes.all(axis=0) | (passes & np.any(found, axis=1)).any(axis=0)
        require(is_elliptic, points, *_NOT_ELLIPTIC)

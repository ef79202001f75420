"""The linear problems of a typed equation's iteration, from the slopes of its formula."""

from dataclasses import replace
from typing import Any

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.equations.equation import NEWTON, POLICY, RELAXED, Form, Iterate, Linearisation, Pointwise
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.relation import BoundRelation, Relation, Tangent, named
from hrcore.method.equations.sites import Sites

# On the residual, as a share of the size of the equation's terms.
TOLERANCE = 1e-11
# Starts for an equation that has no value at the usual one, as ln(u) at 0: each one's Δu on a unit domain.
_BENDS = {"raised": -1.0, "lowered": 1.0}
_IDENTITY = np.array([[1.0], [0], [1]])
# Hessians at which an equation shows its sign: first a convex one, and then large ones, past any obstacle.
PROBES = np.multiply.outer([1, -1, 1e6, -1e6], [1.1, 0.1, 0.9])


class Tangents(Pointwise):
    can_ease = True

    def __init__(self, relation: Relation, bound: BoundRelation, points: Floats, sites: Sites) -> None:
        self.relation, self.bound, self.points = relation, bound, points
        self.forms = (POLICY, NEWTON, RELAXED) if self.relation.sense else (NEWTON,)
        self.start = Form("poisson" if self.relation.has_determinant else "harmonic")
        self.other_starts = tuple(map(Form, _BENDS))
        self._extent = sites.extent
        # With no values given, the easy equation needs a reaction to fix u.
        self._reaction = (sites.are_all_free and "u" in relation.uses) / self._extent**2
        self._easy: Linearisation | None = None
        self._probed: Floats | None = None

    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        if about is None:
            easy = self._easy_equation()
            return replace(easy, source=easy.source + _BENDS.get(form, 0) / self._extent**2)
        linear = self._about(about)
        if self.relation.is_game and form == "policy" and about.given_by and about.given_by.choices:
            # Both players moving at once may cycle, so the outer one waits until the inner one has answered.
            held = self._about(about, about.given_by.choices)
            if not (held.solved or held.residual <= 1e-3 * linear.residual):
                return held
        return linear

    @np.errstate(all="ignore")
    def _about(self, about: Iterate, hold: Any = None) -> Linearisation:
        u, fault, relation = about.derivatives, None, self.relation
        tangent = self.bound.linearise(named(u), hold)
        sign = (not relation.has_determinant and sign_of(operator_of(tangent, 1.0).a)) or self._sign()
        value, operator = sign * tangent.value, operator_of(tangent, sign)
        if not operator.is_elliptic().all():
            if len(places := self.points[~operator.is_elliptic(slack=1e-3)] + 0.0):
                fault = "a function for which the equation is not elliptic at ({:.6g}, {:.6g})".format(
                    *places[0]
                )
            u = self._made_elliptic(u, sign, hold)
            tangent = self.bound.linearise(named(u), hold)
            operator = operator_of(tangent, sign)
        inertia = -sign * tangent.slopes["u_t"] if "u_t" in tangent.slopes else None
        stiffness = 0 if inertia is None else about.rate * inertia
        slopes = Linearisation(self._with_a_row_everywhere(operator, stiffness), 0 * value, inertia=inertia)
        source, residual = slopes.defect(u) - sign * tangent.value, np.abs(value - sign * about.shift)

        reaction = np.abs(stiffness + (0 if operator.c is None else operator.c))
        size = operator.each(np.abs)(u.each(np.abs)) + np.abs(source) + 2 * reaction * np.abs(u.value)
        allowed = TOLERANCE * size + about.rounding * symmetric.trace(operator.a) + about.slack * reaction
        sense: Floats | float = sign * relation.sense * relation.is_piecewise_affine
        if sense and relation.is_game and about.given_by:
            # In a game a new choice may pull either way, which shows by what it does at the iterate.
            sense = np.where(value < about.given_by.defect(u), -1.0, 1.0)
        linear = replace(
            slopes,
            source=source,
            residual=float(residual.max()),
            solved=bool((residual <= allowed).all()),
            fault=fault,
            figures=self._figures(about.derivatives),
            sense=sense,
            is_provisional=hold is not None,
            branch=tangent.branch if relation.sense else None,
            choices=tangent.choices if relation.is_game else None,
            response=sign,
        )
        return linear if about.ease == 1 else self._eased(linear, about.ease)

    def _with_a_row_everywhere(self, operator: Operator, stiffness: Floats | float) -> Operator:
        """Some diffusion is added where the operator vanishes, as the p-Laplacian does at a peak."""
        usual = symmetric.trace(operator.a).mean()
        if not (vanishes := operator.size + stiffness <= 1e-9 * usual).any():
            return operator
        added = abs(1e-3 * usual or symmetric.trace(self._probe_slopes()).mean())
        return replace(operator, a=operator.a + added * vanishes * _IDENTITY)

    def _made_elliptic(self, u: Derivatives, sign: float, hold: Any) -> Derivatives:
        """With enough of the identity added to the Hessian, where that helps. For det D²u: convex."""
        added, size = np.zeros(len(self.points)), np.abs(u.hessian).max(axis=0)
        for share in 2.0 ** np.arange(-11, 6, 2):
            raised = replace(u, hessian=u.hessian + added * _IDENTITY)
            elliptic = operator_of(self.bound.linearise(named(raised), hold), sign).is_elliptic()
            if elliptic.all():
                break
            added = np.where(elliptic, added, share * (size + np.median(size)))
        return replace(u, hessian=u.hessian + 1.5 * added * elliptic * _IDENTITY)

    def _eased(self, linear: Linearisation, ease: float) -> Linearisation:
        """Plus a multiple of the easy equation, which falls about geometrically, as a viscosity should."""
        easy, own = self._easy_equation(), linear.operator
        weight = 10 * np.abs(symmetric.trace(self._probe_slopes())).mean() * (1 - ease) * 1e-4**ease
        c = None if own.c is None else own.c + weight * self._reaction
        operator, source = (
            Operator(own.a + weight * easy.operator.a, own.b, c),
            linear.source + weight * easy.source,
        )
        return Linearisation(operator, source, linear.residual, response=linear.response)

    def _easy_equation(self) -> Linearisation:
        """Δu = 0 or, if F vanishes on flat functions as det D²u does, Δu = 2s for the s I that solves it."""
        if self._easy is None:
            ones = np.ones(len(self.points))
            is_flat = (
                not self.relation.sense
                and not operator_of(self.bound.linearise(probe(0 * PROBES[0])), 1.0).a.any()
            )
            source = 2 * self._curvature() if self.relation.has_determinant or is_flat else 0 * ones
            c = self._reaction * ones if self._reaction else None
            self._easy = Linearisation(Operator(_IDENTITY * ones, None, c), source - self._reaction)
        return self._easy

    def _curvature(self) -> Floats:
        """By bisection of its exponent. Where there is no such s, a typical one stands in."""
        exponent, sign = np.zeros(len(self.points)), self._sign()
        for stride in 16 * 0.5 ** np.arange(14):
            state = probe(_IDENTITY * 2**exponent) | {"u_x": 0.0, "u_y": 0.0}
            exponent += np.where(sign * self.bound.value(state) > 0, -stride, stride)
        found = np.abs(exponent) < 31
        return np.where(found, 2**exponent, np.median(2 ** exponent[found]) if found.any() else 1.0)

    def _probe_slopes(self) -> Floats:
        """A at the first probe where it is not zero."""
        if self._probed is None:
            found = (
                np.nan_to_num(operator_of(self.bound.linearise(probe(each)), 1.0).a, posinf=0, neginf=0)
                for each in PROBES
            )
            self._probed = next((a for a in found if a.any()), _IDENTITY)
        return self._probed

    def _sign(self) -> float:
        return sign_of(self._probe_slopes()) or 1.0

    def _figures(self, u: Derivatives) -> dict[str, float]:
        if not self.relation.has_determinant:
            return {}
        return {"min_eigenvalue": float(symmetric.smallest_eigenvalue(u.hessian).min())}


def probe(hessian: Floats) -> dict[str, Any]:
    return dict(zip(("u_xx", "u_xy", "u_yy"), hessian, strict=True)) | {
        "u": 1.0,
        "u_x": 0.3,
        "u_y": 0.4,
        "u_t": 0.0,
    }


@np.errstate(all="ignore")
def operator_of(tangent: Tangent, sign: float) -> Operator:
    slopes, zero = tangent.slopes, np.zeros_like(tangent.value)
    # An infinite slope, as that of √u at 0, would only pin the iterate where it is.
    slopes = {
        name: slope if np.isfinite(slope.sum()) else np.where(np.isinf(slope), 0, slope)
        for name, slope in slopes.items()
    }
    xx, xy, yy, x, y = (slopes.get(name, zero) for name in ("u_xx", "u_xy", "u_yy", "u_x", "u_y"))
    b = sign * np.array([x, y]) if {"u_x", "u_y"} & slopes.keys() else None
    return Operator(sign * np.array([xx, xy / 2, yy]), b, -sign * slopes["u"] if "u" in slopes else None)


def sign_of(a: Floats) -> float:
    """That of most of the traces; 0 if they all vanish."""
    with np.errstate(invalid="ignore"):
        return float(np.sign(np.nansum(np.sign(symmetric.trace(a)))))

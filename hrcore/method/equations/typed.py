"""Any equation F(x, t, u, ∇u, D²u, u_t) = 0, linearised by the slopes of its own formula."""

from dataclasses import replace
from typing import Any

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.sampling import require, sample
from hrcore.method.equations.coefficients import Coefficients, Term
from hrcore.method.equations.equation import NEWTON, POLICY, Equation, Form, Iterate, Linearisation, Pointwise
from hrcore.method.equations.linear import Linear
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.problem import Problem
from hrcore.method.equations.relation import BoundRelation, Relation, Tangent, named
from hrcore.method.equations.sites import Sites

# On the residual, as a share of the size of the equation's terms.
TOLERANCE = 1e-11
# Without monotone matrices the policies can cycle, which shorter steps often break.
_RELAXED = Form("relaxed", 150, settles_at=1e-9, relaxation=0.4)
# Starts for an equation that has no value at the usual one, as ln(u) at 0: each one's Δu on a unit domain.
_BENDS = {"raised": -1.0, "lowered": 1.0}
_IDENTITY = np.array([[1.0], [0], [1]])
# Hessians at which an equation shows its sign: first a convex one, and then large ones, past any obstacle.
_PROBES = np.multiply.outer([1, -1, 1e6, -1e6], [1.1, 0.1, 0.9])
_NOT_ELLIPTIC = (
    "The equation is not elliptic",
    "the factors of u_xx and u_yy need one sign, and that of u_xy must be at most twice their geometric mean",
)


class TypedLinear(Linear):
    """A typed equation that is affine in u. Either sign of it will do, and c may be negative."""

    may_grow = True

    def __init__(self, coefficients: Coefficients, inertia: Term | None, statement: str) -> None:
        super().__init__(coefficients)
        self.inertia, self.latex = inertia, statement

    @property
    def statement(self) -> str:
        return self.latex

    def _orientation(self, operator: Operator, points: Floats) -> float:
        sign = _sign_of(operator.a) or 1.0
        require(Operator(sign * operator.a).is_elliptic(), points, *_NOT_ELLIPTIC)
        return sign

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        return self._oriented(x, y).where_definite(f)

    def size(self, x: Floats, y: Floats) -> Floats:
        return self._oriented(x, y).size

    def _oriented(self, x: Floats, y: Floats) -> Operator:
        operator = self.coefficients.in_full(x, y)
        return operator if _sign_of(operator.a) >= 0 else operator.each(np.negative)


class Typed(Equation):
    """The problem's `source` is the f that the formula may name."""

    may_grow = True

    def __init__(self, relation: Relation, time: float = 0.0, may_have_poles: bool = False) -> None:
        self.relation, self.time, self.latex = relation, time, relation.latex
        self.may_have_poles = may_have_poles  # in x and y
        self.iteration = "Policy" if relation.sense and relation.is_piecewise_affine else "Newton"
        self.has_drift, self.uses_value = bool({"u_x", "u_y"} & relation.uses), "u" in relation.uses
        self.branch_labels = relation.branch_labels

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

    def misfit(self, x: Floats, y: Floats, u: Derivatives, f: Floats) -> tuple[Floats, Floats]:
        tangent = self.bound(x, y, f).linearise(state := named(u))
        return tangent.value, np.abs([slope * state[name] for name, slope in tangent.slopes.items()]).sum(
            axis=0
        )

    def at(self, sites: Sites, problem: Problem) -> Pointwise:
        f, points = problem.source_at(sites), sites.points

        def probed(x: Floats, y: Floats) -> Floats:
            return self.bound(x, y, 0.0).value(_probe(_PROBES[0]))

        # A mean of a nonlinear equation means nothing, so a node on a pole looks beside itself instead.
        if self.may_have_poles and np.isfinite(sample(probed, points)).mean() > 0.5:
            points = sites.stepped_aside("The equation", probed)
        return _Tangents(self, self.bound(points[:, 0], points[:, 1], f), points, sites.are_all_free)

    def check(self, points: Floats, problem: Problem) -> None:
        """It is refused where a probe finds it indefinite, and none elliptic. A solution is checked too."""
        bound = self.bound(points[:, 0], points[:, 1], sample(problem.source, points))
        found = [_slopes(bound.linearise(_probe(hessian)), 1.0).a for hessian in _PROBES]
        passes = np.array([Operator((_sign_of(a) or 1) * a).is_elliptic() for a in found])
        is_elliptic = passes.all(axis=0) | (passes & np.any(found, axis=1)).any(axis=0)
        require(is_elliptic, points, *_NOT_ELLIPTIC)


class _Tangents(Pointwise):
    can_ease = True

    def __init__(self, equation: Typed, bound: BoundRelation, points: Floats, has_no_values: bool) -> None:
        self.relation, self.bound, self.points = equation.relation, bound, points
        self.forms = (POLICY, NEWTON, _RELAXED) if self.relation.sense else (NEWTON,)
        self.start = Form("poisson" if self.relation.has_determinant else "harmonic")
        self.other_starts = tuple(map(Form, _BENDS))
        self._extent = float(np.ptp(points, axis=0).max())
        # With no values given, the easy equation needs a reaction to fix u.
        self._reaction = (has_no_values and equation.uses_value) / self._extent**2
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

    def _about(self, about: Iterate, hold: Any = None) -> Linearisation:
        u, fault = about.derivatives, None
        tangent = self.bound.linearise(named(u), hold)
        sign = (not self.relation.has_determinant and _sign_of(_slopes(tangent, 1.0).a)) or self._sign()
        value, operator = sign * tangent.value - about.shift * sign, _slopes(tangent, sign)
        residual = np.abs(value)
        if not operator.is_elliptic().all():
            if not (elliptic := operator.is_elliptic(slack=1e-3)).all():
                x, y = self.points[~elliptic][0] + 0.0
                fault = f"a function for which the equation is not elliptic at (x, y) = ({x:.6g}, {y:.6g})"
            u = self._made_elliptic(u, sign, hold)
            tangent = self.bound.linearise(named(u), hold)
            value, operator = sign * tangent.value - about.shift * sign, _slopes(tangent, sign)
        inertia = -sign * tangent.slopes["u_t"] if "u_t" in tangent.slopes else None
        with np.errstate(all="ignore"):
            # Where the operator vanishes, as the p-Laplacian does at a peak, some diffusion keeps a row.
            trace, stiffness = symmetric.trace(operator.a), about.rate * (0 if inertia is None else inertia)
            if (vanishes := operator.size + stiffness <= 1e-9 * trace.mean()).any():
                added = 1e-3 * trace.mean() or symmetric.trace(self._probe_slopes()).mean()
                operator = Operator(operator.a + abs(added) * vanishes * _IDENTITY, operator.b, operator.c)
            in_time = 0 if inertia is None or u.rate is None else inertia * u.rate
            source = operator(u) - in_time - value - about.shift * sign
            size = operator.each(np.abs)(u.each(np.abs)) + np.abs(source) + np.abs(in_time)
            reaction = np.abs(stiffness + (0 if operator.c is None else operator.c))
            allowed = TOLERANCE * (size + 2 * reaction * np.abs(u.value)) + about.rounding * trace
            solved = bool((residual <= allowed + about.slack * reaction).all())
            sense: Floats | float = sign * self.relation.sense * self.relation.is_piecewise_affine
            if sense and self.relation.is_game and (old := about.given_by):
                # In a game a new choice may pull either way, and so it shows by what it does at the iterate.
                was = (
                    old.operator(u)
                    - old.source
                    - (0 if old.inertia is None or u.rate is None else old.inertia * u.rate)
                )
                sense = np.where(value + about.shift * sign < was, -1.0, 1.0)
        linear = Linearisation(
            operator,
            source,
            float(residual.max()),
            solved,
            fault,
            self._figures(about.derivatives),
            sense=sense,
            is_provisional=hold is not None,
            branch=tangent.branch if self.relation.sense else None,
            choices=tangent.choices if self.relation.is_game else None,
            inertia=inertia,
            response=sign,
        )
        return linear if about.ease == 1 else self._eased(linear, about.ease)

    def _made_elliptic(self, u: Derivatives, sign: float, hold: Any) -> Derivatives:
        """With enough of the identity added to the Hessian. For det D²u that makes it convex."""
        added, size = np.zeros(len(self.points)), np.abs(u.hessian).max(axis=0)

        def raised(amount: Floats) -> Derivatives:
            return Derivatives(u.value, u.hessian + amount * _IDENTITY, u.gradient, u.rate)

        for share in 2.0 ** np.arange(-11, 4, 2):
            if (
                elliptic := _slopes(self.bound.linearise(named(raised(added)), hold), sign).is_elliptic()
            ).all():
                return raised(1.5 * added)
            added = np.where(elliptic, added, share * (size + np.median(size)))
        return raised(added * _slopes(self.bound.linearise(named(raised(added)), hold), sign).is_elliptic())

    def _eased(self, linear: Linearisation, ease: float) -> Linearisation:
        """Plus a multiple of the easy equation, which falls about geometrically, as a viscosity should."""
        easy, operator = self._easy_equation(), linear.operator
        weight = 10 * np.abs(symmetric.trace(self._probe_slopes())).mean() * (1 - ease) * 1e-4**ease
        c = (
            operator.c
            if easy.operator.c is None or operator.c is None
            else operator.c + weight * easy.operator.c
        )
        operator = Operator(operator.a + weight * easy.operator.a, operator.b, c)
        return Linearisation(
            operator, linear.source + weight * easy.source, linear.residual, response=linear.response
        )

    def _easy_equation(self) -> Linearisation:
        """Δu = 0 or, if F vanishes on flat functions as det D²u does, Δu = 2s for the s I that solves it."""
        if self._easy is None:
            ones = np.ones(len(self.points))
            is_flat = (
                not self.relation.sense
                and not _slopes(self.bound.linearise(_probe(0 * _PROBES[0])), 1.0).a.any()
            )
            source = 2 * self._curvature() if self.relation.has_determinant or is_flat else 0 * ones
            c = self._reaction * ones if self._reaction else None
            self._easy = Linearisation(Operator(_IDENTITY * ones, None, c), source - self._reaction)
        return self._easy

    def _curvature(self) -> Floats:
        """By bisection of its exponent. Where there is no such s, a typical one stands in."""
        exponent, sign = np.zeros(len(self.points)), self._sign()
        for stride in 16 * 0.5 ** np.arange(14):
            state = _probe(_IDENTITY * 2**exponent) | {"u_x": 0.0, "u_y": 0.0}
            exponent += np.where(sign * self.bound.value(state) > 0, -stride, stride)
        found = np.abs(exponent) < 31
        return np.where(found, 2**exponent, np.median(2 ** exponent[found]) if found.any() else 1.0)

    def _probe_slopes(self) -> Floats:
        """A at the first probe where it is not zero."""
        if self._probed is None:
            found = (
                np.nan_to_num(_slopes(self.bound.linearise(_probe(each)), 1.0).a, posinf=0, neginf=0)
                for each in _PROBES
            )
            self._probed = next((a for a in found if a.any()), _IDENTITY)
        return self._probed

    def _sign(self) -> float:
        return _sign_of(self._probe_slopes()) or 1.0

    def _figures(self, u: Derivatives) -> dict[str, float]:
        if not self.relation.has_determinant:
            return {}
        return {"min_eigenvalue": float(symmetric.smallest_eigenvalue(u.hessian).min())}


def _probe(hessian: Floats) -> dict[str, Any]:
    return dict(zip(("u_xx", "u_xy", "u_yy"), hessian, strict=True)) | {
        "u": 1.0,
        "u_x": 0.3,
        "u_y": 0.4,
        "u_t": 0.0,
    }


@np.errstate(all="ignore")
def _slopes(tangent: Tangent, sign: float) -> Operator:
    slopes, zero = tangent.slopes, np.zeros_like(tangent.value)
    # An infinite slope, as that of √u at 0, would only pin the iterate where it is.
    slopes = {
        name: slope if np.isfinite(slope.sum()) else np.where(np.isinf(slope), 0, slope)
        for name, slope in slopes.items()
    }
    xx, xy, yy, x, y = (slopes.get(name, zero) for name in ("u_xx", "u_xy", "u_yy", "u_x", "u_y"))
    b = sign * np.array([x, y]) if {"u_x", "u_y"} & slopes.keys() else None
    return Operator(sign * np.array([xx, xy / 2, yy]), b, -sign * slopes["u"] if "u" in slopes else None)


def _sign_of(a: Floats) -> float:
    """That of most of the traces; 0 if they all vanish."""
    with np.errstate(invalid="ignore"):
        return float(np.sign(np.nansum(np.sign(symmetric.trace(a)))))

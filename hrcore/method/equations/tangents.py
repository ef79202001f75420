"""The linear problems of a typed equation's iteration, from the slopes of its formula."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.equations.critical import off_critical_points
from hrcore.method.equations.equation import NEWTON, POLICY, RELAXED, Form, Iterate, Linearisation, Pointwise
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.relation import CONSTANT, BoundRelation, Relation, Tangent, best_constant, named
from hrcore.method.equations.sites import Sites

# On the residual, as a share of the size of the equation's terms.
TOLERANCE = 1e-11
# Starts for an equation that has no value at the usual one, as ln(u) at 0: each one's Δu on a unit domain.
_BENDS = {"raised": -1.0, "lowered": 1.0}
# A principal eigenfunction has one sign, but on a coarse mesh its tail may swing this far to the other.
_OTHER_SIGN = 0.2
_SECOND = ("u_xx", "u_xy", "u_yy")
_IDENTITY = np.array([[1.0], [0], [1]])
# The Hessians at which F is tried, to find whether it or its negative is elliptic. The first is convex. The
# others are large, so that the branch of an obstacle does not hide the diffusion.
PROBES = np.multiply.outer([1, -1, 1e6, -1e6], [1.1, 0.1, 0.9])

_UNORIENTED = "No diffusion, u_t or u orients this first-order equation, so it has two viscosity solutions. "
CONVEX_BRANCH = _UNORIENTED + (
    "This is the one for the sign in which it is convex in ∇u, as the positive distance is for |grad u| = 1."
)
AS_TYPED = _UNORIENTED + "This is the limit of left − right = ε Δu; swap the two sides for the other."


class Tangents(Pointwise):
    can_ease = True

    def __init__(self, relation: Relation, bound: BoundRelation, points: Floats, sites: Sites) -> None:
        self.relation, self.bound, self.points = relation, bound, points
        self.forms = (POLICY, NEWTON, RELAXED) if self.relation.sense else (NEWTON,)
        self._has_peak = {CONSTANT, "u"} <= relation.uses
        self.start = Form(
            "poisson" if relation.has_determinant else "raised" if self._has_peak else "harmonic"
        )
        if self._has_peak:
            self.dead_end = "so no solution of one sign was found"
        self.other_starts = tuple(map(Form, _BENDS))
        self._extent = sites.extent
        # With no values given, the easy equation needs a reaction to fix u.
        self._reaction = (sites.are_all_free and "u" in relation.uses) / self._extent**2
        self._easy: Linearisation | None = None
        self._probed: Floats | None = None
        self._has_diffusion = not relation.uses.isdisjoint(_SECOND)
        self.is_singular = self._is_singular()
        self._steps_aside = sites.steps_aside() if self.is_singular else None
        self._first_order_sign = 1.0 if self._has_diffusion else self._orient(sites)

    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        if about is None:
            easy = self._easy_equation()
            return replace(easy, source=easy.source + _BENDS.get(form, 0) / self._extent**2)
        if about.is_bare:
            return self._about(about, about.hold)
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
        constant, tangent = self._constant_and_tangent(about, hold)
        is_plain = self._has_diffusion and not relation.has_determinant
        sign = (is_plain and sign_of(operator_of(tangent, 1.0).a)) or self._sign()
        typed = operator_of(tangent, sign)
        tangent = self._off_critical_points(tangent, u, constant, hold)
        value = sign * tangent.value
        if typed.a.any() and not typed.is_elliptic().all():
            if len(places := self.points[~typed.is_elliptic(slack=1e-3)] + 0.0):
                fault = "a function for which the equation is not elliptic at ({:.6g}, {:.6g})".format(
                    *places[0]
                )
            u = self._made_elliptic(u, constant, sign, hold)
            tangent = self.bound.linearise(named(u, constant=constant), hold)
            typed = operator_of(tangent, sign)
            tangent = self._off_critical_points(tangent, u, constant, hold)
        operator = typed if self._steps_aside is None else operator_of(tangent, sign)
        inertia = -sign * tangent.slopes["u_t"] if "u_t" in tangent.slopes else None
        stiffness = 0 if inertia is None else about.rate * inertia
        slopes = Linearisation(operator, 0 * value, inertia=inertia)
        if not about.is_bare:
            slopes = replace(slopes, operator=self._with_a_row_everywhere(operator, stiffness))
        # Without an unknown of its own, the equation is F = `shift`.
        response = sign if constant is None else -sign * tangent.slopes.get(CONSTANT, 0 * value)
        source = slopes.defect(u) - sign * tangent.value - (constant or 0) * response
        branch = tangent.branch if relation.sense else None
        peak = _peak_of(about) if self._has_peak else None
        if peak and (peak[1] * u.value).min() < -_OTHER_SIGN:
            fault = fault or "a function that changes sign"
        if about.is_bare:
            return replace(slopes, source=source, response=response, fault=fault, branch=branch, peak=peak)
        residual = np.abs(value - sign * about.shift if constant is None else value)

        reaction = np.abs(stiffness + (0 if operator.c is None else operator.c))
        size = operator.each(np.abs)(u.each(np.abs)) + np.abs(source) + 2 * reaction * np.abs(u.value)
        allowed = TOLERANCE * size + about.rounding * symmetric.trace(operator.a) + about.slack * reaction
        is_scaled = not peak or abs(u.value[peak[0]] - peak[1]) < 1e-12
        sense: Floats | float = sign * relation.sense * relation.is_piecewise_affine
        if sense and relation.is_game and about.given_by:
            # In a game a new choice may pull either way, which shows by what it does at the iterate.
            sense = np.where(value < about.given_by.defect(u), -1.0, 1.0)
        linear = replace(
            slopes,
            source=source,
            residual=float(residual.max()),
            solved=bool(is_scaled and (residual <= allowed).all()),
            fault=fault,
            figures=self._figures(about.derivatives),
            sense=sense,
            is_provisional=hold is not None,
            branch=branch,
            choices=tangent.choices if relation.is_game else None,
            response=response,
            peak=peak,
        )
        return linear if about.ease == 1 else self._eased(linear, about.ease)

    def _off_critical_points(
        self, tangent: Tangent, u: Derivatives, constant: float | None, hold: Any
    ) -> Tangent:
        if self._steps_aside is None:
            return tangent
        linearise = partial(self.bound.linearise, hold=hold)
        return off_critical_points(tangent, named(u, constant=constant), self._steps_aside, linearise)

    @np.errstate(all="ignore")
    def _is_singular(self) -> bool:
        """Whether A is not smooth at ∇u = 0: it has no value there, or fades more slowly than |∇u|²."""
        if not self._has_diffusion or self.relation.uses.isdisjoint(("u_x", "u_y")):
            return False
        flat, nearer, near = (self.bound.linearise(probe(PROBES[0], slope)) for slope in (0, 1e-12, 1e-6))
        at_zero, after, before = (
            np.nansum(np.abs(operator_of(each, 1.0).a)) for each in (flat, nearer, near)
        )
        if after < before / 2:
            return bool(after > 1.1e-12 * before)
        is_lost = (np.isfinite(near.value) & ~np.isfinite(flat.value)).any()
        return bool(is_lost and not np.isclose(at_zero, after, atol=0))

    def _constant_and_tangent(self, about: Iterate, hold: Any) -> tuple[float | None, Tangent]:
        """An unknown constant is the iterate's own, unless there is none yet or F is flat in it there."""
        u = about.derivatives
        if CONSTANT not in self.relation.uses:
            return None, self.bound.linearise(named(u), hold)
        if about.given_by or about.is_bare:
            tangent = self.bound.linearise(named(u, constant=about.shift), hold)
            if 0 < np.abs(tangent.slopes.get(CONSTANT, 0.0)).max() < np.inf:
                return about.shift, tangent
        constant = best_constant(self.bound, u)
        return constant, self.bound.linearise(named(u, constant=constant), hold)

    def _with_a_row_everywhere(self, operator: Operator, stiffness: Floats | float) -> Operator:
        """Some diffusion is added where the operator vanishes, as the infinity Laplacian does at a peak."""
        usual = symmetric.trace(operator.a).mean()
        # Where an obstacle is touched, the row is c u alone, in units of its own.
        is_obstacle = operator.c is not None and ~operator.a.any(axis=0) & (operator.c != 0)
        if not (vanishes := (operator.size + stiffness <= 1e-9 * usual) & ~np.asarray(is_obstacle)).any():
            return operator
        added = abs(1e-3 * usual or symmetric.trace(self._probe_slopes()).mean())
        return replace(operator, a=operator.a + added * vanishes * _IDENTITY)

    def _made_elliptic(self, u: Derivatives, constant: float | None, sign: float, hold: Any) -> Derivatives:
        """With enough of the identity added to the Hessian, where that helps. For det D²u: convex."""
        added, size = np.zeros(len(self.points)), np.abs(u.hessian).max(axis=0)
        for share in 2.0 ** np.arange(-11, 6, 2):
            raised = replace(u, hessian=u.hessian + added * _IDENTITY)
            elliptic = operator_of(
                self.bound.linearise(named(raised, constant=constant), hold), sign
            ).is_elliptic()
            if elliptic.all():
                break
            added = np.where(elliptic, added, share * (size + np.median(size)))
        return replace(u, hessian=u.hessian + 1.5 * added * elliptic * _IDENTITY)

    def _eased(self, linear: Linearisation, ease: float) -> Linearisation:
        """F plus a multiple of the easy equation. The multiple falls about geometrically as `ease` rises."""
        easy, own = self._easy_equation(), linear.operator
        weight = 10 * np.abs(symmetric.trace(self._probe_slopes())).mean() * (1 - ease) * 1e-4**ease
        c = None if own.c is None else own.c + weight * self._reaction
        operator, source = (
            Operator(own.a + weight * easy.operator.a, own.b, c),
            linear.source + weight * easy.source,
        )
        return Linearisation(operator, source, linear.residual, response=linear.response, peak=linear.peak)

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
        for stride in 64 * 0.5 ** np.arange(16):
            state = probe(_IDENTITY * 2**exponent, slope=0)
            exponent += np.where(sign * self.bound.value(state) > 0, -stride, stride)
        found = np.abs(exponent) < 127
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
        return sign_of(self._probe_slopes()) or 1.0 if self._has_diffusion else self._first_order_sign

    def _orient(self, sites: Sites) -> float:
        """The sign of a first-order F that a little diffusion would be added to.

        It is the one in which u_t, or else u, has a negative factor. Failing both, F is made concave in ∇u.
        An unknown constant may have either sign, so its terms have no say.
        """
        flat = probe(0 * PROBES[0], slope=0) | {CONSTANT: 0.0}
        slopes = self.bound.linearise(probe(PROBES[0])).slopes | self.bound.linearise(flat).slopes
        for name in ("u_t", "u"):
            if name in slopes and (sign := np.sign(np.nansum(np.sign(slopes[name])))):
                return -float(sign)
        middle, bends = self.bound.value(flat), 0.0
        for x, y in np.multiply.outer([1e-3, 1, 1e3], [[0.6, 0.8], [-0.8, 0.6]]).reshape(-1, 2):
            ends = [self.bound.value(flat | {"u_x": side * x, "u_y": side * y}) for side in (1, -1)]
            bend = np.nan_to_num(ends[0] + ends[1] - 2 * middle)
            bends += np.sum(np.sign(bend) * (np.abs(bend) > 1e-9 * np.abs(ends).sum(axis=0))) * np.hypot(x, y)
        sites.notices["orientation"] = CONVEX_BRANCH if bends else AS_TYPED
        return -float(np.sign(bends)) or -1.0

    @property
    def inner_sense(self) -> int:  # type: ignore[override]
        """Only a game needs it, and only one whose moves can all be listed has it."""
        return -int(self._sign()) * self.relation.sense if len(self.moves()) > 1 else 0

    def moves(self) -> list[list[Any]]:
        moves = self.bound.moves() if self.relation.sense else []
        is_listed = len(moves) == 1 or (moves and self.relation.is_piecewise_affine)
        return moves if is_listed else [[None]]

    def _figures(self, u: Derivatives) -> dict[str, float]:
        if not self.relation.has_determinant:
            return {}
        return {"min_eigenvalue": float(symmetric.smallest_eigenvalue(u.hessian).min())}


def _peak_of(about: Iterate) -> tuple[int, float]:
    """The node at which an eigenfunction is to be 1 or −1, and which. It keeps the last iterate's sign."""
    values, last = about.derivatives.value, about.given_by and about.given_by.peak
    sign = last[1] if last else float(np.sign(values[np.abs(values).argmax()]))
    return int((sign * values).argmax()), sign


def probe(hessian: Floats, slope: float = 0.5) -> dict[str, Any]:
    return dict(zip(_SECOND, hessian, strict=True)) | {
        "u": 1.0,
        "u_x": 0.6 * slope,
        "u_y": 0.8 * slope,
        "u_t": 0.0,
        CONSTANT: 1.0,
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

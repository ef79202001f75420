"""The optimum over the controls of [A : D²u + b · ∇u − c u − cost] = f, by policy iteration."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices
from hrcore.common.controls import Control, combinations, grid, maximise
from hrcore.common.sampling import require, require_finite, sample
from hrcore.method.equations.coefficients import Coefficients, Term, in_full
from hrcore.method.equations.equation import (
    RELAXED,
    Equation,
    Form,
    Iterate,
    Linearisation,
    Pointwise,
    RightSide,
)
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.sites import Sites

# On the residual, as a share of the size of the equation's terms.
TOLERANCE = 1e-11
_TRIED_CONTROLS = 8  # at each point of a check
_MOST_SMOOTH_CONTROLS = 200  # whose data are searched for a jump
_MOST_MOVES = 32  # that are each judged on their own row
_POLICY = Form("policy", 80, settles_at=1e-10)


class Bellman(Equation):
    iteration = "Policy"

    def __init__(
        self, coefficients: Coefficients, cost: Term, controls: Sequence[Control], optimum: str
    ) -> None:
        self.coefficients, self.cost, self.controls = coefficients, cost, controls
        self.sense, self.has_drift = {"max": 1, "min": -1}[optimum], coefficients.b is not None
        self.uses_value, self.control_names = (
            coefficients.c is not None,
            tuple(each.name for each in controls),
        )
        names = ", ".join("\\" + control.name for control in controls)
        self.latex = rf"\{optimum}_{{{names}}} [{coefficients.latex} - \ell]"

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        flat = u.each(lambda values: values.reshape(*values.shape[: values.ndim - x.ndim], -1))
        policy = self.best_controls(x.ravel(), y.ravel(), flat)
        return self._value(x.ravel(), y.ravel(), flat, policy)[0].reshape(x.shape)

    def best_controls(
        self, x: Floats, y: Floats, u: Derivatives, f: Floats | None = None
    ) -> dict[str, Floats]:
        """The best controls. Given f, each one's equation is divided by tr A, which keeps the solution."""
        names = self.control_names

        def objective(at: Indices, values: Sequence[Floats]) -> Floats:
            controls = dict(zip(names, values, strict=True))
            value, trace = self._value(x[at], y[at], u.each(lambda nodal: nodal[..., at]), controls)
            return self.sense * (value if f is None else (value - f[at]) / np.where(trace > 0, trace, 1))

        with np.errstate(all="ignore"):
            return dict(zip(names, maximise(objective, self.controls, len(x)), strict=True))

    def _value(
        self, x: Floats, y: Floats, u: Derivatives, controls: dict[str, Floats]
    ) -> tuple[Floats, Floats]:
        operator = self.coefficients(x, y, **controls)
        return operator(u) - self.cost(x, y, **controls), symmetric.trace(operator.a)

    def at(self, sites: Sites, problem: RightSide) -> Pointwise:
        # Where a coefficient is singular at a node, it is sampled at a point nearby. Its mean would not do,
        # since the best control of a mean is not the mean of the best controls.
        typical = {
            control.name: axis[[len(axis) // 3]]
            for control, axis in zip(self.controls, grid(self.controls), strict=True)
        }
        terms = self.coefficients
        every = partial(in_full, [*terms.a, *(terms.b or ()), terms.c or self.cost, self.cost], **typical)
        points = sites.stepped_aside("A coefficient", every)
        return _Policies(self, points, problem.source_at(sites))

    def check(self, points: Floats, problem: RightSide) -> None:
        points = np.broadcast_to(points[:, None], (len(points), _TRIED_CONTROLS, 2))
        self._at_random_controls(points, ends=True)[0].require_elliptic(points)
        # A few points without a value may be poles. If there are many, the data are undefined for a whole
        # control or region.
        operator, cost = self._at_random_controls(points, ends=False)
        undefined, fault = (
            np.isnan(operator.size) | np.isnan(cost),
            "A, b, c or the cost is not a real number",
        )
        require(~undefined | (undefined.mean() < 0.02), points, fault, "change the formula or the controls")

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        # Where the best control switches, D²u is still continuous (Evans and Krylov).
        samples = combinations(grid(self.controls))
        if samples.shape[1] > _MOST_SMOOTH_CONTROLS:
            return super().smooth_with(x, y, f)
        operator, cost = self._at_controls(x, y, samples.reshape(*samples.shape, *[1] * x.ndim))
        return operator.where_definite(f + cost)

    def _at_random_controls(self, points: Floats, ends: bool) -> tuple[Operator, Floats]:
        samples = combinations(grid(self.controls, ends))
        picks = np.random.default_rng(0).integers(samples.shape[1], size=points.shape[:-1])
        return self._at_controls(points[..., 0], points[..., 1], samples[:, picks])

    def _at_controls(self, x: Floats, y: Floats, values: Floats) -> tuple[Operator, Floats]:
        """The operator and the cost. `values` has a row for each control, which broadcasts with x and y."""
        controls = {each.name: row for each, row in zip(self.controls, values, strict=True)}
        return self.coefficients.in_full(x, y, **controls), in_full([self.cost], x, y, **controls)[0]


class _Policies(Pointwise):
    start, forms = Form("harmonic"), (_POLICY, RELAXED)

    def __init__(self, equation: Bellman, points: Floats, f: Floats) -> None:
        self.equation, self.points, self.f, self.inner_sense = equation, points, f, equation.sense

    def moves(self) -> list[list[Any]]:
        controls = self.equation.controls
        samples = combinations(grid(controls)).T
        if any(control.continuous for control in controls) or len(samples) > _MOST_MOVES:
            return [[None]]
        return [[{each.name: value for each, value in zip(controls, row, strict=True)} for row in samples]]

    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        equation, points, f = self.equation, self.points, self.f
        if about is None:
            return Linearisation(Operator(np.outer([1.0, 0, 1], np.ones_like(f))), np.zeros_like(f))
        u, rounding = about.derivatives, about.rounding
        held = {name: np.full(len(f), value) for name, value in (about.hold or {}).items()}
        # A control without diffusion cannot be divided by tr A. Only the plain scheme needs that scaling.
        policy = held or equation.best_controls(
            points[:, 0], points[:, 1], u, None if about.is_bare else f + about.shift
        )
        with np.errstate(all="ignore"):
            operator = equation.coefficients.in_full(*points.T, **policy)
        source = f + sample(partial(in_full, [equation.cost], **policy), points)[0]
        require_finite("A, b, c or the cost", operator.size + source, points)
        operator.require_elliptic(points)
        residual, trace = np.abs(operator(u) - source - about.shift), symmetric.trace(operator.a)
        size = trace * np.abs(u.hessian).max(axis=0) + np.abs(source)
        solved = bool((residual <= TOLERANCE * size + rounding * trace).all())
        return Linearisation(
            operator, source, float(residual.max()), solved, controls=policy, sense=equation.sense
        )

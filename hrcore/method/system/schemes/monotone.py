"""Scheme 4, whose rows are never bad, so that it finds the viscosity solution. It is not in the paper."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats, range_to_settle
from hrcore.exceptions import InputError
from hrcore.method.equations import Derivatives, Form, Linearisation, Problem
from hrcore.method.equations.equation import NO_SOLUTION
from hrcore.method.system.discrete import DiscreteProblem, Scheme
from hrcore.method.system.monotone.candidates import agreed_hessian
from hrcore.method.system.monotone.kept import convexity, easy_start, is_degenerate_eigenproblem, rows_of
from hrcore.method.system.monotone.planes import Planes
from hrcore.method.system.monotone.policy import Judge, Policy
from hrcore.method.system.schemes.good_rows import GoodRows
from hrcore.method.system.schemes.nodal import Nodal
from hrcore.method.system.schemes.viscous import ROUNDS_OF_GIVING_BACK, Viscous

_POLICY = Form("policy", 400, settles_at=1e-7, patience=60)
# The added diffusion is given back once a step moves u by less than this share of its range.
_NEARLY_SETTLED = 0.01


class _Progress(NamedTuple):
    """What one step of the iteration leaves for the next."""

    policy: Policy
    values: Floats  # the iterate that it was chosen at
    bend: Floats | None  # the Hessian for which the added diffusion is subtracted again
    rounds_left: int  # in which that Hessian is still to be renewed


@dataclass(frozen=True)
class Monotone(GoodRows):
    """If it `gives_back` the added diffusion where u is smooth, it is sharper. Its matrix stays monotone."""

    gives_back: bool = False

    forms = (_POLICY,)

    @property
    def always_iterates(self) -> bool:
        return self.gives_back

    def suited_to(self, discrete: DiscreteProblem) -> Scheme:
        """Policies need an equation that is an optimum of linear ones. Any other gets a viscosity."""
        problem, is_constrained = discrete.problem, len(discrete.boundary.constrained.rows) > 0
        if not problem.equation.iteration:
            return self
        if not problem.equation.may_be_degenerate:
            return GoodRows()
        viscous = Viscous(Nodal() if self.gives_back else GoodRows(), self.gives_back)
        if problem.is_eigenproblem:
            return viscous if is_degenerate_eigenproblem(discrete) else GoodRows()
        # If nothing fixes u's level, a policy without diffusion may split the nodes into separate loops, and
        # its matrix is then singular.
        has_constant_mode = not (discrete.g.size or problem.uses_value or problem.evolution or is_constrained)
        if convexity(discrete).sense and not (
            has_constant_mode and (self.gives_back or not problem.equation.has_diffusion)
        ):
            return self
        if is_constrained:
            raise InputError(
                "The rule constrained needs controls, or an equation that is convex or concave in ∇u; "
                "this one is neither."
            )
        return viscous

    def start(self, discrete: DiscreteProblem, form: str, guess: Derivatives | None) -> Linearisation:
        if discrete.is_linear:
            return super().start(discrete, form, guess)
        if not guess:
            return easy_start(discrete)
        # A time step gives back what its prediction shows, and a steady problem starts from its guess's.
        bend = agreed_hessian(guess.hessian, rows_of(discrete).fans) if self.gives_back else None
        if discrete.stage and not (linear := self._improved(discrete, guess, 0.0, None, bend, 0)).fault:
            return linear
        # Where the best control leads nowhere, as at a flat start, an easy equation stands in for it.
        rounds = 0 if discrete.stage else ROUNDS_OF_GIVING_BACK
        return self._improved(discrete, guess, 0.0, _standing_in(easy_start(discrete)), bend, rounds)

    def linearise(
        self, discrete: DiscreteProblem, form: str, values: Floats, given_by: Linearisation, shift: float
    ) -> Linearisation:
        u = discrete.derivatives(values, given_by.walls)
        if not isinstance(given_by.choices, _Progress):
            return self._improved(discrete, u, shift, _standing_in(given_by), None, ROUNDS_OF_GIVING_BACK)
        policy, before, bend, rounds_left = given_by.choices
        is_nearly_settled = np.abs(values - before).max() <= _NEARLY_SETTLED * range_to_settle(values)
        if self.gives_back and rounds_left and is_nearly_settled:
            bend, rounds_left = agreed_hessian(u.hessian, rows_of(discrete).fans), rounds_left - 1
        linear = self._improved(discrete, u, shift, policy, bend, rounds_left)
        return linear if bend is given_by.choices.bend else replace(linear, solved=False, is_provisional=True)

    def checker(self, problem: Problem) -> Scheme:
        return Monotone()

    def _improved(
        self,
        discrete: DiscreteProblem,
        u: Derivatives,
        shift: float,
        old: Policy | None,
        bend: Floats | None,
        rounds_left: int,
    ) -> Linearisation:
        walls, rows = discrete.walls_about(u), rows_of(discrete)
        judge = Judge(discrete, rows, convexity(discrete), u, walls, bend, shift)
        policy, gain, is_hopeless = judge.improved(old)
        linear = policy.planes.like(judge.central)
        if bend is not None:
            stencil = rows.stencil(linear.operator, walls)[0]
            linear = replace(linear, source=linear.source + judge.given_back(stencil, policy.planes))
        slack, is_unfinished = judge.slack(policy.planes), bool(self.gives_back and rounds_left)
        fault = None
        if is_hopeless.any():
            x, y = discrete.space.nodes[discrete.free[is_hopeless][0]] + 0.0
            fault = (
                f"a function that fails the equation at ({x:.4g}, {y:.4g}), from where no path worth taking "
                f"reaches a given value of u, {NO_SOLUTION}"
            )
        return replace(
            linear,
            walls=walls,
            residual=float(gain.max()),
            solved=bool((gain <= slack).all()) and not is_unfinished and (not walls or walls.solved),
            fault=fault,
            is_provisional=is_unfinished or len(judge.convexity.moves) > 1,
            is_judged=True,
            choices=_Progress(policy, u.value, bend, rounds_left),
        )


def _standing_in(start: Linearisation) -> Policy:
    count = len(start.source)
    return Policy(Planes.of(start), np.zeros(count, dtype=bool), np.zeros(count, dtype=int))

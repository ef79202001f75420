"""A solution, or one iterate of it: its system, its errors and its diagnostics."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hrcore.accuracy.estimate import Estimate, estimate_error
from hrcore.accuracy.norms import Errors, measure_errors
from hrcore.accuracy.solvability import may_be_incompatible
from hrcore.accuracy.solved import Solved
from hrcore.accuracy.witness import Answer, witness
from hrcore.common.arrays import Floats, freeze
from hrcore.diagnostics import Schur, Signs, analyse_schur, analyse_signs, condest
from hrcore.diagnostics.consistency import Consistency, analyse_consistency
from hrcore.diagnostics.ladder import Ladder, is_m_matrix, place_on_ladder
from hrcore.diagnostics.norms import largest_singular
from hrcore.diagnostics.spectrum import Eigenpairs, Pencil, mass_matrix, spectrum_of
from hrcore.diagnostics.stability import Stability, analyse_stability
from hrcore.diagnostics.stability_constant import LeastStable, Norms, least_stable
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Problem
from hrcore.method.method import Method
from hrcore.method.recovery import Recovery
from hrcore.method.solution import Factors, History, Step
from hrcore.method.solve import Moment, linearised
from hrcore.method.space import Space
from hrcore.method.system import DiscreteProblem, Scheme, System
from hrcore.method.time import Frame
from hrcore.method.viscosity import is_suspect, with_viscosity
from hrcore.pipeline.stage import Stages, stage
from hrcore.pipeline.stages import Solving
from hrcore.problems.data import data_of


@dataclass(frozen=True, eq=False)
class State(Stages):
    solving: Solving
    step: int | None = None  # by default the last
    time: float | None = None  # by default the end

    @property
    def now(self) -> float | None:
        """Its time; None for a steady problem."""
        evolution = self.solving.posing.problem.evolution
        return self.time if self.time is not None or not evolution else evolution.end_time

    @stage
    def problem(self) -> Problem:
        return self.solving.posing.problem.at_time(self.now or 0.0)

    @property
    def space(self) -> Space:
        return self.solving.space

    @property
    def method(self) -> Method:
        return self.solving.method

    @property
    def iteration(self) -> History | None:
        """Every iterate of a steady nonlinear problem; None for any other."""
        if self.now is None and self.problem.iteration and isinstance(self.solving.solution, History):
            return self.solving.solution
        return None

    @property
    def times(self) -> Floats:
        """0 and the end of each time step; empty for a steady problem, which is not solved for this."""
        return np.empty(0) if self.now is None else self.solving.solution.times

    @stage
    def moment(self) -> Moment:
        solution, place = self.solving.solution, self.time if self.step is None else self.step
        return solution.last if place is None else solution.at(self._discrete_of(solution.last), place)

    def _discrete_of(self, moment: Moment) -> DiscreteProblem:
        return self.solving.discrete.with_scheme(moment.scheme or self.solving.discrete.scheme)

    @property
    def scheme(self) -> Scheme:
        """The one that gave the answer, which is the case's own unless viscosity had to be added."""
        return self._discrete_of(self.moment).scheme

    @stage
    def method_on_trial(self) -> Method:
        """The method whose witnesses check the answer.

        If the answer may not be the viscosity solution, that is the method with viscosity, even though the
        answer was found without.
        """
        discrete = self._discrete_of(self.moment)
        with suppress(InputError):
            if not discrete.scheme.adds_viscosity and is_suspect(discrete, self.moment):
                discrete = with_viscosity(discrete)
        return replace(self.method, scheme=discrete.scheme)

    @property
    def values(self) -> Floats:
        return self.moment.values

    @property
    def iterate(self) -> Step:
        return self.moment if isinstance(self.moment, Step) else self._linearised[1]

    @property
    def constant(self) -> float | None:
        """The unknown constant or, where only fluxes are given, the one that was added to f."""
        if self.now is None and (self.problem.equation.constant_name or self.system.has_constant_mode):
            return self.iterate.shift + 0.0
        return None

    @stage
    def _linearised(self) -> tuple[DiscreteProblem, Step]:
        return linearised(self.solving.discrete, self.moment)

    @stage
    def system(self) -> System:
        """Without the term in u_t, if there is one."""
        if self.solving.is_one_step:
            return self.solving.start_system
        discrete, iterate = self._linearised
        return discrete.system_behind(iterate.values, iterate.given_by)

    @stage
    def factors(self) -> Factors:
        """L_h⁻¹ as an operator, shared by the direct solve, condest and the Schur figures."""
        if self.solving.is_one_step:
            return self.solving.start_factors
        return Factors(self.system.matrix, self.system.points)

    @stage
    def answer(self) -> Answer:
        return self._answer(self.solving.recovery)

    @stage
    def whole_answer(self) -> Answer:
        """The answer with its recovered gradient, whether or not the equation needs that."""
        return self._answer(self.solving.recovery_with_gradient)

    def _answer(self, recovery: Recovery) -> Answer:
        derivatives, walls = recovery.derivatives(self.values), self.iterate.given_by.walls
        derivatives = walls.obeyed_by(derivatives) if walls else derivatives
        freeze(*(part for part in vars(derivatives).values() if part is not None))
        if not isinstance(frame := self.moment, Frame):
            return Answer(self.space, derivatives)
        return Answer(self.space, replace(derivatives, rate=frame.rate), span_in_time=frame.span)

    def _on_trial(self) -> Answer:
        """The answer to be checked, with the time steps that a witness is to repeat."""
        if self.now is None:
            return self.answer
        return replace(self.answer, times=np.append(self.times[self.times < self.now * (1 - 1e-9)], self.now))

    @stage
    def finer(self) -> Answer | None:
        """The solution on the refined mesh, with its gradient; None if the answer has no estimate."""
        if self.estimate.error is None:
            return None
        method = self.method_on_trial.refined_check(self.problem)
        with suppress(InputError, SolveError):
            found = witness(self.problem, self._on_trial().refined(), method, gradient=True)
            return replace(found, system=None, solver=None)
        return None

    @stage
    def controls(self) -> dict[str, Floats]:
        """At the free nodes: those that the last step was solved with, or else the best for the answer."""
        if not self.problem.equation.control_names or (self.step == 0 and self.iteration):
            return {}
        if policy := self.iterate.given_by.controls:
            return policy
        free = self.system.free
        return self.problem.best_controls(
            self.space.nodes[free], self.answer.derivatives.each(lambda nodal: nodal[..., free])
        )

    @property
    def hessian(self) -> Floats:
        return self.answer.derivatives.hessian

    @property
    def gradient(self) -> Floats:
        gradient = self.whole_answer.derivatives.gradient
        assert gradient is not None
        return gradient

    @stage
    def errors(self) -> Errors | None:
        exact, poles = self.problem.exact, self.problem.may_have_poles
        return measure_errors(exact, self.space, self.values, self.hessian, poles) if exact else None

    @stage
    def estimate(self) -> Estimate:
        data = data_of(self.solving.posing.reading[1])
        solving = self.solving
        discrete = self._discrete_of(self.moment)
        solved = Solved(discrete, solving.solution, self.iterate, lambda: self.pencil.nearest_zero(1))
        return estimate_error(self.problem, data, self._on_trial(), self.method_on_trial, solved)

    @stage
    def may_be_incompatible(self) -> bool:
        return may_be_incompatible(self.problem, self.answer, self.method, self.iterate)

    @stage
    def signs(self) -> Signs:
        return analyse_signs(self.system)

    @stage
    def condest(self) -> float | None:
        """None for a singular matrix."""
        try:
            return condest(self.system.matrix, self.factors)
        except SolveError:
            return None

    @stage
    def schur(self) -> Schur | None:
        """None where the Schur test does not apply (Scheme 2, no bad row) or does not pass."""
        if self.system.is_averaged or not (self.signs.n_bad and self.signs.good_block_connected):
            return None
        try:
            return analyse_schur(self.system.matrix, self.signs.is_bad, self.factors)
        except SolveError:
            return None

    @stage
    def matrix_sigma_min(self) -> float | None:
        """Scheme 2's stand-in for the Schur test: σ_min of its whole matrix."""
        if not self.system.is_averaged or self.condest is None:
            return None
        return 1 / largest_singular(self.factors)[0]

    @property
    def regime(self) -> str:
        if self.system.is_averaged:
            return "galerkin"
        if is_m_matrix(self.signs, lambda: self.inverse):
            return "monotone"
        return "schur" if self.schur else "uncertified"

    @property
    def inverse(self) -> Factors | None:
        """The factors, or None for a singular matrix."""
        try:
            return self.factors
        except SolveError:
            return None

    @property
    def pencil(self) -> Pencil:
        return Pencil(self.system, mass_matrix(self.system), self.inverse)

    @stage
    def ladder(self) -> Ladder:
        return place_on_ladder(self.pencil, self.signs)

    @property
    def rung(self) -> str:
        """An M-matrix shows in its signs, so it needs no factors."""
        return "m-matrix" if self.signs.monotone and not self.system.is_averaged else self.ladder.rung

    @stage
    def spectrum(self) -> Eigenpairs:
        return spectrum_of(self.pencil)

    @stage
    def stability(self) -> Stability:
        return analyse_stability(self.system, self.signs, self.inverse)

    @stage
    def least_stable(self) -> LeastStable | None:
        """None for a singular matrix, unless only constants make it so."""
        with suppress(SolveError):
            return least_stable(self.norms, None if self.system.has_constant_mode else self.factors)
        return None

    @stage
    def norms(self) -> Norms:
        return Norms(self.system, self.solving.recovery)

    @stage
    def consistency(self) -> Consistency | None:
        return analyse_consistency(self.problem, self.solving.recovery, self.system)

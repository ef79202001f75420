"""A solution, or one iterate of it: its system, its errors and its diagnostics."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hrcore.accuracy.estimate import Estimate, estimate_error
from hrcore.accuracy.norms import Errors, measure_errors
from hrcore.accuracy.witness import Answer, Method, usual_method, witness
from hrcore.common.arrays import Floats, freeze
from hrcore.diagnostics import Schur, Signs, analyse_schur, analyse_signs, condest
from hrcore.diagnostics.consistency import Consistency, analyse_consistency
from hrcore.diagnostics.ladder import Ladder, is_m_matrix, place_on_ladder
from hrcore.diagnostics.norms import largest_singular
from hrcore.diagnostics.spectrum import Eigenpairs, Pencil, mass_matrix, spectrum_of
from hrcore.diagnostics.stability import Stability, analyse_stability
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Problem
from hrcore.method.recovery import Recovery
from hrcore.method.solution import Factors, History, Step
from hrcore.method.space import Space
from hrcore.method.system import DiscreteProblem, System
from hrcore.method.time import Frame, iterate_at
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
        return self.solving.fitting.elements.space

    @property
    def iteration(self) -> History | None:
        """Every iterate of a steady nonlinear problem; None for any other."""
        return self.solving.history if self.problem.iteration and self.now is None else None

    @stage
    def frame(self) -> Frame:
        film = self.solving.film
        return film.frames[-1] if self.time is None else film.at(self.solving.discrete, self.time)

    @property
    def values(self) -> Floats:
        return self.iterate.values if self.now is None else self.frame.values

    @property
    def iterate(self) -> Step:
        if self.now is not None:
            return self._linearised_frame[1]
        return self.solving.history.steps[-1 if self.step is None else self.step]

    @stage
    def _linearised_frame(self) -> tuple[DiscreteProblem, Step]:
        return iterate_at(self.solving.discrete, self.frame)

    @property
    def _is_one_step(self) -> bool:
        return not self.problem.iteration and self.now is None

    @stage
    def system(self) -> System:
        """Without the term in u_t, if there is one."""
        if self._is_one_step:
            return self.solving.start_system
        discrete = self.solving.discrete if self.now is None else self._linearised_frame[0]
        return discrete.steady_system(self.iterate.given_by)

    @stage
    def factors(self) -> Factors:
        """L_h⁻¹ as an operator, shared by the direct solve, condest and the Schur figures."""
        return self.solving.start_factors if self._is_one_step else Factors(self.system.matrix)

    @stage
    def answer(self) -> Answer:
        return self._answer(self.solving.fitting.recovery)

    @stage
    def whole_answer(self) -> Answer:
        """With the gradient, whether or not the problem needs it."""
        return self._answer(replace(self.solving.fitting, gradient=True).recovery)

    def _answer(self, recovery: Recovery) -> Answer:
        derivatives, walls = recovery.derivatives(self.values), self.iterate.given_by.walls
        derivatives = walls.obeyed_by(derivatives) if walls else derivatives
        freeze(*(part for part in vars(derivatives).values() if part is not None))
        if self.now is None:
            return Answer(self.space, derivatives)
        return Answer(self.space, replace(derivatives, rate=self.frame.rate), span_in_time=self.frame.span)

    def _on_trial(self) -> Answer:
        """The answer, with the steps that a witness is to repeat."""
        if self.now is None:
            return self.answer
        times = self.solving.film.times
        return replace(self.answer, times=np.append(times[times < self.now * (1 - 1e-9)], self.now))

    @stage
    def finer(self) -> Answer | None:
        """The solution on the refined mesh, with its gradient; None if the answer has no estimate."""
        if self.estimate.error is None:
            return None
        method = self._method._replace(gradient=True)
        with suppress(InputError, SolveError):
            found = witness(
                self.problem, self._on_trial().refined(), usual_method(self.problem, self.space, method)
            )
            return replace(found, system=None, solver=None)
        return None

    @property
    def _method(self) -> Method:
        return Method(*self.solving.fitting.fit, self.solving.fitting.curves, self.solving.repair)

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
        return estimate_error(self.problem, data, self._on_trial(), self._method)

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
        if self.system.scheme == 2 or not (self.signs.n_bad and self.signs.good_block_connected):
            return None
        try:
            return analyse_schur(self.system.matrix, self.signs.is_bad, self.factors)
        except SolveError:
            return None

    @stage
    def matrix_sigma_min(self) -> float | None:
        """Scheme 2's stand-in for the Schur test: σ_min of its whole matrix."""
        if self.system.scheme != 2 or self.condest is None:
            return None
        return 1 / largest_singular(self.factors)[0]

    @property
    def regime(self) -> str:
        if self.system.scheme == 2:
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
        return "m-matrix" if self.signs.monotone and self.system.scheme != 2 else self.ladder.rung

    @stage
    def spectrum(self) -> Eigenpairs:
        return spectrum_of(self.pencil)

    @stage
    def stability(self) -> Stability:
        return analyse_stability(self.system, self.signs, self.inverse)

    @stage
    def consistency(self) -> Consistency | None:
        return analyse_consistency(self.problem, self.solving.fitting.recovery, self.system)

"""A solution, or one iterate of it: its system, its errors and its diagnostics."""

from dataclasses import dataclass

from hrcore.accuracy.estimate import Estimate, estimate_error
from hrcore.accuracy.norms import Errors, measure_errors
from hrcore.accuracy.witness import Answer, Method
from hrcore.common.arrays import Floats, freeze
from hrcore.diagnostics import Schur, Signs, analyse_schur, analyse_signs, condest
from hrcore.diagnostics.consistency import Consistency, analyse_consistency
from hrcore.diagnostics.ladder import Ladder, is_m_matrix, place_on_ladder
from hrcore.diagnostics.norms import largest_singular
from hrcore.diagnostics.spectrum import Eigenpairs, Pencil, mass_matrix, spectrum_of
from hrcore.diagnostics.stability import Stability, analyse_stability
from hrcore.exceptions import SolveError
from hrcore.method.equations import Problem
from hrcore.method.solution import Factors, History, Step
from hrcore.method.space import Space
from hrcore.method.system import System
from hrcore.pipeline.stage import Stages, stage
from hrcore.pipeline.stages import Solving
from hrcore.problems.data import data_of


@dataclass(frozen=True, eq=False)
class State(Stages):
    solving: Solving
    step: int | None = None  # by default the last

    @property
    def problem(self) -> Problem:
        return self.solving.posing.problem

    @property
    def space(self) -> Space:
        return self.solving.fitting.elements.space

    @property
    def iteration(self) -> History | None:
        """Every iterate of a nonlinear problem; None for a linear one."""
        return self.solving.history if self.problem.equation.iteration else None

    @property
    def iterate(self) -> Step:
        return self.solving.history.steps[-1 if self.step is None else self.step]

    @stage
    def system(self) -> System:
        return (
            self.solving.discrete.system(self.iterate.given_by)
            if self.iteration
            else self.solving.start_system
        )

    @stage
    def factors(self) -> Factors:
        """L_h⁻¹ as an operator, shared by the direct solve, condest and the Schur figures."""
        return Factors(self.system.matrix) if self.iteration else self.solving.start_factors

    @stage
    def answer(self) -> Answer:
        derivatives = self.solving.fitting.recovery.derivatives(self.iterate.values)
        freeze(derivatives.hessian)
        return Answer(self.space, derivatives)

    @property
    def hessian(self) -> Floats:
        return self.answer.derivatives.hessian

    @stage
    def errors(self) -> Errors | None:
        exact, poles = self.problem.exact, self.problem.may_have_poles
        return measure_errors(exact, self.space, self.iterate.values, self.hessian, poles) if exact else None

    @stage
    def estimate(self) -> Estimate:
        fitting = self.solving.fitting
        data = data_of(self.solving.posing.data.case, self.problem)
        return estimate_error(
            self.problem, data, self.answer, Method(*fitting.fit, fitting.curves, self.solving.repair)
        )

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
        return analyse_stability(self.system, self.signs, self.factors)

    @stage
    def consistency(self) -> Consistency | None:
        return analyse_consistency(self.problem, self.solving.fitting.recovery, self.system)

"""Case → mesh → space → recovery → system → solution → errors, and the diagnostics of the system."""

from collections.abc import Hashable
from typing import Any, TypeVar

from hrcore.accuracy.estimate import Estimate, estimate_error
from hrcore.accuracy.norms import Errors, measure_errors
from hrcore.accuracy.witness import Answer, Method
from hrcore.case import Case, canonical
from hrcore.common.arrays import Floats, freeze
from hrcore.common.sampling import Field
from hrcore.diagnostics import Schur, Signs, analyse_schur, analyse_signs, condest
from hrcore.diagnostics.consistency import Consistency, analyse_consistency
from hrcore.diagnostics.norms import largest_singular
from hrcore.diagnostics.stability import Stability, analyse_stability
from hrcore.exceptions import SolveError
from hrcore.method.mesh import Mesh, perturb
from hrcore.method.recovery import Recovery, recover
from hrcore.method.recovery.smoothness import carrying_jumps
from hrcore.method.solution import Factors, History, iterate, solve_system
from hrcore.method.solution.iteration import Step
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.evaluation import Locator
from hrcore.method.system import System, assemble, repair
from hrcore.pipeline.meshes import refined_mesh, source_key
from hrcore.pipeline.settings import settings_of
from hrcore.pipeline.sizes import check_size, explaining_size
from hrcore.pipeline.stage import Run, Stage, stage
from hrcore.problems import Problem, build_problem
from hrcore.problems.jumps import jump_curves
from hrcore.problems.screening import screen

T = TypeVar("T")


class Stages(Run):
    """The stages of one case. If it is nonlinear, `step` picks an iterate and the system that gave it."""

    def __init__(self, case: Case, step: int | None = None, source: Hashable = None) -> None:
        self.case, self._case, self.step = case, canonical(case), step
        self._source = source or source_key(self._case)
        self.settings = settings_of(self._case, self._source, step)
        self._fits_in_memory = False

    @property
    def key(self) -> Hashable:
        """Equal for runs whose every stage is the same."""
        return tuple(self.settings.values())

    @property
    def space_key(self) -> Hashable:
        return self.key_of("space")

    def compute(self, stage: Stage[T]) -> T:
        if not self._fits_in_memory:
            check_size(self._case)
            self._fits_in_memory = True
        return super().compute(stage)

    @stage("data")
    def problem(self: Any) -> Problem:
        return build_problem(self.data.case)

    @stage("source", "perturbation", "origin")
    def mesh(self: Any) -> Mesh:
        if self.origin:
            return self.origin.mesh
        return perturb(refined_mesh(self.source.case), *self.perturbation)

    @stage("mesh", "degree", "source")
    def space(self: Any) -> Space:
        with explaining_size(self.source.case, self.mesh):
            return lagrange_space(self.mesh, self.degree)

    @stage("space")
    def _locator(self: Any) -> Locator:
        return Locator(self.space)

    @stage("jumps")
    def _curves(self: Any) -> tuple[Field, ...]:
        return jump_curves(self.jumps.case)

    @stage("jumps", "_curves", "mesh")
    def _curves_with_jumps(self: Any) -> tuple[Field, ...]:
        # Not through the stage `problem`, so that without curves one recovery serves all problems.
        return self._curves and carrying_jumps(build_problem(self.jumps.case), self.mesh, self._curves)

    @stage("space", "fit", "gradient", "_curves_with_jumps", "source")
    def recovery(self: Any) -> Recovery:
        space, curves = self.space, self._curves_with_jumps
        with explaining_size(self.source.case, space.mesh):
            return recover(space, *self.fit, gradient=self.gradient, jumps=curves)

    @stage("problem", "source")
    def _checked_problem(self: Any) -> Problem:
        screen(self.problem, refined_mesh(self.source.case))
        return self.problem

    @stage("problem", "_checked_problem", "space", "recovery", "monotone_steps", "origin")
    def history(self: Any) -> History | None:
        """Every iterate of a nonlinear problem; None for a linear one."""
        if not self.problem.equation.iteration:
            return None
        previous, negligible = (self.origin.previous, self.origin.negligible) if self.origin else (None, 0)
        guess = previous and previous.at(self.space.nodes[self.space.interior])
        return iterate(
            self._checked_problem,
            self.space,
            self.recovery,
            guess,
            monotone=self.monotone_steps,
            good_enough=lambda step: (step.update or 0) < negligible,
        )

    @stage("history", "step_index")
    def _iterate(self: Any) -> Step | None:
        return self.history and self.history.steps[self.step_index]

    @stage("_iterate", "_checked_problem", "space", "recovery", "scheme")
    def _assembled(self: Any) -> System:
        if self._iterate:
            return self._iterate.system(self.space, self.recovery)
        return assemble(self._checked_problem, self.space, self.recovery, self.scheme)

    @stage("_assembled", "repair", "monotone_steps")
    def system(self: Any) -> System:
        return repair(self._assembled, insist=self.monotone_steps) if self.repair else self._assembled

    @stage("system")
    def factors(self: Any) -> Factors:
        """L_h⁻¹ as an operator, shared by the direct solve, condest and the Schur figures."""
        return Factors(self.system.matrix)

    @stage("_iterate", "system", "factors")
    def values(self: Any) -> Floats:
        """(N,): u_h at the nodes."""
        return self._iterate.values if self._iterate else solve_system(self.system, lambda: self.factors)

    @stage("recovery", "values")
    def hessian(self: Any) -> Floats:
        """(3, N): the xx, xy and yy entries of H_h u_h at the nodes."""
        hessian = self.recovery.hessian(self.values)
        freeze(hessian)
        return hessian

    @stage("problem", "space", "values", "hessian")
    def errors(self: Any) -> Errors | None:
        exact = self.problem.exact
        return exact and measure_errors(
            exact, self.space, self.values, self.hessian, self.problem.may_have_poles
        )

    @stage("space", "recovery", "values")
    def _answer(self: Any) -> Answer:
        return Answer(self.space, self.recovery.derivatives(self.values))

    @stage("problem", "_answer", "fit", "_curves", "repair")
    def estimate(self: Any) -> Estimate:
        return estimate_error(
            self.problem, self._answer, Method(self.fit[0], self.fit[1], self._curves, self.repair)
        )

    @stage("system")
    def signs(self: Any) -> Signs:
        return analyse_signs(self.system)

    @stage("system", "factors")
    def condest(self: Any) -> float | None:
        """None for a singular matrix."""
        try:
            return condest(self.system.matrix, self.factors)
        except SolveError:
            return None

    @stage("scheme", "system", "signs", "factors")
    def schur(self: Any) -> Schur | None:
        """None where the Schur test does not apply (Scheme 2, no bad row) or does not pass."""
        if self.scheme == 2 or not (self.signs.n_bad and self.signs.good_block_connected):
            return None
        try:
            return analyse_schur(self.system.matrix, self.signs.is_bad, self.factors)
        except SolveError:
            return None

    @stage("scheme", "condest", "factors")
    def matrix_sigma_min(self: Any) -> float | None:
        """Scheme 2's stand-in for the Schur test: σ_min of its whole matrix."""
        if self.scheme != 2 or self.condest is None:
            return None
        return 1 / largest_singular(self.factors)[0]

    @stage("system", "signs", "factors")
    def stability(self: Any) -> Stability:
        return analyse_stability(self.system, self.signs, self.factors)

    @stage("problem", "recovery", "system")
    def consistency(self: Any) -> Consistency | None:
        return analyse_consistency(self.problem, self.recovery, self.system)

"""The parts of `solve_on` as stages, so that runs share their spaces, recoveries and factors."""

from collections.abc import Generator, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from hrcore.common.streams import outcome
from hrcore.exceptions import SolveError
from hrcore.method.method import Method
from hrcore.method.recovery import Recovery
from hrcore.method.solution import Factors, LinearSolver
from hrcore.method.solve import Approach, Solution, solving
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.evaluation import Locator
from hrcore.method.system import DiscreteProblem, System
from hrcore.method.time import Frame
from hrcore.method.viscosity import may_need_viscosity
from hrcore.pipeline.pacing import Pacing, Shortening
from hrcore.pipeline.posing import Derived, Meshing, Origin, Posing
from hrcore.pipeline.sizes import explaining_size
from hrcore.pipeline.stage import Stages, shared_stage, stage


@dataclass(frozen=True, eq=False)
class Solving(Stages):
    posing: Posing
    meshing: Meshing
    method: Method
    pacing: Pacing | Shortening | None = None  # how short the time steps must be, for a tolerance or a study

    def on_mesh(self, origin: Origin) -> "Solving":
        return replace(self, meshing=Derived(origin))

    def space_key(self) -> Hashable:
        return self.meshing.key, self.method.degree

    def _recovery_key(self) -> Hashable:
        """Without curves of jumps, one recovery serves all problems."""
        problem = self.posing.problem
        return (
            self.space_key(),
            self.method.recovery,
            problem.needs_gradient,
            problem.jumps and self.posing.key,
        )

    @shared_stage(space_key)
    def space(self) -> Space:
        with explaining_size(self.posing.source.case, self.meshing.mesh):
            return lagrange_space(self.meshing.mesh, self.method.degree)

    @shared_stage(space_key)
    def locator(self) -> Locator:
        return Locator(self.space)

    @shared_stage(_recovery_key)
    def recovery(self) -> Recovery:
        with explaining_size(self.posing.source.case, self.meshing.mesh):
            return self.method.recover(self.posing.problem, self.space)

    @shared_stage(_recovery_key)
    def recovery_with_gradient(self) -> Recovery:
        if self.recovery.has_gradient:
            return self.recovery
        return self.method.recover(self.posing.problem, self.space, gradient=True)

    @stage
    def discrete(self) -> DiscreteProblem:
        return self.method.discretise(self.posing.problem, self.space, self.recovery)

    @property
    def is_one_step(self) -> bool:
        """Whether one linear system gives the solution. Its matrix can then be shown even if singular."""
        if not self._starts_with_one_step:
            return False
        may_change = self.method.viscosity and may_need_viscosity(self.discrete)
        with suppress(SolveError):
            return not may_change or self.solution.last.scheme == self.discrete.scheme
        return True

    @property
    def _starts_with_one_step(self) -> bool:
        problem = self.posing.problem
        return not (problem.iteration or problem.evolution) and self.discrete.is_linear

    @stage
    def start_system(self) -> System:
        return self.discrete.system(self.discrete.start())

    @stage
    def start_factors(self) -> Factors:
        return Factors(self.start_system.matrix, self.start_system.points)

    @stage
    def solution(self) -> Solution:
        return outcome(self._solving())

    def frames(self) -> Iterator[Frame]:
        """Each as soon as it is computed or, once they all are, those that the solution has kept."""
        return self.streamed("solution", self._solving(), lambda: self.solution.frames)

    def _solving(self) -> Generator[Frame, None, Solution]:
        approach, origin = self.pacing.approach if self.pacing else Approach(), self.meshing.origin
        if self._starts_with_one_step:
            approach = Approach(solver=LinearSolver(lambda: self.start_factors))
        elif origin and origin.previous and not self.posing.problem.evolution:
            guess, negligible = origin.previous.at(self.space.nodes), origin.negligible
            approach = Approach(guess, good_enough=lambda step: (step.update or 0) < negligible)
        return (yield from solving(self.discrete, approach, self.method.viscosity))

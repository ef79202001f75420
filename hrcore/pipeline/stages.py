"""Mesh → space → recovery → solution. Each class holds just the inputs that its stages depend on."""

from collections.abc import Generator, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from hrcore.accuracy.witness import Answer
from hrcore.case import Case
from hrcore.common.sampling import Field
from hrcore.method.mesh import Mesh, perturb
from hrcore.method.mesh.edits import edited
from hrcore.method.recovery import Recovery, recover
from hrcore.method.recovery.smoothness import carrying_jumps
from hrcore.method.solution import Factors, History, LinearSolver, solve_problem
from hrcore.method.space import Space, lagrange_space
from hrcore.method.space.evaluation import Locator
from hrcore.method.system import DiscreteProblem, Discretisation, System
from hrcore.method.time import Film, Frame, march, record
from hrcore.pipeline.meshes import on_own_domain, refined_mesh
from hrcore.pipeline.sizes import explaining_size
from hrcore.pipeline.stage import Stages, outcome, stage
from hrcore.problems import Problem, build_problem
from hrcore.problems.building import read_problem
from hrcore.problems.jumps import jump_curves
from hrcore.problems.reader import Reader
from hrcore.problems.screening import screen

if TYPE_CHECKING:
    from hrcore.pipeline.pacing import Pacing
    from hrcore.pipeline.reshaping import Aligning


@dataclass(frozen=True)
class Part:
    """A case, of which a stage reads only what `key` holds."""

    key: Hashable
    case: Case


@dataclass(frozen=True)
class Origin:
    """A mesh of an adaptive run, and the answer on the mesh before it."""

    key: Hashable
    mesh: Mesh
    previous: Answer | None = field(repr=False)
    negligible: float  # an update at which an iteration on this mesh may stop


@dataclass(frozen=True, eq=False)
class Meshing(Stages):
    source: Part
    perturbation: tuple[float, int]
    origin: Origin | None = None
    aligning: "Aligning | None" = None
    edits: str = ""

    @stage
    def mesh(self) -> Mesh:
        if self.origin:
            return self.origin.mesh
        if self.edits:
            return edited(replace(self, edits="").mesh, self.edits)
        if self.aligning:
            return self.aligning.mesh
        return perturb(refined_mesh(self.source.case), *self.perturbation)


@dataclass(frozen=True, eq=False)
class Elements(Stages):
    meshing: Meshing
    degree: int

    @stage
    def space(self) -> Space:
        with explaining_size(self.meshing.source.case, self.meshing.mesh):
            return lagrange_space(self.meshing.mesh, self.degree)

    @stage
    def locator(self) -> Locator:
        return Locator(self.space)


@dataclass(frozen=True, eq=False)
class Fitting(Stages):
    """Without curves of jumps, one recovery serves all problems."""

    elements: Elements
    fit: tuple[int, float]  # its degree and weight power
    gradient: bool
    jumps: Part

    @stage
    def curves(self) -> tuple[Field, ...]:
        return jump_curves(self.jumps.case)

    @stage
    def curves_with_jumps(self) -> tuple[Field, ...]:
        mesh = self.elements.meshing.mesh
        return self.curves and carrying_jumps(build_problem(self.jumps.case), mesh, self.curves)

    @stage
    def recovery(self) -> Recovery:
        space, curves = self.elements.space, self.curves_with_jumps
        with explaining_size(self.elements.meshing.source.case, space.mesh):
            return recover(space, *self.fit, gradient=self.gradient, jumps=curves)


@dataclass(frozen=True, eq=False)
class Posing(Stages):
    data: Part
    source: Part

    @stage
    def reading(self) -> tuple[Problem, Reader]:
        return read_problem(self.data.case)

    @stage
    def problem(self) -> Problem:
        problem = on_own_domain(self.source.case, self.reading[0])
        return screen(problem, refined_mesh(self.source.case))


@dataclass(frozen=True, eq=False)
class Solving(Stages):
    posing: Posing
    fitting: Fitting
    scheme: int
    repair: bool
    caution: "float | Pacing" = 1.0  # divides the tolerance on a time step's error

    def on_mesh(self, origin: Origin) -> "Solving":
        return self.with_meshing(replace(self.fitting.elements.meshing, origin=origin))

    def with_meshing(self, meshing: Meshing) -> "Solving":
        elements = replace(self.fitting.elements, meshing=meshing)
        return replace(self, fitting=replace(self.fitting, elements=elements))

    @stage
    def discrete(self) -> DiscreteProblem:
        problem, fitting = self.posing.problem, self.fitting
        return DiscreteProblem(
            problem, Discretisation(fitting.elements.space, fitting.recovery, self.scheme, self.repair)
        )

    @stage
    def start_system(self) -> System:
        """That of a linear problem's one step, which is wanted before its solution, or without one."""
        return self.discrete.system(self.discrete.start())

    @stage
    def start_factors(self) -> Factors:
        return Factors(self.start_system.matrix)

    @stage
    def history(self) -> History:
        discrete, origin = self.discrete, self.fitting.elements.meshing.origin
        if discrete.is_linear:
            return solve_problem(discrete, solver=LinearSolver(lambda: self.start_factors))
        previous, negligible = (origin.previous, origin.negligible) if origin else (None, 0)
        guess = previous.at(discrete.space.nodes) if previous else None
        return solve_problem(discrete, guess, good_enough=lambda step: (step.update or 0) < negligible)

    @stage
    def film(self) -> Film:
        return outcome(self._march())

    def frames(self) -> Iterator[Frame]:
        """Each as soon as it is computed or, once they all are, those that the film has kept."""
        return self.streamed("film", self._march(), lambda: self.film.frames)

    def _march(self) -> Generator[Frame, None, Film]:
        caution = self.caution if isinstance(self.caution, float) else self.caution.caution
        return (yield from record(march(self.discrete, caution)))

"""The stages from a case to its problem and to its mesh, which need no solve."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from hrcore.accuracy.witness import Answer
from hrcore.case import Case
from hrcore.method.mesh import Mesh, perturb
from hrcore.method.mesh.edits import edited
from hrcore.pipeline.meshes import on_own_domain, refined_mesh
from hrcore.pipeline.stage import Stages, stage
from hrcore.problems import Problem
from hrcore.problems.building import read_problem
from hrcore.problems.data import data_of
from hrcore.problems.jumps import jump_curves
from hrcore.problems.periodicity import with_seams_checked
from hrcore.problems.reader import Reader
from hrcore.problems.screening import screen


@dataclass(frozen=True)
class CaseFields:
    """Some fields of a case, whose values are `key`. Two cases that agree in them share their stages."""

    key: Hashable
    case: Case


@dataclass(frozen=True, eq=False)
class Posing(Stages):
    data: CaseFields
    source: CaseFields  # of the mesh
    jumps: CaseFields

    @stage
    def reading(self) -> tuple[Problem, Reader]:
        return read_problem(self.data.case)

    @stage
    def problem(self) -> Problem:
        (problem, reader), mesh = self.reading, refined_mesh(self.source.case)
        if any(rule.kind == "periodic" for rule in problem.rules):
            problem = with_seams_checked(problem, data_of(reader), mesh)
        problem = screen(on_own_domain(self.source.case, problem), mesh)
        return replace(problem, jumps=jump_curves(self.jumps.case))


@dataclass(frozen=True, eq=False)
class Meshing(Stages):
    """How a mesh is made: from the case's fields, or from another mesh."""

    @stage
    def mesh(self) -> Mesh:
        return self.build()

    def build(self) -> Mesh:
        raise NotImplementedError

    @property
    def origin(self) -> "Origin | None":
        return None


@dataclass(frozen=True, eq=False)
class Perturbed(Meshing):
    source: CaseFields
    delta: float
    seed: int

    def build(self) -> Mesh:
        return perturb(refined_mesh(self.source.case), self.delta, self.seed)


@dataclass(frozen=True, eq=False)
class Edited(Meshing):
    unedited: Meshing
    edits: str

    def build(self) -> Mesh:
        return edited(self.unedited.mesh, self.edits)


@dataclass(frozen=True)
class Origin:
    """A mesh that was made from another's answer, as in an adaptive run."""

    key: Hashable
    mesh: Mesh
    previous: Answer | None = field(repr=False)  # where an iteration starts
    negligible: float  # an update at which it may stop


@dataclass(frozen=True, eq=False)
class Derived(Meshing):
    given: Origin

    def build(self) -> Mesh:
        return self.given.mesh

    @property
    def origin(self) -> Origin:
        return self.given

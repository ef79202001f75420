"""The length of the time steps for a tolerance. It depends little on the mesh, so the first mesh decides."""

from dataclasses import dataclass

from hrcore.method.method import Method
from hrcore.method.solve import Approach
from hrcore.method.space import lagrange_space
from hrcore.method.time.caution import caution_for
from hrcore.pipeline.posing import Meshing, Posing
from hrcore.pipeline.stage import Stages, stage

_SHARE = 1 / 4  # of the tolerance; the rest is for the error in space


@dataclass(frozen=True, eq=False)
class Pacing(Stages):
    posing: Posing
    meshing: Meshing
    method: Method
    tolerance: float

    @stage
    def caution(self) -> float:
        space = lagrange_space(self.meshing.mesh, self.method.degree)
        return caution_for(self.method.discretise(self.posing.problem, space), _SHARE * self.tolerance)

    @property
    def approach(self) -> Approach:
        return Approach(caution=self.caution)


@dataclass(frozen=True)
class Shortening:
    """Steps that are shorter than usual, as a study of convergence needs on its finer meshes."""

    caution: float

    @property
    def approach(self) -> Approach:
        return Approach(caution=self.caution, lands=True)

"""The stage of `align`, which judges each trial mesh by solving on it."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.diagnostics.signs import analyse_signs, row_costs
from hrcore.exceptions import InputError, SolveError
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.alignment import MeshRating, align
from hrcore.method.method import Method
from hrcore.method.solve import last_system
from hrcore.method.space import lagrange_space
from hrcore.pipeline.posing import Meshing, Posing


@dataclass(frozen=True, eq=False)
class Aligned(Meshing):
    unaligned: Meshing
    posing: Posing
    method: Method

    def build(self) -> Mesh:
        return align(self.unaligned.mesh, self._judge, self._row_costs if self.method.degree == 1 else None)

    def _row_costs(self, a: Floats, mesh: Mesh) -> Floats:
        space = lagrange_space(mesh)
        return row_costs(space, self.method.recovery(space, False, ()), a)

    def _judge(self, mesh: Mesh) -> MeshRating:
        a = np.zeros((3, len(mesh.vertices)))
        try:
            system = last_system(self.posing.problem, mesh, self.method)
        except (InputError, SolveError):
            return MeshRating(np.inf, a)
        is_vertex = system.free < len(mesh.vertices)
        a[:, system.free[is_vertex]] = np.broadcast_to(system.operator.a, (3, len(is_vertex)))[:, is_vertex]
        return MeshRating(analyse_signs(system).n_bad, a)

"""The stage that joins a mesh's periodic sides."""

from dataclasses import dataclass

import numpy as np

from hrcore.method.mesh import Mesh
from hrcore.method.mesh.bisection import bisect, longest_edge_first
from hrcore.method.mesh.seams import joined, unmatched_edges
from hrcore.method.system.boundary import axes_to_join
from hrcore.pipeline.posing import CaseFields, Meshing
from hrcore.problems import build_problem

_MOST_BISECTIONS = 12


@dataclass(frozen=True, eq=False)
class Joined(Meshing):
    unjoined: Meshing
    rules: CaseFields

    def build(self) -> Mesh:
        mesh, case = self.unjoined.mesh, self.rules.case
        axes = axes_to_join(mesh, build_problem(case))
        is_generated = case.mesh in ("uniform", "delaunay")
        return joined(_matched(mesh, axes) if axes and is_generated else mesh, axes)


def _matched(mesh: Mesh, axes: list[int]) -> Mesh:
    """Near a hole or the end of a rule, an edge may have been halved on one side only. So is its twin."""
    finer = mesh
    for _ in range(_MOST_BISECTIONS):
        if not len(edges := np.concatenate([unmatched_edges(finer, axis) for axis in axes])):
            return finer
        numbers, finer = finer.edge_numbers(finer.boundary_edges[edges]), longest_edge_first(finer)
        finer = bisect(finer, np.isin(finer.triangle_edges, numbers).any(axis=1).astype(int))
    return mesh

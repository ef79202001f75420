"""The stages of `align` and `edits`, which change the mesh after it is refined and perturbed."""

from dataclasses import dataclass, replace

import numpy as np

from hrcore.case import Case
from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Operator
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.alignment import Verdict, align
from hrcore.method.mesh.edits import read_edits
from hrcore.method.recovery import recover
from hrcore.method.space import lagrange_space
from hrcore.method.system.system import ZERO
from hrcore.pipeline.stage import Stages, stage
from hrcore.pipeline.stages import Origin, Solving
from hrcore.pipeline.state import State


def reshaped(solving: Solving, case: Case) -> Solving:
    if not (case.align or case.edits):
        return solving
    # Repair would hide the bad rows that a mesh is judged by.
    aligning = Aligning(replace(solving, repair=False)) if case.align else None
    edits = str(read_edits(case.edits))
    return solving.with_meshing(replace(solving.fitting.elements.meshing, aligning=aligning, edits=edits))


@dataclass(frozen=True, eq=False)
class Aligning(Stages):
    given: Solving

    @stage
    def mesh(self) -> Mesh:
        elements = self.given.fitting.elements
        return align(elements.meshing.mesh, self._judge, self._row_costs if elements.degree == 1 else None)

    def _row_costs(self, a: Floats, mesh: Mesh) -> Floats:
        """(V,): 0 for a good row of A : H_h, and most for a weak diagonal, which can ruin an answer."""
        space = lagrange_space(mesh)
        rows = recover(space, *self.given.fitting.fit).rows(Operator(-a[:, space.interior]), space.interior)
        size = np.add.reduceat(np.abs(rows.data), rows.indptr[:-1])
        diagonal = rows[np.arange(len(size)), space.interior]
        # Each row adds up to 0, so the diagonal is half of its size, less the positive entries.
        positive = 0.5 - np.divide(diagonal, size, out=np.full(len(size), 0.5), where=size > 0)
        costs = np.zeros(len(mesh.vertices))
        costs[space.interior] = (positive > ZERO) * (1 + (10 * positive) ** 2)
        return costs

    def _judge(self, mesh: Mesh) -> Verdict:
        """By the very system that the mesh would give: for a nonlinear problem, the last linearisation."""
        is_given = mesh is self.given.fitting.elements.meshing.mesh
        state = State(replace(self.given) if is_given else self.given.on_mesh(Origin(mesh, mesh, None, 0)))
        a = np.zeros((3, len(mesh.vertices)))
        try:
            system, bad_rows = state.system, state.signs.n_bad
        except (InputError, SolveError):
            return Verdict(np.inf, a)
        is_vertex = system.free < len(mesh.vertices)
        a[:, system.free[is_vertex]] = np.broadcast_to(system.operator.a, (3, len(is_vertex)))[:, is_vertex]
        return Verdict(bad_rows, a)

"""Scheme 1: A : H_h u_h + b · G_h u_h − c u_h = f holds at each free node (Section 3 of the paper)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats
from hrcore.method.equations import Linearisation
from hrcore.method.system.discrete import DiscreteProblem, Scheme
from hrcore.method.system.system import System


@dataclass(frozen=True)
class Nodal(Scheme):
    number, is_for_nonlinear, can_be_repaired = 1, True, True

    def assemble(self, discrete: DiscreteProblem, linear: Linearisation) -> System:
        operator, walls = linear.operator, linear.walls
        rows = discrete.recovery.rows(operator.each(np.negative), discrete.free)
        system = self.with_rows(discrete, linear, rows)
        if walls:
            system = system.with_walls(discrete.recovery, walls, system.wall_multipliers(walls, operator))
        return discrete.bordered(system, linear)

    def with_rows(self, discrete: DiscreteProblem, linear: Linearisation, rows: sparse.csr_array) -> System:
        """The system in which these rows stand for the operator at the free nodes, before any walls."""
        operator = linear.operator
        system = System(
            discrete.space,
            self.number,
            discrete.free,
            rows,
            -linear.source,
            discrete.g,
            operator,
            row_sums=0.0 if operator.c is None else operator.c,
            notices=tuple(discrete.sites.notices.values()),
            viscosity=linear.viscosity,
        )
        if linear.inertia is None:
            return system
        return replace(system, inertia=linear.inertia, mass=system.diagonal(linear.inertia))

    def with_data(self, system: System, linear: Linearisation, g: Floats) -> System:
        system = replace(system, walls=linear.walls, boundary_values=g)
        return replace(system, load=system.wall_load - linear.source)

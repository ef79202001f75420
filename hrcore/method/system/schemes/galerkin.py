"""Scheme 2: the equation is tested with the Lagrange basis itself."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats
from hrcore.method.recovery import Recovery
from hrcore.method.system.schemes.tested import Integrals, Tested
from hrcore.method.system.system import System


@dataclass(frozen=True)
class Galerkin(Tested):
    number = 2

    def test_functions(self, basis: Floats) -> Floats:
        return basis

    def from_integrals(self, nodal: System, integrals: Integrals, recovery: Recovery) -> System:
        quadrature, tests, equation, load, _, notices = integrals

        def mass(weight: Floats) -> sparse.csr_array:
            return quadrature.mass(weight, tests)[nodal.free]

        terms = [(mass(-weight), matrix) for weight, matrix in recovery.paired_with(equation.operator)]
        rows = sum(weighted @ matrix for weighted, matrix in terms)
        system = System(
            nodal.space, self.number, nodal.free, rows, load, nodal.boundary_values, nodal.operator
        )
        system = replace(system, notices=notices, is_averaged=True)
        if (c := equation.operator.c) is not None:
            system = replace(system, rows=rows + mass(c), row_sums=quadrature.load(c, tests)[nodal.free])
        if equation.inertia is not None:
            system = replace(system, inertia=nodal.inertia, mass=mass(equation.inertia))
        if walls := nodal.walls:
            columns, gains = np.tile(walls.nodes, 2), walls.gain.reshape(5, -1)
            multipliers = sum(
                weighted[:, columns] @ sparse.diags_array(-gain)
                for (weighted, _), gain in zip(terms, gains, strict=False)
            )
            system = system.with_walls(recovery, walls, multipliers)
        return system

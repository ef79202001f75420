"""What the schemes share that multiply the equation by test functions, and integrate."""

from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import sample
from hrcore.method.equations import Linearisation, Sites
from hrcore.method.recovery import Recovery
from hrcore.method.space.integration import Quadrature, assembly_quadrature
from hrcore.method.system.discrete import DiscreteProblem, Scheme
from hrcore.method.system.schemes.nodal import Nodal
from hrcore.method.system.system import System


class Integrals(NamedTuple):
    quadrature: Quadrature
    tests: Floats  # the test functions at its points
    equation: Linearisation  # at its points
    load: Floats  # −(f, ψᵢ) for each free node i
    volumes: Floats  # (1, ψᵢ)
    notices: tuple[str, ...]


class Tested(Scheme):
    @abstractmethod
    def test_functions(self, basis: Floats) -> Floats:
        """Their values at some points of a triangle, given those of the Lagrange basis."""

    @abstractmethod
    def from_integrals(self, nodal: System, integrals: Integrals, recovery: Recovery) -> System:
        """The system, given that of Scheme 1."""

    def assemble(self, discrete: DiscreteProblem, linear: Linearisation) -> System:
        nodal, quadrature = Nodal().assemble(discrete, linear), assembly_quadrature(discrete.space)
        tests, points = self.test_functions(quadrature.basis), Sites.in_triangles(quadrature.points)
        equation, recovery = discrete.problem.at(points).linearise(), discrete.recovery
        load = -quadrature.load(equation.source, tests)[nodal.free]
        volumes = quadrature.load(np.ones_like(quadrature.weights), tests)[nodal.free]
        integrals = Integrals(quadrature, tests, equation, load, volumes, tuple(points.notices.values()))
        system = replace(self.from_integrals(nodal, integrals, recovery), scheme=self.number, tests=tests)
        if nodal.response is not None:
            response = quadrature.load(equation.response * np.ones_like(quadrature.weights), tests)
            system = replace(system, response=response[nodal.free], gauge=nodal.gauge)
        return _collocated_at_jumps(system, nodal, recovery) if recovery.curves else system


def _collocated_at_jumps(system: System, nodal: System, recovery: Recovery) -> System:
    """Scheme 1's rows beside a curve of jumps, across which an interpolated Hessian would be wrong."""
    space = system.space
    assert recovery.points is not None
    sides = np.array([sample(curve, recovery.points) > 0 for curve in recovery.curves])[:, space.cells]
    is_cut = (sides.any(axis=2) & ~sides.all(axis=2)).any(axis=0)
    beside = np.isin(system.free, space.cell_unknowns[is_cut])
    areas = np.bincount(space.cell_unknowns.ravel(), np.repeat(space.mesh.areas, space.cells.shape[1]))
    weights = beside * areas[system.free] / space.cells.shape[1]
    return replace(system.blended(1.0 * ~beside, nodal, weights), collocated=weights)

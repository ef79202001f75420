"""Three ways to impose A : H_h u_h = f (Section 3 of the paper)."""

from dataclasses import replace

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError
from hrcore.method.equations import Linearisation, Problem, Sites
from hrcore.method.parameters import checked, method_conflict
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.space.integration import Quadrature
from hrcore.method.space.quadrature import triangle_rule
from hrcore.method.system.system import System


def assemble(problem: Problem, space: Space, recovery: Recovery, scheme: int = 1) -> System:
    """The system of a linear problem under Scheme 1, 2 or 3."""
    scheme = checked("scheme", scheme)
    _check_inputs(problem, space, recovery, scheme)
    g = problem.boundary_at(space.nodes[space.is_boundary])
    nodes = Sites.at_nodes(space)
    nodal = problem.at(nodes).linearise()
    if scheme == 1:
        return replace(nodal_system(space, recovery, nodal, g), notices=tuple(nodes.notices))

    quadrature = assembly_quadrature(space)
    test, points = tabulate_tests(quadrature, scheme), Sites.in_triangles(quadrature.points)
    spread = problem.at(points).linearise()
    load = quadrature.load(spread.source, test)[space.interior]
    if scheme == 2:
        rows = sum(
            quadrature.mass(-count * entry, test)[space.interior] @ matrix
            for count, entry, matrix in zip(
                symmetric.MULTIPLICITY, spread.operator.a, recovery.matrices, strict=True
            )
        )
        return System(space, 2, rows, -load, g, nodal.operator, notices=tuple(points.notices))

    # Biorthogonality, (φᵢ, ψⱼ) = μⱼ δᵢⱼ, leaves Scheme 1's rows times μ.
    mu = quadrature.load(np.ones_like(quadrature.weights), test)[space.interior]
    rows = recovery.contract(-mu * nodal.operator.a, space.interior)
    return System(space, 3, rows, -load, g, nodal.operator, mu, notices=(*nodes.notices, *points.notices))


def nodal_system(space: Space, recovery: Recovery, linear: Linearisation, g: Floats) -> System:
    """Scheme 1, from the operator and f at the interior nodes and g at the boundary nodes."""
    rows = recovery.contract(-linear.operator.a, space.interior)
    return System(space, 1, rows, -linear.source, g, linear.operator)


def assembly_quadrature(space: Space) -> Quadrature:
    """The coefficients are rough, so the paper's digits depend on this choice of the 7-point rule."""
    return Quadrature(space, triangle_rule(5 if space.degree < 3 else 8))


def tabulate_tests(quadrature: Quadrature, scheme: int) -> Floats:
    """Scheme 2 tests with the Lagrange basis, and Scheme 3 with its dual basis 4λ − 1."""
    return quadrature.basis if scheme == 2 else 4 * quadrature.basis - 1


def _check_inputs(problem: Problem, space: Space, recovery: Recovery, scheme: int) -> None:
    if problem.equation.iteration:
        raise InputError("The problem is nonlinear, so it has no one system; use hrcore.solve.")
    if recovery.xx.shape[0] != len(space.nodes):
        raise InputError("The recovery belongs to another space; make it with recover(space).")
    if conflict := method_conflict(space.degree, scheme):
        raise InputError(conflict)

"""Three ways to impose A : H_h u_h + b · G_h u_h − c u_h = f (Section 3 of the paper)."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import sample
from hrcore.method.equations import Linearisation, Problem, Sites
from hrcore.method.equations.walls import Walls
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.space.integration import Quadrature
from hrcore.method.space.quadrature import triangle_rule
from hrcore.method.system.system import System


def nodal_system(space: Space, recovery: Recovery, linear: Linearisation, free: Indices, g: Floats) -> System:
    """Scheme 1, from the operator and f at the free nodes and g at the others."""
    operator, walls = linear.operator, linear.walls
    rows = recovery.rows(operator.each(np.negative), free)
    system = System(
        space, 1, free, rows, -linear.source, g, operator, 0.0 if operator.c is None else operator.c
    )
    if linear.inertia is not None:
        system = replace(system, inertia=linear.inertia, mass=system.diagonal(linear.inertia))
    return _with_walls(system, recovery, walls, system.wall_multipliers(walls, operator)) if walls else system


def tested_system(nodal: System, problem: Problem, recovery: Recovery, scheme: int) -> System:
    """Scheme 2 or 3 of a linear equation, given its Scheme 1."""
    quadrature, free = assembly_quadrature(nodal.space), nodal.free
    test, points = tabulate_tests(quadrature, scheme), Sites.in_triangles(quadrature.points)
    spread = problem.at(points).linearise()
    load, notices = -quadrature.load(spread.source, test)[free], tuple(points.notices.values())
    mu = quadrature.load(np.ones_like(quadrature.weights), test)[free]
    if scheme == 3:
        # Biorthogonality, (φᵢ, ψⱼ) = μⱼ δᵢⱼ, leaves Scheme 1's rows times μ.
        system = nodal.scaled(mu)
        load = load + system.wall_load
        system = replace(system, scheme=3, load=load, row_scale=mu, notices=nodal.notices or notices)
    else:
        terms = [
            (quadrature.mass(-weight, test)[free], matrix)
            for weight, matrix in recovery.paired_with(spread.operator)
        ]
        rows = sum(mass @ matrix for mass, matrix in terms)
        system = System(
            nodal.space, 2, free, rows, load, nodal.boundary_values, nodal.operator, notices=notices
        )
        if (c := spread.operator.c) is not None:
            system = replace(
                system, rows=rows + quadrature.mass(c, test)[free], row_sums=quadrature.load(c, test)[free]
            )
        if spread.inertia is not None:
            system = replace(system, inertia=nodal.inertia, mass=quadrature.mass(spread.inertia, test)[free])
        if walls := nodal.walls:
            columns, gains = np.tile(walls.nodes, 2), walls.gain.reshape(5, -1)
            multipliers = sum(
                mass[:, columns] @ sparse.diags_array(-gain)
                for (mass, _), gain in zip(terms, gains, strict=False)
            )
            system = _with_walls(system, recovery, walls, multipliers)
        system = replace(system, response=mu) if nodal.floats else system
    return _collocated_at_jumps(system, nodal, recovery) if recovery.curves else system


def _with_walls(plain: System, recovery: Recovery, walls: Walls, multipliers: sparse.csr_array) -> System:
    """Fits that obey the walls add a multiple of each condition to the rows that use them."""
    return replace(
        plain,
        rows=plain.rows + multipliers @ recovery.conditions(walls),
        load=plain.load + multipliers @ walls.g.ravel(),
        row_sums=plain.row_sums + multipliers @ walls.gamma.ravel(),
        walls=walls,
        multipliers=multipliers,
    )


def _collocated_at_jumps(system: System, nodal: System, recovery: Recovery) -> System:
    """Scheme 1's rows beside a curve of jumps, across which an interpolated Hessian would be wrong."""
    space = system.space
    assert recovery.points is not None
    sides = np.array([sample(curve, recovery.points) > 0 for curve in recovery.curves])[:, space.cells]
    is_cut = (sides.any(axis=2) & ~sides.all(axis=2)).any(axis=0)
    beside = np.isin(system.free, space.cells[is_cut])
    areas = np.bincount(space.cells.ravel(), np.repeat(space.mesh.areas, space.cells.shape[1]))
    weights = beside * areas[system.free] / space.cells.shape[1]
    return replace(system.blended(1.0 * ~beside, nodal, weights), collocated=weights)


def assembly_quadrature(space: Space) -> Quadrature:
    """The coefficients are rough, so the paper's digits depend on this choice of the 7-point rule."""
    return Quadrature(space, triangle_rule(5 if space.degree < 3 else 8))


def tabulate_tests(quadrature: Quadrature, scheme: int) -> Floats:
    """Scheme 2 tests with the Lagrange basis, and Scheme 3 with its dual basis 4λ − 1."""
    return quadrature.basis if scheme == 2 else 4 * quadrature.basis - 1

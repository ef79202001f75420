"""Three ways to impose A : H_h u_h + b · G_h u_h − c u_h = f (Section 3 of the paper)."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats
from hrcore.common.sampling import sample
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
    if problem.equation.has_drift and len(recovery.matrices) == 3:
        recovery = recovery.with_gradient()
    g = problem.boundary_at(space.nodes[space.is_boundary])
    nodes = Sites.at_nodes(space, recovery.points)
    nodal = problem.at(nodes).linearise()
    if scheme == 1:
        return replace(nodal_system(space, recovery, nodal, g), notices=tuple(nodes.notices.values()))

    quadrature = assembly_quadrature(space)
    test, points = tabulate_tests(quadrature, scheme), Sites.in_triangles(quadrature.points)
    spread = problem.at(points).linearise()
    load = quadrature.load(spread.source, test)[space.interior]
    notices = tuple((points.notices | (nodes.notices if scheme == 3 else {})).values())
    if scheme == 2:
        pairs = zip(spread.operator.weights, recovery.matrices, strict=False)
        rows = sum(quadrature.mass(-weight, test)[space.interior] @ matrix for weight, matrix in pairs)
        sums: Floats | float = 0.0
        if (c := spread.operator.c) is not None:
            rows, sums = (
                rows + quadrature.mass(c, test)[space.interior],
                quadrature.load(c, test)[space.interior],
            )
        system = System(space, 2, rows, -load, g, nodal.operator, sums, notices=notices)
        return _collocated_at_jumps(system, recovery, nodal)

    # Biorthogonality, (φᵢ, ψⱼ) = μⱼ δᵢⱼ, leaves Scheme 1's rows times μ.
    mu = quadrature.load(np.ones_like(quadrature.weights), test)[space.interior]
    scaled = nodal_system(
        space, recovery, Linearisation(nodal.operator.each(lambda term: mu * term), load), g
    )
    system = replace(scaled, scheme=3, operator=nodal.operator, row_scale=mu, notices=notices)
    return _collocated_at_jumps(system, recovery, nodal)


def _collocated_at_jumps(system: System, recovery: Recovery, nodal: Linearisation) -> System:
    """Scheme 1's rows beside a curve of jumps, across which an interpolated Hessian would be wrong."""
    if not recovery.curves:
        return system
    space = system.space
    sides = np.array([sample(curve, recovery.points) > 0 for curve in recovery.curves])[:, space.cells]
    is_cut = (sides.any(axis=2) & ~sides.all(axis=2)).any(axis=0)
    beside = np.isin(space.interior, space.cells[is_cut])
    areas = np.bincount(space.cells.ravel(), np.repeat(space.mesh.areas, space.cells.shape[1]))
    kept, scale = 1.0 * ~beside, beside * areas[space.interior] / space.cells.shape[1]
    pointwise = nodal_system(space, recovery, nodal, system.boundary_values)
    return replace(
        system,
        rows=sparse.diags_array(kept) @ system.rows + sparse.diags_array(scale) @ pointwise.rows,
        load=kept * system.load + scale * pointwise.load,
        row_sums=kept * system.row_sums + scale * pointwise.row_sums,
    )


def nodal_system(space: Space, recovery: Recovery, linear: Linearisation, g: Floats) -> System:
    """Scheme 1, from the operator and f at the interior nodes and g at the boundary nodes."""
    operator = linear.operator
    rows = recovery.rows(operator.each(np.negative), space.interior)
    return System(space, 1, rows, -linear.source, g, operator, 0.0 if operator.c is None else operator.c)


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

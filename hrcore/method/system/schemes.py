"""Three ways to impose A : H_h u_h + b · G_h u_h − c u_h = f (Section 3 of the paper)."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import sample
from hrcore.method.equations import Linearisation, Problem, Sites
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.space.integration import Quadrature
from hrcore.method.space.quadrature import triangle_rule
from hrcore.method.system.system import System


def nodal_system(space: Space, recovery: Recovery, linear: Linearisation, free: Indices, g: Floats) -> System:
    """Scheme 1, from the operator and f at the free nodes and g at the others."""
    operator = linear.operator
    rows = recovery.rows(operator.each(np.negative), free)
    return System(
        space, 1, free, rows, -linear.source, g, operator, 0.0 if operator.c is None else operator.c
    )


def tested_system(nodal: System, problem: Problem, recovery: Recovery, scheme: int) -> System:
    """Scheme 2 or 3 of a linear problem, given its Scheme 1."""
    quadrature, free = assembly_quadrature(nodal.space), nodal.free
    test, points = tabulate_tests(quadrature, scheme), Sites.in_triangles(quadrature.points)
    spread = problem.at(points).linearise()
    load = -quadrature.load(spread.source, test)[free]
    system = replace(nodal, scheme=scheme, load=load, notices=tuple(points.notices.values()))
    if scheme == 3:
        # Biorthogonality, (φᵢ, ψⱼ) = μⱼ δᵢⱼ, leaves Scheme 1's rows times μ.
        mu = quadrature.load(np.ones_like(quadrature.weights), test)[free]
        system = replace(
            system,
            rows=_scaled(mu, nodal.rows),
            row_sums=mu * nodal.row_sums,
            row_scale=mu,
            notices=nodal.notices or system.notices,
        )
    else:
        terms = recovery.paired_with(spread.operator)
        rows = sum(quadrature.mass(-weight, test)[free] @ matrix for weight, matrix in terms)
        system = replace(system, rows=rows, row_sums=0.0)
        if (c := spread.operator.c) is not None:
            system = replace(
                system, rows=rows + quadrature.mass(c, test)[free], row_sums=quadrature.load(c, test)[free]
            )
    return _collocated_at_jumps(system, nodal, recovery) if recovery.curves else system


def _collocated_at_jumps(system: System, nodal: System, recovery: Recovery) -> System:
    """Scheme 1's rows beside a curve of jumps, across which an interpolated Hessian would be wrong."""
    space = system.space
    sides = np.array([sample(curve, recovery.points) > 0 for curve in recovery.curves])[:, space.cells]
    is_cut = (sides.any(axis=2) & ~sides.all(axis=2)).any(axis=0)
    beside = np.isin(system.free, space.cells[is_cut])
    areas = np.bincount(space.cells.ravel(), np.repeat(space.mesh.areas, space.cells.shape[1]))
    kept, scale = 1.0 * ~beside, beside * areas[system.free] / space.cells.shape[1]
    return replace(
        system,
        rows=sparse.diags_array(kept) @ system.rows + sparse.diags_array(scale) @ nodal.rows,
        load=kept * system.load + scale * nodal.load,
        row_sums=kept * system.row_sums + scale * nodal.row_sums,
    )


def _scaled(factors: Floats, rows: sparse.csr_array) -> sparse.csr_array:
    """Unlike a product of matrices, this keeps the entries that are zero, and so the patches."""
    data = rows.data * np.repeat(factors, np.diff(rows.indptr))
    return sparse.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)


def assembly_quadrature(space: Space) -> Quadrature:
    """The coefficients are rough, so the paper's digits depend on this choice of the 7-point rule."""
    return Quadrature(space, triangle_rule(5 if space.degree < 3 else 8))


def tabulate_tests(quadrature: Quadrature, scheme: int) -> Floats:
    """Scheme 2 tests with the Lagrange basis, and Scheme 3 with its dual basis 4λ − 1."""
    return quadrature.basis if scheme == 2 else 4 * quadrature.basis - 1

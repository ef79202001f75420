"""The matrix as a random walk: where the walk leaves and, if it cannot, where it stays.

A row over its diagonal holds the chances of a step to each node. A positive entry is a negative chance.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator

from hrcore.common.arrays import Floats, batches, freeze
from hrcore.diagnostics.rows import row_of
from hrcore.diagnostics.spectrum import mass_matrix
from hrcore.exceptions import InputError
from hrcore.method.recovery.fit import design_matrices
from hrcore.method.solution.adjoint import left_null_vector
from hrcore.method.space import Space
from hrcore.method.space.integration import node_weights
from hrcore.method.system import System

# The Gaussian is cut off at this many widths, where it has reached so many nodes for each degree.
_WIDTHS, _NODES = 3.5, 50
_RIDGE = 1e-8  # for a domain too thin to determine a quadratic


def exit_weights(system: System, inverse: Callable[[], LinearOperator], node: int) -> Floats:
    """For each of `system.fixed`, how much its value counts in u_h at a node. By a transposed solve."""
    if not len(system.fixed):
        raise InputError("No value of u is given anywhere, so the walk has no exit.")
    start = (np.arange(len(system.free)) == row_of(system, node)).astype(float)
    weights = -((inverse().T @ start) @ system.rows)[system.fixed]
    return np.where(np.abs(weights) < 1e-13, 0.0, weights)


def way_out(system: System) -> str:
    """Where the walk can leave; empty if it cannot."""
    if len(system.fixed):
        return "through the boundary, where u is given"
    if not np.any(system.row_sums):
        return ""
    if np.any(system.operator.c):
        return "anywhere, at the rate of the equation's term in u"
    return "through a wall whose condition holds u itself"


def invariant_measure(system: System) -> Floats:
    """(N,): weights that add up to 1, for means of full order. Singly they are rough, or negative."""
    if where := way_out(system):
        raise InputError(
            f"There is no invariant measure, since the walk can leave {where}. "
            "It needs sides that are periodic or reflect, as u_n = 0 does, and an equation without u itself."
        )
    mass, weights = mass_matrix(system), np.zeros(len(system.space.nodes))
    weights[system.free] = left_null_vector(system, mass.sum(axis=1)) @ mass
    if system.inertia is not None:  # The walk lingers where u_t has a large factor.
        weights[system.free] *= system.inertia
    weights /= weights.sum()
    freeze(weights)
    return weights


def density_of(space: Space, weights: Floats, uniform: Floats) -> Floats:
    """(N,): the density of a measure, given that of the Laplacian, whose density is `uniform`.

    Both are rough in much the same way. So around each node, the density is the quadratic whose product
    with the second measure has the same moments as the first, under a Gaussian about an edge wide.
    """
    from scipy.spatial import KDTree  # slow to import

    nodes, periods = np.flatnonzero(~space.is_copy), np.array(space.mesh.periods)
    points = space.nodes - space.nodes.min(axis=0)
    box = np.where(periods, periods, 3 * points.max())
    tree, count = KDTree(points[nodes] % box, boxsize=box), min(_NODES * space.degree, len(nodes))
    density = np.zeros(len(points))
    for some in batches(len(nodes), 200_000 // count):
        distances, members = tree.query(tree.data[some], count)
        members, reach = nodes[members], distances[:, -1:]
        x, y = np.moveaxis(space.offsets(nodes[some, None], members), 2, 0) / reach
        monomials = design_matrices(x, y, 2, np.ones((len(x), 1, count)))
        tests = monomials * np.exp(-((_WIDTHS * distances / reach) ** 2) / 2)[:, None]
        moments = (tests * uniform[members][:, None]) @ monomials.mT
        moments += _RIDGE * moments[:, :1, :1] * np.diag([0, 1, 1, 1, 1, 1])
        density[nodes[some]] = np.linalg.solve(moments, tests @ weights[members][..., None])[:, 0, 0]
    density = np.maximum(density[space.unknowns], 0)  # A fit may overshoot where the density falls steeply.
    density /= density @ node_weights(space) / (space.mesh.strip_width or 1)  # on an interval, by length
    freeze(density)
    return density

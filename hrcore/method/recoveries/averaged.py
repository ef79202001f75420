"""The mean of the gradients in the triangles around a node, weighted by their areas, applied twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hrcore.common.sampling import Field
from hrcore.method.recoveries.recoverer import Recoverer
from hrcore.method.recoveries.twice import applied_twice
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.space.element import reference_nodes
from hrcore.method.space.integration import Quadrature
from hrcore.method.space.quadrature import QuadratureRule


@dataclass(frozen=True)
class Averaged(Recoverer):
    name = "averaged"

    def __call__(self, space: Space, gradient: bool, jumps: Sequence[Field]) -> Recovery:
        return applied_twice(*averaged_gradient(space))


def averaged_gradient(space: Space) -> list[sparse.csr_array]:
    """The matrices for x and y."""
    count = space.cells.shape[1]
    at_nodes = Quadrature(space, QuadratureRule(reference_nodes(space.degree), np.ones(count)))
    areas, unknowns = np.repeat(space.mesh.areas, count), space.cell_unknowns.ravel()
    shares = (areas / np.bincount(unknowns, areas)[unknowns]).reshape(-1, count, 1)
    return [at_nodes.assembled(shares * slopes)[space.unknowns] for slopes in at_nodes.basis_gradients()]

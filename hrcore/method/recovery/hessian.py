"""The recovered derivatives as sparse matrices."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, freeze
from hrcore.exceptions import InputError
from hrcore.method.equations import Derivatives, Operator
from hrcore.method.parameters import checked
from hrcore.method.recovery.fit import derivative_weights
from hrcore.method.recovery.patches import Patches, by_size
from hrcore.method.space import Space
from hrcore.method.space.element import exponents

_BATCH_NODES = 30_000
# Limits on the design matrix's σ_min/σ_max.
_WELL_SHAPED, _FULL_RANK, _BARELY_FULL_RANK = 1e-3, 1e-7, 1e-12
# On a stretched mesh no patch is well shaped, so after a few growths any of full rank will do.
_STRICT_GROWTHS, _MAX_GROWTHS = 4, 10

# Nodes (P,), the members of their patches (P, size), and the members' weights (P, derivatives, size).
_Stencils = tuple[Indices, Indices, Floats]


@dataclass(frozen=True, eq=False, repr=False)
class Recovery:
    """Row i of each matrix takes nodal values to a derivative at node i. They share one pattern."""

    matrices: tuple[sparse.csr_array, ...]  # xx, xy, yy and, if they were asked for, x and y
    with_gradient: Callable[[], "Recovery"]  # the same fit again, for an equation that turns out to need it

    def __repr__(self) -> str:
        nodes = self.xx.shape[0]
        return f"Recovery({nodes:,} nodes, {self.xx.nnz / nodes:.1f} to a patch)"

    xx, xy, yy = (property(lambda self, place=place: self.matrices[place]) for place in range(3))

    def hessian(self, values: Floats) -> Floats:
        """(3, N): H_h u_h at the nodes."""
        return np.array([matrix @ values for matrix in self.matrices[:3]])

    def derivatives(self, values: Floats) -> Derivatives:
        gradient = [matrix @ values for matrix in self.matrices[3:]]
        return Derivatives(values, self.hessian(values), np.array(gradient) if gradient else None)

    def rows(self, operator: Operator, nodes: Indices) -> sparse.csr_array:
        """The rows of A : H_h + b · G_h − c at some nodes, given the operator there."""
        columns, starts = self.xx.indices, self.xx.indptr
        sizes, everywhere = np.diff(starts), np.zeros(len(starts) - 1)

        def spread(values: Floats) -> Floats:
            everywhere[nodes] = values
            return np.repeat(everywhere, sizes)

        data = sum(
            spread(weight) * matrix.data
            for weight, matrix in zip(operator.weights, self.matrices, strict=False)
        )
        if operator.c is not None:
            data -= spread(operator.c) * (columns == spread(nodes))
        return sparse.csr_array((data, columns, starts), shape=self.xx.shape)[nodes]


def fit_settings(
    degree: int, fit_degree: int | None, weight_power: float | None, steady: bool = False
) -> tuple[int, float]:
    """The degree and weight power, with defaults: for P1 the paper's, unless it must be `steady`."""
    default_degree, default_power = (2, 2.0 * steady) if degree == 1 else (degree + 2, 2.0)
    return fit_degree or default_degree, default_power if weight_power is None else weight_power


def recover(
    space: Space, fit_degree: int | None = None, weight_power: float | None = None, *, gradient: bool = False
) -> Recovery:
    """Fit a polynomial around each node, growing its patch until the fit is well posed.

    The `gradient` comes from the same fit.

    >>> from hrcore.method.mesh import reference_mesh
    >>> from hrcore.method.space import lagrange_space
    >>> space = lagrange_space(reference_mesh())
    >>> x, y = space.nodes.T
    >>> recover(space).hessian(x**2 + 3 * x * y - y**2)[:, 0].round(9)
    array([ 2.,  3., -2.])
    """
    fit_degree, weight_power = checked("fit_degree", fit_degree), checked("weight_power", weight_power)
    fit_degree, weight_power = fit_settings(space.degree, fit_degree, weight_power)
    if (space.degree, fit_degree) == (1, 2):
        min_size, min_ratio = 6, _WELL_SHAPED
    else:
        min_size, min_ratio = len(exponents(fit_degree)) + 4, _FULL_RANK

    x, y = np.ascontiguousarray(space.nodes.T)
    neighbourhoods = Patches(space)
    waiting, patches = np.arange(len(space.nodes)), neighbourhoods.first()
    stencils: list[_Stencils] = []
    for growths in range(_MAX_GROWTHS + 1):
        ratio = min_ratio if growths < _STRICT_GROWTHS else _BARELY_FULL_RANK
        must_grow = space.is_boundary[waiting] & (space.degree > 1 and growths == 0)
        done = np.zeros(len(waiting), dtype=bool)
        patches.sort_indices()
        for rows, members in by_size(patches, _BATCH_NODES):
            if members.shape[1] >= min_size:
                centres = waiting[rows]
                dx, dy = x[members] - x[centres, None], y[members] - y[centres, None]
                weights, sound = derivative_weights(
                    dx, dy, fit_degree, weight_power, ratio, 5 if gradient else 3
                )
                done[rows] = keep = sound & ~must_grow[rows]
                stencils.append((centres[keep], members[keep], weights[keep]))
        if done.all():
            again = partial(recover, space, fit_degree, weight_power, gradient=True)
            return Recovery(_gather(stencils, len(space.nodes)), again)
        waiting, patches = waiting[~done], neighbourhoods.grow(patches[~done])
    raise InputError(
        f"The mesh is too coarse or too thin around ({x[waiting[0]]:.6g}, {y[waiting[0]]:.6g}) to fit a "
        f"polynomial of degree {fit_degree}; raise level or n, or lower fit_degree."
    )


def _gather(stencils: list[_Stencils], count: int) -> tuple[sparse.csr_array, ...]:
    sizes = np.zeros(count + 1, dtype=np.int64)
    for centres, members, _ in stencils:
        sizes[centres + 1] = members.shape[1]
    starts = np.cumsum(sizes, dtype=sparse.get_index_dtype(maxval=sizes.sum()))
    columns = np.empty(starts[-1], dtype=starts.dtype)
    components = [np.empty(starts[-1]) for _ in range(stencils[0][2].shape[1])]
    for centres, members, weights in stencils:
        slots = starts[centres, None] + np.arange(members.shape[1])
        columns[slots] = members
        for index, component in enumerate(components):
            component[slots] = weights[:, index]
    matrices = [sparse.csr_array((data, columns, starts), shape=(count, count)) for data in components]
    freeze(*(matrix.data for matrix in matrices))
    return tuple(matrices)

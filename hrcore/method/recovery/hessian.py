"""The recovered derivatives as sparse matrices."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import Field
from hrcore.exceptions import InputError
from hrcore.method.equations import Derivatives, Operator
from hrcore.method.equations.walls import Walls
from hrcore.method.parameters import checked
from hrcore.method.recovery.curves import Curves
from hrcore.method.recovery.enriched import enriched_stencils
from hrcore.method.recovery.fit import emphasis
from hrcore.method.recovery.plain import plain_stencils
from hrcore.method.recovery.stencils import gather, on_one_pattern
from hrcore.method.space import Space


@dataclass(frozen=True, eq=False, repr=False)
class Recovery:
    """Row i of each matrix takes nodal values to a derivative at node i.

    Args:
        matrices: Square matrices of any sparsity for xx, xy and yy, and for a drift or a wall also x and y.

    >>> from scipy import sparse
    >>> Recovery([sparse.eye_array(4), sparse.eye_array(4, k=1), np.zeros((4, 4))])
    Recovery(4 nodes, 1.8 to a patch)
    """

    matrices: Sequence[sparse.csr_array]  # They are made to share one pattern.
    refit: Callable[[], "Recovery"] | None = None  # the same fit again, with the gradient
    points: Floats | None = None  # where each node's data belongs, if some are just off a curve of jumps
    curves: tuple[Field, ...] = ()
    weight_power: float = 2.0
    # (2, N), for a Hessian that is made from the gradient: a change δ of that at a node adds δ ⊗ lever to it.
    lever: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "matrices", on_one_pattern(self.matrices))

    def __repr__(self) -> str:
        nodes = self.xx.shape[0]
        return f"Recovery({nodes:,} nodes, {self.xx.nnz / nodes:.1f} to a patch)"

    @property
    def xx(self) -> sparse.csr_array:
        return self.matrices[0]

    @property
    def xy(self) -> sparse.csr_array:
        return self.matrices[1]

    @property
    def yy(self) -> sparse.csr_array:
        return self.matrices[2]

    @property
    def has_gradient(self) -> bool:
        return len(self.matrices) == 5

    def with_gradient(self) -> "Recovery":
        if self.has_gradient:
            return self
        if not self.refit:
            raise InputError("This problem needs the gradient; give the Recovery matrices for x and y too.")
        return self.refit()

    def covariance(self, space: Space, chosen: Indices) -> tuple[Floats, Floats]:
        """At some nodes: the covariance (5, 2, W) of the derivatives with x and y, and the fit's radius.

        A fit whose residuals have the emphasis e treats the values as if their errors had the variances 1/e².
        """
        rows = [matrix[chosen] for matrix in self.matrices]
        starts, sizes = rows[0].indptr[:-1], np.diff(rows[0].indptr)
        distance = np.hypot(*space.offsets(np.repeat(chosen, sizes), rows[0].indices).T)
        radius = np.maximum.reduceat(distance, starts)
        if self.lever is not None:
            (x, y), one = self.lever[:, chosen], np.ones(len(chosen))
            return np.array([[x, 0 * x], [y / 2, x / 2], [0 * y, y], [one, 0 * one], [0 * one, one]]), radius
        spread = (
            np.array([row.data for row in rows])
            / emphasis((distance / np.repeat(radius, sizes))[None], self.weight_power)[0]
        )
        return np.add.reduceat(spread[:, None] * spread[3:], starts, axis=2), radius

    def conditions(self, walls: Walls) -> sparse.csr_array:
        """The rows of β · G_h + γ: the first condition of each wall node, and then the second."""
        nodes = np.tile(walls.nodes, 2)
        by_x, by_y = (matrix[nodes] for matrix in self.matrices[3:])
        terms = [*walls.beta.swapaxes(0, 1).reshape(2, -1), walls.gamma.ravel(), nodes]
        beta_x, beta_y, gamma, own = np.repeat(terms, np.diff(by_x.indptr), axis=1)
        data = beta_x * by_x.data + beta_y * by_y.data + gamma * (by_x.indices == own)
        return sparse.csr_array((data, by_x.indices, by_x.indptr), shape=by_x.shape)

    def paired_with(self, operator: Operator) -> Iterator[tuple[Floats, sparse.csr_array]]:
        """Each matrix, with what the operator multiplies that derivative by."""
        return zip(operator.weights, self.matrices[: 3 if operator.b is None else 5], strict=True)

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

        def spread(values: Floats | Indices) -> Floats:
            everywhere[nodes] = values
            return np.repeat(everywhere, sizes)

        data = sum(spread(weight) * matrix.data for weight, matrix in self.paired_with(operator))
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
    space: Space,
    fit_degree: int | None = None,
    weight_power: float | None = None,
    *,
    gradient: bool = False,
    jumps: Sequence[Field] = (),
) -> Recovery:
    """Fit a polynomial around each node, growing its patch until the fit is well posed.

    Args:
        space: From `hrcore.space.lagrange_space`.
        fit_degree, weight_power: As in a `Case`. None gives the default for the space's degree.
        gradient: Whether to recover the gradient too, from the same fit.
        jumps: Functions of x and y. D²u may jump where one of them vanishes.

    Returns:
        The matrices that take nodal values to the recovered derivatives.

    >>> from hrcore.method.mesh import reference_mesh
    >>> from hrcore.method.space import lagrange_space
    >>> space = lagrange_space(reference_mesh())
    >>> x, y = space.nodes.T
    >>> recover(space).hessian(x**2 + 3 * x * y - y**2)[:, 0].round(9)
    array([ 2.,  3., -2.])
    """
    fit_degree, weight_power = checked("fit_degree", fit_degree), checked("weight_power", weight_power)
    fit_degree, weight_power = fit_settings(space.degree, fit_degree, weight_power)
    again = partial(recover, space, fit_degree, weight_power, gradient=True, jumps=jumps)
    stencils = plain_stencils(space, fit_degree, weight_power, 5 if gradient else 3)
    matrices = gather(stencils)
    if not jumps or not (curves := Curves(space, jumps)).curves:
        return Recovery(matrices, again, weight_power=weight_power)
    stencils += enriched_stencils(space, curves, matrices, fit_degree)
    return Recovery(gather(stencils), again, curves.points, tuple(curves.curves), weight_power)

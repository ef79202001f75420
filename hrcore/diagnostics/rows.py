"""One row of L, looked at closely."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.exceptions import InputError, SolveError
from hrcore.method.equations import Operator
from hrcore.method.recovery import Recovery
from hrcore.method.solution import Factors
from hrcore.method.system import System
from hrcore.method.system.monotone.arms import Arms
from hrcore.method.system.monotone.fans import Fans
from hrcore.method.system.system import ZERO

# The smallest entries that count are known to about this share of their size.
_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Stencil:
    """The entries of a node's row. Those that count as zero are exactly 0."""

    node: int
    row: int
    nodes: Indices
    offsets: Floats
    entries: Floats
    on_boundary: Mask
    coefficient: Floats  # A at the node
    repaired: bool
    drift: Floats  # b
    reaction: float  # c
    # Of a bad row's positive entries, the share that each cause accounts for, the largest first.
    # Scheme 2's rows are averages, and have none.
    shares: dict[str, float]
    arms: Floats  # (count, 2): where the long arms of Scheme 4 end, as offsets

    @property
    def cause(self) -> str:
        """The leading one of "mesh", "wall", "anisotropy" and "drift"; empty if there is none."""
        return next(iter(self.shares), "")

    @property
    def is_positive(self) -> Mask:
        """The off-diagonal entries that make the row bad."""
        return (self.entries > 0) & (self.nodes != self.node)

    @property
    def chances(self) -> Floats:
        """The row as one step of a walk: the chance of each of `nodes`. A bad entry's is negative."""
        is_own = self.nodes == self.node
        return np.where(is_own, 0.0, -self.entries / (self.entries[is_own].sum() or np.nan)) + 0.0

    def ellipse(self) -> Floats:
        """The curve A^½ · (unit circle), long where A diffuses most, scaled to sit inside the patch."""
        a11, a12, a22 = self.coefficient
        eigenvalues, directions = np.linalg.eigh([[a11, a12], [a12, a22]])
        # A Newton step from a non-convex iterate has an indefinite A.
        axes = np.sqrt(np.maximum(eigenvalues, 0) / (np.abs(eigenvalues).max() or 1))
        angles = np.linspace(0, 2 * np.pi, 97)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        return 0.6 * np.abs(self.offsets).max() * (circle * axes) @ directions.T


def row_of(system: System, node: int) -> int:
    if not isinstance(node, Integral) or node not in system.free:
        raise InputError(
            f"Node {node} is not an interior node or on a wall, so it has no row; choose another."
        )
    return int(np.searchsorted(system.free, node))


def stencil_of(system: System, recovery: Recovery, node: int) -> Stencil:
    space, row = system.space, row_of(system, node)
    stored = slice(*system.rows.indptr[row : row + 2])
    nodes, entries = system.rows.indices[stored], system.rows.data[stored]
    entries = np.where(np.abs(entries) < ZERO * np.abs(entries).max(), 0.0, entries)
    offsets = space.offsets(node, nodes)
    here = system.operator.each(lambda term: term[..., row])
    positive, shares = (entries > 0) & (nodes != node), {}
    if not system.is_averaged and positive.any():
        scale = np.broadcast_to(system.row_scale, len(system.free))[row]
        isotropic, diffusive = (
            system.rows_for(recovery, Operator(a))[[row]][:, nodes[positive]].toarray()[0]
            for a in (np.outer([0.5, 0, 0.5], symmetric.trace(system.operator.a)), system.operator.a)
        )
        shares = _shares(entries[positive] / scale, isotropic, diffusive, bool(space.is_boundary[node]))
    return Stencil(
        node,
        row,
        nodes,
        offsets,
        entries,
        space.is_boundary[nodes],
        here.a,
        repaired=row in system.repaired,
        drift=np.zeros(2) if here.b is None else here.b,
        reaction=float(here.c or 0),
        shares=shares,
        arms=_arms(system, row),
    )


def _arms(system: System, row: int) -> Floats:
    if row not in system.with_arms:
        return np.empty((0, 2))
    arms = Arms(Fans(system.space, system.free[[row]]), system.is_fixed)
    ends = arms.ends(np.array([0]), system.operator.a[:, [row]]).ravel()
    return np.column_stack([ends.real, ends.imag])[ends != 0]


def _shares(positive: Floats, isotropic: Floats, diffusive: Floats, on_wall: bool) -> dict[str, float]:
    """Who is to blame for some entries, given the same for a Laplacian with A's trace, and for A alone.

    As much of an entry as the Laplacian would have is the mesh's, or on a wall the wall's. What A adds to
    that is the anisotropy's, and the rest the drift's.
    """
    isotropic = np.clip(isotropic, 0, positive)
    diffusive = np.clip(diffusive, isotropic, positive)
    parts = isotropic, diffusive - isotropic, positive - diffusive
    sizes = dict(
        zip(("wall" if on_wall else "mesh", "anisotropy", "drift"), np.sum(parts, axis=1), strict=True)
    )
    counted = {cause: size for cause, size in sizes.items() if size > _ROUNDING * positive.sum()}
    ranked = sorted(counted, key=counted.__getitem__, reverse=True)
    return {cause: float(counted[cause] / sum(counted.values())) for cause in ranked}


def green_function(system: System, inverse: Callable[[], Factors], node: int) -> Floats:
    """The node's column of L_h⁻¹, at all nodes. A negative value is the maximum principle failing."""
    source = (np.arange(len(system.free)) == row_of(system, node)).astype(float)
    if system.has_constant_mode:
        raise SolveError(
            "No value of u is given, so a source has no way out, and there is no Green's function."
        )
    values = system.at_all_nodes(inverse() @ source)
    return np.where(np.abs(values) < 1e-13 * np.abs(values).max(), 0.0, values)

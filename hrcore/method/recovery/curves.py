"""Curves φ = 0 across which D²u may jump, as the nodes of a space see them."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.sampling import Field, sample
from hrcore.method.space import Space

# A step off a curve, as a share of the mesh's extent, in a direction that no curve is likely to follow.
_ASIDE = 1e-12 * np.array([0.8711, 0.4911])
_BISECTIONS = 16


class Curves:
    """Those of the given curves that cross the mesh, each once.

    `levels` (curves, N) holds φ: 0 on the curve, and NaN where φ is of no use. A node on a curve counts as
    being on one of its `sides`, so its data is to be taken at `points`, just off the curve.
    """

    def __init__(self, space: Space, curves: Sequence[Field]) -> None:
        nodes = space.nodes
        aside = _ASIDE * max(np.ptp(nodes, axis=0).max(), 0.01 * np.abs(nodes).max())
        self.points, self.curves, levels = nodes.copy(), [], []
        traces: list[Floats] = []
        for curve in curves:
            level = np.array(sample(curve, nodes))
            on_curve = np.sign(sample(curve, nodes + aside)) * np.sign(sample(curve, nodes - aside)) <= 0
            level[on_curve] = 0
            level[~np.isfinite(level)] = np.nan
            trace, breaks = _crossings(curve, level, space)
            level[breaks] = np.nan
            # φ cannot be used at a periodic seam either, unless it has the same values on both sides.
            is_torn = np.abs(level - level[space.unknowns]) > 1e-9 * np.nanmax(np.abs(level), initial=0)
            level[space.unknowns[is_torn]] = np.nan
            # Where the curve crosses each edge, and which nodes it meets: the same for any φ of it.
            trace = np.concatenate([trace, level == 0])
            if (
                (level < 0).any()
                and (level > 0).any()
                and not any(np.abs(trace - other).max() < 1e-3 for other in traces)
            ):
                self.curves.append(curve)
                levels.append(level)
                traces.append(trace)
                self.points[on_curve] = nodes[on_curve] + 2 * aside
        self.levels = np.reshape(levels, (-1, len(nodes)))
        self.sides = np.reshape(
            [np.sign(sample(curve, self.points)) for curve in self.curves], self.levels.shape
        )

    def crossing(self, centres: Indices, patches: sparse.csr_array) -> Mask:
        """(P, curves): whether each patch has nodes on the far side of each curve from its centre."""
        kinds = np.vstack([self.levels > 0, self.levels < 0, np.isnan(self.levels)])
        above, below, useless = np.split(patches @ kinds.T, 3, axis=1)
        return np.where(self.sides[:, centres].T > 0, below, above) & ~useless

    def beyond(self, chosen: Indices, centres: Indices, members: Indices) -> Floats:
        """(chosen, P, size): φ on the far side of each chosen curve and 0 on the near side, at unit size."""
        levels = self.levels[chosen[:, None, None], members]
        far = np.where(levels * self.sides[chosen[:, None], centres][..., None] < 0, levels, 0)
        return far / np.abs(levels).max(axis=2, keepdims=True)


def _crossings(curve: Field, level: Floats, space: Space) -> tuple[Floats, Indices]:
    """How far along each edge φ vanishes, or 0; and the ends of edges on which that is no simple zero.

    Such is θ's change of sign at ±π, where φ² would let u itself jump.
    """
    crossed = level[space.mesh.edges].prod(axis=1) < 0
    ends, shares = space.mesh.edges[crossed], np.zeros(len(crossed))
    start, end = space.nodes[ends.T]

    def at(share: Floats) -> Floats:
        return sample(curve, start + share[:, None] * (end - start))

    low = np.zeros(len(ends))
    for width in 0.5 ** np.arange(1, _BISECTIONS + 1):
        low += width * (at(low + width) * level[ends[:, 0]] > 0)
    shares[crossed] = low + width
    is_simple = np.abs(at(low) - at(low + width)) < 1e-3 * np.abs(level[ends]).sum(axis=1)
    return shares, ends[~is_simple].ravel()

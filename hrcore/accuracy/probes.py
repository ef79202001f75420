"""Points at which to look at the data, placed so that no feature of a formula can hide from them all.

The mesh is cut into pieces, with one random point in each. A sum over such points is an unbiased integral
of any data, so it cannot alias. Interval arithmetic bounds how far a formula varies in each piece, and so
how far that sum may stray. The pieces that add most to this doubt are cut again.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.common.checkpoints import checkpoint
from hrcore.common.sampling import Field, sample
from hrcore.formula import Formula
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.modify import CHILDREN
from hrcore.method.space.element import reference_nodes

# The probes give the data's mean with a random error. The "doubt" is a bound on that error's standard
# deviation, as a share of the data's size. The search ends when it is 1%, like the error of a good answer, or
# after so many cuts, which cost about as much as a solve on 50,000 nodes.
_WANTED_DOUBT, _MOST_CUTS = 0.01, 50_000
# A small spot adds almost nothing to the mean, but may still show in u between the nodes. So a piece is also
# cut if the data may vary in it four times as much as in most pieces. That threshold stays between these two
# shares of the data's size. Along a jump, each round doubles such pieces, so this stops when they are many.
_WIDE, _FEW = (0.05, 0.5), 1_000
_MOST_ROUNDS = 24  # The pieces are then about 1e-8 of the domain, where rounding begins to matter.
# This many probes give the mean to about 2%, even of a Python function, which has no bounds.
_LEAST_PROBES = 4_000

HALVES = np.array([[[1, 0], [0.5, 0.5]], [[0.5, 0.5], [0, 1]]])
QUARTERS = reference_nodes(2)[CHILDREN]

# From the numbers of some edges or triangles (P,) and barycentric coordinates (P, Q, 2 or 3) to (P, Q, 2).
_Map = Callable[[Indices, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Probes:
    roots: Indices  # the number of each one's triangle, or of its edge among those that were probed
    triangles: Indices  # in which each lies
    barycentric: Floats  # (P, 3)
    points: Floats  # (P, 2)
    weights: Floats  # the area or the length that each stands for
    doubt: float


def probe_domain(mesh: Mesh, data: Sequence[Field]) -> Probes:
    corners = mesh.corners
    pieces, doubt = _search(
        data, mesh.areas, QUARTERS, lambda roots, shares: shares @ corners.take(roots, axis=0)
    )
    return Probes(pieces.roots, pieces.roots, pieces.chosen, pieces.points, pieces.sizes, doubt)


def probe_boundary(mesh: Mesh, edges: Indices, data: Sequence[Field], scale: float | None) -> Probes:
    """On these of the mesh's `boundary_edges`. Data are large beside `scale`, or their own size."""
    lengths = np.linalg.norm(np.diff(mesh.vertices[mesh.boundary_edges[edges]], axis=1)[:, 0], axis=1)
    pieces, doubt = _search(
        data,
        lengths,
        HALVES,
        lambda roots, shares: mesh.along_boundary(edges[roots, None], shares[..., 1]),
        scale,
    )
    slots = np.flatnonzero(mesh.is_boundary_edge[mesh.triangle_edges])
    triangles, sides = np.divmod(
        slots[np.argsort(mesh.triangle_edges.ravel()[slots])][edges[pieces.roots]], 3
    )
    barycentric = np.zeros((len(sides), 3))
    np.put_along_axis(barycentric, (sides[:, None] + [0, 1]) % 3, pieces.chosen, axis=1)
    return Probes(pieces.roots, triangles, barycentric, pieces.points, pieces.sizes, doubt)


class Pieces(NamedTuple):
    """Each array has a row for each piece, except the last, which has a column."""

    roots: Indices  # the edge or triangle of which it is a piece
    corners: Floats  # in that one's barycentric coordinates
    sizes: Floats
    chosen: Floats  # its random point, in those coordinates
    points: Floats
    found: Floats  # (formulas, 3, pieces): the value at that point, and a lower and an upper bound

    def replaced(self, chosen: Indices, new: "Pieces") -> "Pieces":
        """The other pieces, and then the new ones."""
        kept, axes = np.delete(np.arange(len(self.sizes)), chosen), (0, 0, 0, 0, 0, -1)
        return Pieces._make(
            np.concatenate([old.take(kept, axis), more], axis)
            for old, more, axis in zip(self, new, axes, strict=True)
        )


def _search(
    data: Sequence[Field], sizes: Floats, children: Floats, place: _Map, scale: float | None = None
) -> tuple[Pieces, float]:
    formulas = [each for each in data if isinstance(each, Formula)]

    def examine(roots: Indices, corners: Floats, chosen: Floats) -> tuple[Floats, Floats]:
        points, outline = place(roots, chosen)[:, 0], place(roots, corners).T.copy()
        low, high = outline.min(axis=1), outline.max(axis=1)
        margin = 1e-6 * (high - low)  # A pole on a side then lies inside, however it is rounded.
        x, y = zip(low - margin, high + margin, strict=True)
        found = np.array([(sample(each, points), *each.bounds(x=x, y=y)) for each in formulas])
        return points, found.reshape(-1, 3, len(roots))

    return cut_into_pieces(examine, sizes, children, scale, may_divide=scale is None)


def cut_into_pieces(
    examine: Callable[[Indices, Floats, Floats], tuple[Floats, Floats]],
    sizes: Floats,
    children: Floats,
    scale: float | None = None,
    wanted: float = _WANTED_DOUBT,
    may_divide: bool = False,
) -> tuple[Pieces, float]:
    """Pieces of some edges or triangles, and the doubt that is left.

    Args:
        examine: Given the pieces' roots, corners and chosen points (P, 1, corners), it returns where those
            points lie, and each formula's value there with its two bounds on the piece (formulas, 3, P).
        sizes: The edges' lengths or the triangles' areas.
        children: HALVES or QUARTERS.
        scale: What the formulas are large or small beside. By default it is their own size.
        wanted: The doubt at which to stop.
        may_divide: Whether a formula may act as a divisor, so that its small values matter too.
    """
    random, (count, vertices) = np.random.default_rng(0), children.shape[:2]

    def examined(roots: Indices, corners: Floats, sizes: Floats) -> Pieces:
        shares = random.standard_exponential((len(roots), 1, vertices))
        chosen = shares @ corners / (shares @ np.ones((vertices, 1)))
        points, found = examine(roots, corners, chosen)
        return Pieces(roots, corners, sizes, chosen[:, 0], points, found)

    def cut(roots: Indices, corners: Floats, sizes: Floats) -> tuple[Indices, Floats, Floats]:
        smaller = (children.reshape(-1, vertices) @ corners).reshape(-1, vertices, vertices)
        return roots.repeat(count), smaller, sizes.repeat(count) / count

    start: tuple[Indices, Floats, Floats]
    start = np.arange(len(sizes)), np.broadcast_to(np.eye(vertices), (len(sizes), vertices, vertices)), sizes
    while len(start[0]) < _LEAST_PROBES / 4 ** (3 - vertices):
        start = cut(*start)
    pieces, cuts_left = examined(*start), _MOST_CUTS
    widths = _relative_widths(pieces, scale, may_divide)
    wide = np.clip(4 * np.quantile(widths, 0.9), *_WIDE)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        checkpoint()
        doubts = widths * pieces.sizes / sizes.sum()
        doubt = float(np.linalg.norm(doubts))
        is_cut = (widths > wide) & (np.count_nonzero(widths > wide) <= _FEW)
        if doubt > wanted:  # Cut those with a quarter of the doubt of a typical bad piece, or more.
            is_cut |= doubts > np.linalg.norm((doubts / doubt) ** 2) * doubt / 4
        chosen = np.flatnonzero(is_cut)
        chosen = chosen[np.argsort(-doubts[chosen], kind="stable")[:cuts_left]]
        if not (len(chosen) and rounds_left):
            break
        cuts_left -= len(chosen)
        new = examined(*cut(pieces.roots[chosen], pieces.corners[chosen], pieces.sizes[chosen]))
        pieces = pieces.replaced(chosen, new)
        widths = _relative_widths(pieces, scale, may_divide)
    return pieces, doubt


@np.errstate(all="ignore")
def _relative_widths(pieces: Pieces, scale: float | None, may_divide: bool) -> Floats:
    """For each piece, the most that a formula may vary in it, over that formula's mean size or `scale`."""
    widths, shares = np.zeros(len(pieces.sizes)), pieces.sizes / pieces.sizes.sum()
    for values, low, high in pieces.found:
        values = np.where(np.isfinite(values), values, 0)
        size = usual = max(shares @ np.abs(values) if scale is None else max(scale, values.std()), 1e-100)
        # A formula that is rarely near zero may be a divisor, as A is. Its small values then matter most.
        if may_divide and shares @ (np.abs(values) < usual / 10) < 0.02:
            size = np.where(low * high > 0, np.minimum(abs(low), abs(high)).clip(max=usual), usual)
        # Infinite bounds say nothing. A pole is taken to be integrable, and about as large as it looks.
        width = np.where(np.isinf(high - low), 1 + np.abs(values) / usual, (high - low) / size)
        widths = np.fmax(widths, np.minimum(width, 1e120))
    return widths

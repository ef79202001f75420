"""Which edges of the boundary a rule's "where" chooses. A choice is a mask over `mesh.boundary_edges`."""

from collections.abc import Sequence

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.domains.where import BOX, BoundaryPlaces, Choice, groups_in, groups_of
from hrcore.exceptions import InputError, quoted
from hrcore.formula.tree import Parameters
from hrcore.method.mesh.bisection import bisect, longest_edge_first
from hrcore.method.mesh.triangulation import Mesh

__all__ = ["groups_of", "select_edges", "side_name", "with_vertices_at_ends"]

# A condition must hold at each of these shares of an edge: one that only crosses the edge does not choose it.
_INSIDE = np.array([0.2, 0.5, 0.8])
# The search for the ends of rules looks at so many points, and at 16 or more on each edge.
_SAMPLES, _MOST_ENDS = 2**14, 1000
# A vertex moves by at most this share of an edge, and its triangles keep at least this share of their areas.
_FURTHEST_MOVE, _LEAST_AREA = 0.34, 0.55


def select_edges(mesh: Mesh, where: str, parameters: Parameters | None = None) -> Mask:
    """(B,): the boundary edges that `where` chooses, which may be none.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> [int(select_edges(uniform_mesh(4), where).sum()) for where in ("left", "y == 1 and x < 0", "else")]
    [4, 2, 16]
    """
    boundary = BoundaryPlaces(mesh)
    return np.all(boundary.choice(where, parameters).holds(boundary.all[:, None], _INSIDE), axis=1)


def side_name(mesh: Mesh, edge: int) -> str:
    """The plainest "where" for the side on which this one of `mesh.boundary_edges` lies.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> side_name(uniform_mesh(4), 0)
    'bottom'
    """
    boundary = BoundaryPlaces(mesh)
    groups = [name for name in groups_of(mesh) if boundary.part(name)[edge]]
    if groups:
        return min(groups, key=lambda name: (len(mesh.parts[name]), name.isdigit()))
    side, hole = boundary.numbers("side"), boundary.numbers("hole")
    for name in (*BOX, f"hole {hole[edge]}" if hole[edge] else "outer"):
        if np.array_equal(boundary.choice(name, None).named, side == side[edge]):
            return name
    return f"side {side[edge]}"


def with_names_of_numbers(mesh: Mesh, wheres: Sequence[str]) -> Mesh:
    """With a notice of the name of each group that a rule calls by its number."""
    numbers = dict.fromkeys(name for where in wheres for name in groups_in(mesh, where) if name.isdigit())
    meant = [
        f"{number} is the group {quoted(name)}"
        for number in numbers
        for name in groups_of(mesh)
        if not name.isdigit() and np.array_equal(mesh.parts[name], mesh.parts[number])
    ]
    return mesh.with_notice(f"In the rules, {', and '.join(meant)}.") if meant else mesh


def with_vertices_at_ends(mesh: Mesh, wheres: Sequence[str], parameters: Parameters | None = None) -> Mesh:
    """The mesh with a vertex wherever one rule gives way to another; the same object if it has them all.

    A near vertex slides along the boundary. Where none can, the triangle is bisected until one can, so
    that the mesh is graded towards a narrow window.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> with_vertices_at_ends(uniform_mesh(4), ["bottom and x < 0.1"]).vertices[2].round(9).tolist()
    [0.1, -1.0]
    """
    while True:
        boundary = BoundaryPlaces(mesh)
        edge, share, is_junction = rule_ends(
            boundary, [boundary.choice(where, parameters) for where in wheres]
        )
        if not len(edge):
            return mesh
        near = mesh.boundary_edges[edge, np.round(share).astype(int)]
        is_pinned = np.bincount(near, minlength=len(mesh.vertices)) > 1
        is_pinned[mesh.boundary_edges[is_junction | boundary.ends_something(), 1]] = True
        slides = ~is_pinned[near] & (np.minimum(share, 1 - share) < _FURTHEST_MOVE)
        vertices = mesh.vertices.copy()
        vertices[near[slides]] = mesh.along_boundary(edge[slides], share[slides])
        moved = mesh.of_same_domain(vertices, mesh.triangles)
        slides &= ~np.isin(near, mesh.triangles[moved.areas < _LEAST_AREA * mesh.areas])
        if slides.all():
            return moved
        mesh, stuck = longest_edge_first(mesh), mesh.edge_numbers(mesh.boundary_edges[edge[~slides]])
        mesh = bisect(mesh, np.isin(mesh.triangle_edges, stuck).any(axis=1).astype(int))


def rule_ends(boundary: BoundaryPlaces, choices: list[Choice]) -> tuple[Indices, Floats, Mask]:
    """The edges and shares at which the first rule that holds changes, and the edges at whose end it does."""

    def rule(edge: Indices, share: Floats, slack: float | None = None) -> Indices:
        holds = [choice.holds(edge, share, slack) for choice in choices]
        return np.select(holds, range(len(holds)), -1)

    if not any(choice.condition for choice in choices):
        return boundary.all[:0], np.zeros(0), np.zeros(len(boundary.all), dtype=bool)
    lengths = np.linalg.norm(boundary.ends[:, 1] - boundary.ends[:, 0], axis=1)
    # An end that only rounding parts from a vertex is at that vertex.
    margin = np.clip(4 * boundary.slack / lengths, 1e-4, 0.5)[:, None]
    shares = margin + (1 - 2 * margin) * np.linspace(0, 1, max(16, _SAMPLES // len(lengths)))
    rules = rule(boundary.all[:, None], shares)
    edge, sample = np.nonzero(np.diff(rules, axis=1))
    if len(edge) > _MOST_ENDS:
        raise InputError(f"boundary: the rules change at over {_MOST_ENDS:,} places; use fewer parts.")

    def located(slack: float) -> Floats:
        """NaN where the rule does not change with this slack."""
        beyond = 3 * (boundary.slack - slack) / lengths[edge]
        low, high, each = (
            shares[edge, sample] - beyond,
            shares[edge, sample + 1] + beyond,
            np.arange(len(edge)),
        )
        for _ in range(6):
            tried = np.linspace(low, high, 65, axis=1)
            changes = np.diff(rule(edge[:, None], tried, slack), axis=1) != 0
            first = changes.argmax(axis=1)
            low, high = tried[each, first], tried[each, first + 1]
        return np.where(changes.any(axis=1), high, np.nan)

    # The allowance for rounding would shift each end, so it is used only where the rule needs it.
    share = located(1e-8 * boundary.slack)
    if np.isnan(share).any():
        share = np.where(np.isnan(share), located(boundary.slack), share)
    # A condition such as x == 0 holds at a point of the sides that it crosses, which makes no part.
    is_point = (np.diff(edge) == 0) & (np.diff(share) * lengths[edge[1:]] < 20 * boundary.slack)
    keep = np.ones(len(edge), dtype=bool)
    keep[1:] &= ~is_point
    keep[:-1] &= ~is_point
    return edge[keep], share[keep], rules[:, -1] != rules[boundary.outline.following, 0]

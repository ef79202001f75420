"""Which edges of the boundary a rule's "where" chooses. A choice is a mask over `mesh.boundary_edges`."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.exceptions import InputError, quoted
from hrcore.formula import parse_condition
from hrcore.method.mesh.bisection import bisect, longest_edge_first
from hrcore.method.mesh.outline import outline_of
from hrcore.method.mesh.triangulation import Mesh

Parameters = Mapping[str, float] | None

_EVERYWHERE = ("", "else", "otherwise", "elsewhere", "all", "everywhere")
_BOX = {"left": (0, np.min), "right": (0, np.max), "bottom": (1, np.min), "top": (1, np.max)}
_NUMBERED = re.compile(r"(side|hole) ?(\d{1,9})")
# A condition must hold at each of these shares of an edge: one that only crosses the edge does not choose it.
_INSIDE = np.array([0.2, 0.5, 0.8])
# The search for the ends of rules looks at so many points, and at 16 or more on each edge.
_SAMPLES, _MOST_ENDS = 2**14, 1000
# A vertex moves by at most this share of an edge, and its triangles keep at least this share of their areas.
_FURTHEST_MOVE, _LEAST_AREA = 0.34, 0.55


def select_edges(mesh: Mesh, where: str, parameters: Parameters = None) -> Mask:
    """(B,): the boundary edges that `where` chooses, which may be none.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> [int(select_edges(uniform_mesh(4), where).sum()) for where in ("left", "y == 1 and x < 0", "else")]
    [4, 2, 16]
    """
    boundary = _Boundary(mesh)
    return np.all(boundary.choice(where, parameters).holds(boundary.all[:, None], _INSIDE), axis=1)


def side_name(mesh: Mesh, edge: int) -> str:
    """The plainest "where" for the side on which this one of `mesh.boundary_edges` lies.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> side_name(uniform_mesh(4), 0)
    'bottom'
    """
    boundary = _Boundary(mesh)
    groups = [name for name in groups_of(mesh) if boundary.part(name)[edge]]
    if groups:
        return min(groups, key=lambda name: (len(mesh.parts[name]), name.isdigit()))
    side, hole = boundary.numbers("side"), boundary.numbers("hole")
    for name in (*_BOX, f"hole {hole[edge]}" if hole[edge] else "outer"):
        if np.array_equal(boundary.choice(name, None).named, side == side[edge]):
            return name
    return f"side {side[edge]}"


def groups_of(mesh: Mesh) -> list[str]:
    """The names of the mesh's own parts, less the numbered sides and holes."""
    return [name for name in mesh.parts if not _NUMBERED.fullmatch(name)]


def with_vertices_at_ends(mesh: Mesh, wheres: Sequence[str], parameters: Parameters = None) -> Mesh:
    """The mesh with a vertex wherever one rule gives way to another; the same object if it has them all.

    A near vertex slides along the boundary. Where none can, the triangle is bisected until one can, so
    that the mesh is graded towards a narrow window.

    >>> from hrcore.method.mesh import uniform_mesh
    >>> with_vertices_at_ends(uniform_mesh(4), ["bottom and x < 0.1"]).vertices[2].round(9).tolist()
    [0.1, -1.0]
    """
    while True:
        boundary = _Boundary(mesh)
        edge, share, is_junction = _ends(boundary, [boundary.choice(where, parameters) for where in wheres])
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


@dataclass(frozen=True)
class _Choice:
    """The edges that are `named`, and the points of the `allowed` edges that meet a condition."""

    boundary: "_Boundary"
    named: Mask
    allowed: Mask | bool = True
    condition: Callable[[Floats, Floats, float], Mask] | None = None

    def holds(self, edge: Indices, share: Floats, slack: float | None = None) -> Mask:
        mesh, outline = self.boundary.mesh, self.boundary.outline
        points = mesh.along_boundary(edge, share)
        named, allowed = (
            np.broadcast_to(mask, mesh.is_arc.shape)[edge] for mask in (self.named, self.allowed)
        )
        if (condition := self.condition) is None:
            return np.broadcast_to(named, points.shape[:-1])
        # A true circle has no rounding to allow for, and would touch x == 1 along a whole arc.
        slack = slack or self.boundary.slack * (1e-6 if mesh.circles else 1)

        def at(points: Floats) -> Mask:
            return condition(points[..., 0], points[..., 1], slack)

        meets = at(points)
        if outline.is_chord.any():
            # A file's circle is a polygon, of which only the vertices have r == 1.
            ends = mesh.vertices[outline.facet_ends[edge]]
            meets = meets | (outline.is_chord[edge] & at(ends).all(axis=-1) & ~at(ends.mean(axis=-2)))
        return named | (allowed & meets)


class _Boundary:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.outline = mesh, outline_of(mesh)
        self.all = np.arange(len(mesh.boundary_edges))
        self.ends = mesh.vertices[mesh.boundary_edges]
        self._edge_numbers = np.flatnonzero(mesh.is_boundary_edge)
        # Enough for a file in single precision, and far less than the domain's width.
        self.slack = float(min(1e-6 * np.abs(self.ends).max(), 1e-4 * np.ptp(self.ends[:, 0], axis=0).min()))

    def choice(self, where: str, parameters: Parameters) -> _Choice:
        """`where` is a name, a list of names, or a condition, which `and` and `or` may join to names."""
        if (named := self.named(where)) is not None:
            return _Choice(self, named)
        if not re.search(r"[<>=≤≥≠⩽⩾(\\]", where):
            names = re.split(r"(?i)[,+&]|\b(?:and|or)\b", where)
            return _Choice(self, np.any([self._known(name) for name in names if name.strip()], axis=0))
        where, either = self._without_names(where, "or")
        # "a and b or c" is not "a and (b or c)".
        where, both = (where, []) if _joined_by(where, "or")[1:] else self._without_names(where, "and")
        condition = parse_condition(where, "boundary", parameters or {})
        return _Choice(self, np.any(either, axis=0), np.all(both, axis=0), condition)

    def _without_names(self, text: str, word: str) -> tuple[str, list[Mask]]:
        """The terms that `word` joins, less those that are names, and the edges of each of those."""
        terms = {term: self.named(term) for term in _joined_by(text, word)}
        rest = f" {word} ".join(term for term, named in terms.items() if named is None)
        return rest, [named for named in terms.values() if named is not None]

    def named(self, text: str) -> Mask | None:
        """A mesh's own groups come before the names that every mesh has."""
        text = text.strip().strip("\"'“”")
        name = " ".join(text.lower().split())
        for part in (text, *(part for part in self.mesh.parts if _plain(part) == _plain(name))):
            if part in self.mesh.parts:
                return self.part(part)
        if name in _EVERYWHERE:
            return np.ones(len(self.all), dtype=bool)
        if name in _BOX:
            axis, extreme = _BOX[name]
            return np.abs(self.ends[..., axis] - extreme(self.ends[..., axis])).max(axis=1) <= self.slack
        if name in ("outer", "holes", "hole", "inner"):
            return (self.outline.hole == 0) == (name == "outer")
        if match := _NUMBERED.fullmatch(name):
            numbers = self.numbers(match[1])
            if not 1 <= int(match[2]) <= (count := numbers.max()):
                exist = f"{count or 'no'} {match[1]}{'' if count == 1 else 's'}"
                raise InputError(f"boundary: there is no {name}; the domain has {exist}, counted from 1.")
            return numbers == int(match[2])
        return None

    def part(self, name: str) -> Mask:
        return np.isin(self._edge_numbers, self.mesh.edge_numbers(self.mesh.parts[name]))

    def numbers(self, kind: str) -> Indices:
        """Each edge's "side" or "hole": as the mesh numbers them, or else by their places."""
        numbers = np.zeros_like(self.all)
        for name in self.mesh.parts:
            if (match := _NUMBERED.fullmatch(name)) and match[1] == kind:
                numbers[self.part(name)] = int(match[2])
        by_place = getattr(self.outline, kind)
        return numbers if np.array_equal(numbers > 0, by_place > 0) else by_place

    def ends_something(self) -> Mask:
        """Whether a facet or a part ends where the edge does."""
        parts = np.array([self.part(name) for name in self.mesh.parts], dtype=bool).reshape(-1, len(self.all))
        return self.outline.ends_facet | (parts != parts[:, self.outline.following]).any(axis=0)

    def _known(self, name: str) -> Mask:
        if (named := self.named(name)) is not None:
            return named
        groups = [quoted(group) for group in groups_of(self.mesh)]
        listed = ", ".join(groups[:30]) + ", …" * (len(groups) > 30)
        own = f"The mesh's groups are {listed}" if groups else "The mesh, or its file, marks no groups"
        raise InputError(
            f"boundary: no part is called {quoted(name.strip())}. {own}. Any mesh has left, right, top, "
            "bottom, outer, holes, hole 1 and side 1, or takes a condition such as x < 0."
        )


def _joined_by(text: str, word: str) -> list[str]:
    """The terms that "and" or "or" joins outside all brackets."""
    terms, signs = [""], {"and": "&&?|∧", "or": r"\|\||∨"}[word]
    for number, piece in enumerate(re.split(rf"(?i)(\s(?:{word}|{signs})\s)", text)):
        if number % 2 and sum(map(terms[-1].count, "([{")) == sum(map(terms[-1].count, ")]}")):
            terms.append("")
        else:
            terms[-1] += piece
    return terms


def _plain(name: str) -> str:
    return "".join(name.lower().split())


def _ends(boundary: _Boundary, choices: list[_Choice]) -> tuple[Indices, Floats, Mask]:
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

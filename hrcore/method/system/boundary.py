"""A problem's rules on a space: which nodes are fixed, which are on walls, and which are free of both."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.sampling import finite_values, require
from hrcore.exceptions import InputError, quoted
from hrcore.method.equations import Derivatives, Operator, Problem
from hrcore.method.equations.rules import Rule
from hrcore.method.equations.walls import Walls
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.seams import periodic_axes, seam_edges
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.system.wall_nodes import WallNodes

# A diffusion is faint if it is below this share of the drift times the domain's width.
_FAINT = 0.02


@dataclass(frozen=True, eq=False)
class BoundaryRule:
    """A rule, and the edges on which it holds."""

    where: str
    condition: str
    kind: str  # dirichlet, wall, free, constrained or periodic
    edges: Indices = field(repr=False)  # among `mesh.boundary_edges`


def rules_on(mesh: Mesh, problem: Problem) -> list[tuple[Rule, Indices]]:
    """Each rule with its edges, and last u = g on those that no rule matches, if there are any."""
    left = np.ones(len(mesh.boundary_edges), dtype=bool)
    found: list[tuple[Rule, Indices]] = []
    for rule in problem.rules:
        chosen = rule.chooses(mesh)
        if not (chosen & left).any():
            why = "earlier rules take all its edges" if chosen.any() else "no whole edge lies there"
            raise InputError(f"The rule {quoted(str(rule))} matches no edge: {why}; change or remove it.")
        found.append((rule, np.flatnonzero(chosen & left)))
        left &= ~chosen
    if left.any():
        middles = mesh.vertices[mesh.boundary_edges].mean(axis=1)
        remedy = "give g, or add a rule such as else: u_n = 0"
        require(~left | bool(problem.boundary), middles, "No rule holds on the boundary", remedy)
        found.append((Rule("else", "u = g", lambda _: left, problem.boundary), np.flatnonzero(left)))
    return found


def axes_to_join(mesh: Mesh, problem: Problem) -> list[int]:
    """The axes along which the rules make the mesh repeat."""
    is_periodic = np.zeros(len(mesh.boundary_edges), dtype=bool)
    for rule in problem.rules[::-1]:  # The first rule that matches an edge holds on it.
        is_periodic[rule.chooses(mesh)] = rule.kind == "periodic"
    return periodic_axes(mesh, is_periodic)


class Constrained(NamedTuple):
    """The free nodes on sides through which no control may lead."""

    rows: Indices
    normals: Floats  # (x and y, the edge that arrives and the one that leaves, rows)


class Boundary:
    """Its methods take the problem again, since the data may change with time."""

    def __init__(self, problem: Problem, space: Space, recovery: Recovery) -> None:
        self._space, self.is_fixed = space, space.is_boundary
        self.free = space.interior
        self._wall_nodes: WallNodes | None = None
        self._edges: list[Indices] = []
        self.constrained = Constrained(np.empty(0, dtype=int), np.empty((2, 2, 0)))
        if not problem.rules:  # P1 then need not find the mesh's edges.
            return
        rules, edges = zip(*rules_on(space.mesh, problem), strict=True)
        self._edges, self._edge_nodes = list(edges), space.unknowns[space.along_boundary()]
        along = space.along_boundary()
        self._rule_nodes = [np.unique(along[some]) for some in edges]
        kind, owner = np.array([rule.kind for rule in rules]), np.empty(len(self._edge_nodes), dtype=int)
        owner[np.concatenate(edges)] = np.repeat(np.arange(len(rules)), list(map(len, edges)))
        if not np.array_equal(
            np.flatnonzero(kind[owner] == "periodic"), np.sort(seam_edges(space.mesh), None)
        ):
            raise InputError(
                "The problem's periodic sides are not those that the space joins; take the space of a result."
            )
        self._free_edges = np.flatnonzero(np.isin(kind[owner], ["free", "constrained"]))
        self.is_fixed = np.zeros(len(space.nodes), dtype=bool)
        self.is_fixed[self._edge_nodes[kind[owner] == "dirichlet"]] = True
        self.is_fixed = self.is_fixed[space.unknowns]
        self.free = np.flatnonzero(~self.is_fixed & ~space.is_copy)

        nodes, sides = self._nodes_on(kind[owner] == "wall")
        if len(nodes):
            self._wall_nodes = WallNodes(space, recovery, nodes, sides, owner[sides])
        nodes, sides = self._nodes_on(kind[owner] == "constrained")
        normals = space.mesh.normals(sides, np.broadcast_to(space.nodes[nodes], (*sides.shape, 2)))
        self.constrained = Constrained(np.searchsorted(self.free, nodes), np.moveaxis(normals, -1, 0))

    def _nodes_on(self, is_chosen: Mask) -> tuple[Indices, Indices]:
        """The free nodes on these edges, and for each the edges that arrive and leave, or its one twice."""
        edges, sides = np.flatnonzero(is_chosen), np.full((2, len(self.is_fixed)), -1)
        sides[0, self._edge_nodes[edges, 1:]] = sides[1, self._edge_nodes[edges, :-1]] = edges[:, None]
        nodes = np.flatnonzero((sides.max(axis=0) >= 0) & ~self.is_fixed)
        return nodes, np.where(sides[:, nodes] < 0, sides[::-1, nodes], sides[:, nodes])

    def values(self, problem: Problem) -> Floats:
        """u at the fixed nodes. Where two rules meet it is their mean, as at a jump of a Fourier series."""
        nodes = self._space.nodes
        if not self._edges:
            return problem.boundary_at(nodes[self.is_fixed])
        total, count = np.zeros((2, len(nodes)))
        for number, own in enumerate(self._rule_nodes):
            if number == len(problem.rules):
                total[own] += problem.boundary_at(nodes[own])
            elif (rule := problem.rules[number]).values:
                total[own] += finite_values(f"The u of the rule {quoted(str(rule))}", rule.values, nodes[own])
            else:
                continue
            count[own] += 1
        unknowns = self._space.unknowns
        fixed = unknowns[self.is_fixed]
        return np.bincount(unknowns, total)[fixed] / np.bincount(unknowns, count)[fixed]

    def walls(self, problem: Problem, about: Derivatives | None = None) -> Walls | None:
        return self._wall_nodes.linearise(problem, about) if self._wall_nodes else None

    def require_no_condition_due(self, operator: Operator, reflects: bool = False) -> None:
        """On a free edge, nothing may diffuse across the boundary, and no drift may leave through it.

        A scheme that `reflects` there may have a diffusion that is faint beside the drift.
        """
        if not self._edges or not len(self._free_edges):
            return
        points, rows, (nx, ny), across = self._on_free_sides(operator)
        faint = _FAINT * np.hypot(*operator.b).max() if reflects and operator.b is not None else 0
        remedy = (
            "give that part a condition, such as u_n = 0, since no path may cross a free or constrained side"
        )
        fault = "The boundary cannot be free where {}, as it does"
        still = across <= faint * np.ptp(self._space.nodes, axis=0).max()
        require(still, points, fault.format("A diffuses across it"), remedy)
        if (b := operator.b) is not None:
            inwards = b[0, rows] * nx + b[1, rows] * ny <= 1e-6 * np.abs(b).max()
            require(inwards, points, fault.format("the drift points outwards"), remedy)

    def diffuses_across_free_sides(self, operator: Operator) -> bool:
        return bool(self._edges and len(self._free_edges) and self._on_free_sides(operator)[3].any())

    def _on_free_sides(self, operator: Operator) -> tuple[Floats, Indices, Floats, Floats]:
        """The nodes of the free edges: their places, rows and normals n, and the diffusion n · A n."""
        nodes = self._edge_nodes[self._free_edges]
        edge, slot = np.nonzero(~self.is_fixed[nodes])
        points, rows = self._space.nodes[nodes[edge, slot]], np.searchsorted(self.free, nodes[edge, slot])
        nx, ny = normals = self._space.mesh.normals(self._free_edges[edge], points).T
        across = symmetric.contract(operator.a[:, rows], np.array([nx * nx, nx * ny, ny * ny]))
        return points, rows, normals, np.where(across <= 1e-6 * symmetric.trace(operator.a).max(), 0, across)

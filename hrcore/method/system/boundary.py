"""A problem's rules on a space: which nodes are fixed, which are on walls, and which are free of both."""

from dataclasses import dataclass, field

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import finite_values, require
from hrcore.exceptions import InputError, quoted
from hrcore.method.equations import Derivatives, Operator, Problem
from hrcore.method.equations.rules import Rule
from hrcore.method.equations.walls import Walls
from hrcore.method.mesh import Mesh
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.system.wall_nodes import WallNodes


@dataclass(frozen=True, eq=False)
class BoundaryRule:
    """A rule, and the edges on which it holds."""

    where: str
    condition: str
    kind: str  # dirichlet, wall or free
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


class Boundary:
    """Its methods take the problem again, since the data may change with time."""

    def __init__(self, problem: Problem, space: Space, recovery: Recovery) -> None:
        self._space, self.is_fixed = space, space.is_boundary
        self.free = space.interior
        self._wall_nodes: WallNodes | None = None
        self._edges: list[Indices] = []
        if not problem.rules:  # P1 then need not find the mesh's edges.
            return
        rules, edges = zip(*rules_on(space.mesh, problem), strict=True)
        self._edges, self._edge_nodes = list(edges), space.along_boundary()
        kind, owner = np.array([rule.kind for rule in rules]), np.empty(len(self._edge_nodes), dtype=int)
        owner[np.concatenate(edges)] = np.repeat(np.arange(len(rules)), list(map(len, edges)))
        self._free_edges = np.flatnonzero(kind[owner] == "free")
        self.is_fixed = np.zeros(len(space.nodes), dtype=bool)
        self.is_fixed[self._edge_nodes[kind[owner] == "dirichlet"]] = True
        self.free = np.flatnonzero(~self.is_fixed)

        walls, sides = np.flatnonzero(kind[owner] == "wall"), np.full((2, len(space.nodes)), -1)
        sides[0, self._edge_nodes[walls, 1:]] = sides[1, self._edge_nodes[walls, :-1]] = walls[:, None]
        if len(nodes := np.flatnonzero((sides.max(axis=0) >= 0) & ~self.is_fixed)):
            sides = np.where(sides[:, nodes] < 0, sides[::-1, nodes], sides[:, nodes])
            self._wall_nodes = WallNodes(space, recovery, nodes, sides, owner[sides])

    def values(self, problem: Problem) -> Floats:
        """u at the fixed nodes. Where two rules meet it is their mean, as at a jump of a Fourier series."""
        nodes = self._space.nodes
        if not self._edges:
            return problem.boundary_at(nodes[self.is_fixed])
        total, count = np.zeros((2, len(nodes)))
        for number, edges in enumerate(self._edges):
            own = np.unique(self._edge_nodes[edges])
            if number == len(problem.rules):
                total[own] += problem.boundary_at(nodes[own])
            elif (rule := problem.rules[number]).values:
                total[own] += finite_values(f"The u of the rule {quoted(str(rule))}", rule.values, nodes[own])
            else:
                continue
            count[own] += 1
        return total[self.is_fixed] / count[self.is_fixed]

    def walls(self, problem: Problem, about: Derivatives | None = None) -> Walls | None:
        return self._wall_nodes.linearise(problem, about) if self._wall_nodes else None

    def require_no_condition_due(self, operator: Operator) -> None:
        """On a free edge, nothing may diffuse across the boundary, and no drift may leave through it."""
        if not self._edges or not len(self._free_edges):
            return
        nodes = self._edge_nodes[self._free_edges]
        edge, slot = np.nonzero(~self.is_fixed[nodes])
        points, rows = self._space.nodes[nodes[edge, slot]], np.searchsorted(self.free, nodes[edge, slot])
        nx, ny = self._space.mesh.normals(self._free_edges[edge], points).T
        across = symmetric.contract(operator.a[:, rows], np.array([nx * nx, nx * ny, ny * ny]))
        remedy = "give that part a condition, since free is only for a side that the process cannot reach"
        fault = "The boundary cannot be free where {}, as it does"
        still = across <= 1e-6 * symmetric.trace(operator.a).max()
        require(still, points, fault.format("A diffuses across it"), remedy)
        if (b := operator.b) is not None:
            inwards = b[0, rows] * nx + b[1, rows] * ny <= 1e-6 * np.abs(b).max()
            require(inwards, points, fault.format("the drift points outwards"), remedy)

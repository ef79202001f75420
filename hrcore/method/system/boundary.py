"""A problem's rules on a space: which nodes are fixed, and the conditions at the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.sampling import finite_values, require
from hrcore.exceptions import InputError, quoted
from hrcore.method.equations import Derivatives, Operator, Problem
from hrcore.method.equations.rules import Rule, Slopes
from hrcore.method.equations.walls import Walls
from hrcore.method.mesh import Mesh
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space

# The sine of the least angle between a direction and its wall. Accuracy is lost long before, from 10°.
_TANGENTIAL = 0.01
# Two sides' conditions are averaged unless the boundary turns left between them, and their directions differ,
# by more than 40°. Both together would make ∇u vanish at each vertex of a polygon that stands for a curve.
_CORNER = np.radians(40)
# Where a condition has no derivative, as in a branch of a max, it gets one that counts for this share of h.
_RIGID = 1e-7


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
        self.free, self.wall_nodes = space.interior, np.empty(0, dtype=int)
        self._edges: list[Indices] = []
        if not problem.rules:  # P1 then need not find the mesh's edges.
            return
        rules, edges = zip(*rules_on(space.mesh, problem), strict=True)
        self._edges, self._edge_nodes = list(edges), space.along_boundary()
        kind, owner = np.array([rule.kind for rule in rules]), np.empty(len(self._edge_nodes), dtype=int)
        owner[np.concatenate(edges)] = np.repeat(np.arange(len(rules)), list(map(len, edges)))
        self._owner, self._free_edges = owner, np.flatnonzero(kind[owner] == "free")
        self.is_fixed = np.zeros(len(space.nodes), dtype=bool)
        self.is_fixed[self._edge_nodes[kind[owner] == "dirichlet"]] = True
        self.free = np.flatnonzero(~self.is_fixed)

        # For each node, the wall edges that arrive at it and that leave it. Most nodes have just one.
        walls, sides = np.flatnonzero(kind[owner] == "wall"), np.full((2, len(space.nodes)), -1)
        sides[0, self._edge_nodes[walls, 1:]] = sides[1, self._edge_nodes[walls, :-1]] = walls[:, None]
        self.wall_nodes = nodes = np.flatnonzero((sides.max(axis=0) >= 0) & ~self.is_fixed)
        self._sides = np.where(sides[:, nodes] < 0, sides[::-1, nodes], sides[:, nodes])
        self._points = np.broadcast_to(space.nodes[nodes], (2, len(nodes), 2))
        self._normals = np.moveaxis(space.mesh.normals(self._sides, self._points), -1, 0)
        self._is_corner = _angle(*self._normals.swapaxes(0, 1)) > _CORNER
        if len(nodes):
            self._covariance, self._reach = recovery.covariance(space.nodes, nodes)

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
        """The conditions, linearised about an iterate at all nodes, or else about the constant 1."""
        nodes, normals = self.wall_nodes, self._normals if len(self.wall_nodes) else None
        if normals is None:
            return None
        is_affine = all(rule.wall.is_affine for rule in problem.rules if rule.wall)
        if is_affine or about is None:
            flat = np.zeros((3, *self._sides.shape))
            u = Derivatives(flat[0] + (not is_affine), flat, flat[:2])
        else:
            u = about.each(lambda nodal: nodal[..., np.array([nodes, nodes])])
        assert u.gradient is not None
        value, gamma, beta = self._slopes(problem.rules, u)
        if is_affine:
            self._require_oblique(problem, value, gamma, beta)
        with np.errstate(all="ignore"):
            least = _RIGID * self._reach * np.abs(gamma)
            sign = np.where(gamma < 0, -1.0, 1.0)
            beta = np.where(np.hypot(*beta) > least, beta, np.where(least > 0, least, 1) * sign * normals)
            g = (beta * u.gradient).sum(axis=0) + gamma * u.value - value
            scale = np.copysign(1 / np.hypot(*beta), (beta * normals).sum(axis=0))
            size = (np.abs(gamma * scale) + 1e-3 / self._reach) * np.abs(u.value) + np.hypot(
                *u.gradient
            ).max()
            solved = is_affine or bool((np.abs(value * scale) <= 1e-11 * size).all())
            return self._constrained(beta * scale, gamma * scale, g * scale, solved)

    def _slopes(self, rules: Sequence[Rule], u: Derivatives) -> Slopes:
        found = Slopes(*np.empty((2, *u.value.shape)), np.empty((2, *u.value.shape)))  # type: ignore[call-arg]
        for number, rule in enumerate(rules):
            if rule.wall and (own := self._owner[self._sides] == number).any():
                slopes = rule.wall.at(self._points[own], self._normals[:, own])
                for whole, part in zip(found, slopes(u.each(lambda both: both[..., own])), strict=True):
                    whole[..., own] = part
        return found

    def _constrained(self, beta: Floats, gamma: Floats, g: Floats, solved: bool) -> Walls:
        beta = beta.swapaxes(0, 1)
        apart = self._is_corner & (np.abs(np.sin(_angle(*beta))) > np.sin(_CORNER / 2))
        for term in (beta, gamma, g):
            term[0], term[1] = np.where(apart, term[0], (term[0] + term[1]) / 2), term[1] * apart
        spread = np.einsum("daw,caw->dcw", self._covariance, beta)
        gram = np.einsum("caw,aew->wce", beta, spread[3:])
        # An absent condition, or the two that cancel at the tip of a crack, constrain nothing.
        gram += (
            np.eye(2)
            * ~(np.hypot(beta[:, 0], beta[:, 1]).T > 1e-3)[:, None]
            * self._covariance[3, 0, :, None, None]
            * 1e9
        )
        gain = np.einsum("dcw,wce->dew", spread, np.linalg.inv(np.nan_to_num(gram)))
        return Walls(self.wall_nodes, beta, gamma, g, gain, solved)

    def _require_oblique(self, problem: Problem, value: Floats, gamma: Floats, beta: Floats) -> None:
        size, outwards, owner = np.hypot(*beta), (beta * self._normals).sum(axis=0), self._owner[self._sides]

        def check(holds: Mask, fault: str, remedy: str) -> None:
            if not holds.all():
                rule = quoted(str(problem.rules[owner[~holds][0]]))
                require(holds, self._points, f"The rule {rule} {fault}", remedy)

        check(np.isfinite(value + gamma + size), "has no finite value", "change it, or its place")
        check(size + np.abs(gamma) > 0, "says nothing of u", "give u or u_n a factor that is not zero there")
        # Along one rule, a direction that turns from outwards to inwards is tangential in between.
        leaves = np.bincount(self._sides.ravel(), (outwards > 0).ravel()) > 0
        turns = (outwards < 0) & (leaves[self._sides] | ((outwards[::-1] > 0) & (owner[0] == owner[1])))
        check(
            (np.abs(outwards) >= _TANGENTIAL * size) & ~turns,
            "has a direction that is tangential to the boundary",
            "the derivative must cross the boundary, as u_n does",
        )
        check(
            (gamma * outwards >= -1e-12 * size**2) | problem.equation.may_grow,
            "has a direction that points inwards",
            "u_n and u need factors of one sign, since otherwise the solution need not exist or be unique",
        )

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


def _angle(first: Floats, second: Floats) -> Floats:
    """From one vector (2, ...) to another, counter-clockwise; a full reversal counts as clockwise."""
    return np.arctan2(first[0] * second[1] - first[1] * second[0] - 1e-12, (first * second).sum(axis=0))

"""The nodes on walls: their conditions, linearised, checked, and turned into constraints on their fits."""

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.sampling import require
from hrcore.exceptions import quoted
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.equations.rules import Slopes
from hrcore.method.equations.walls import Walls
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space

# The sine of the least angle between a direction and its wall. Accuracy is lost long before, from 10°.
_TANGENTIAL = 0.01
# Two sides' conditions are averaged unless the boundary turns left between them by more than this, and their
# directions differ. Both together would make ∇u vanish at each vertex of a polygon that stands for a curve.
_CORNER = np.radians(40)
# Where a condition has no derivative, as in a branch of a max, it gets one that counts for this share of h.
_RIGID = 1e-7


class WallNodes:
    """`edges` (2, W) are the wall edges that arrive at each node and leave it, or its one wall edge twice.

    `rules` are the numbers of those edges' rules.
    """

    def __init__(
        self, space: Space, recovery: Recovery, nodes: Indices, edges: Indices, rules: Indices
    ) -> None:
        self.nodes, self._edges, self._rules = nodes, edges, rules
        self._points = np.broadcast_to(space.nodes[nodes], (2, len(nodes), 2))
        self._normals = np.moveaxis(space.mesh.normals(edges, self._points), -1, 0)
        # The way to the next node along each edge.
        ends = space.mesh.vertices[space.mesh.boundary_edges[edges]]
        along = (ends[..., 1, :] - ends[..., 0, :]) / space.degree
        self._inwards = np.where((self._points == ends[..., 1, :]).all(axis=-1)[..., None], -along, along)
        self._is_corner = _angle(*self._normals.swapaxes(0, 1)) > _CORNER
        self._covariance, self._reach = recovery.covariance(space, nodes)

    @np.errstate(all="ignore")
    def linearise(self, problem: Problem, about: Derivatives | None = None) -> Walls:
        """About an iterate at all nodes, or else about a constant."""
        is_affine, flat = not problem.has_nonlinear_walls, np.zeros((3, *self._edges.shape))
        u = Derivatives(flat[0] + (not is_affine), flat, flat[:2])
        if about and not is_affine:
            u = about.each(lambda nodal: nodal[..., np.array([self.nodes, self.nodes])])
        assert u.gradient is not None
        value, gamma, given = slopes = self._slopes(problem, u)

        least = _RIGID * self._reach * np.abs(gamma)
        stand_in = np.copysign(np.where(least > 0, least, 1), gamma) * self._normals
        beta = np.where(np.hypot(*given) > least, given, stand_in)
        g = (beta * u.gradient).sum(axis=0) + gamma * u.value - value
        scale = np.copysign(1 / np.hypot(*beta), (beta * self._normals).sum(axis=0))

        steepest = np.hypot(*u.gradient).max()
        size = (np.abs(gamma * scale) + 1e-3 / self._reach) * np.abs(u.value) + steepest
        solved = is_affine or bool((np.abs(value * scale) <= 1e-11 * size).all())
        if is_affine:
            self._require_well_posed(problem, slopes)
        elif about and solved and not any(rule.wall and rule.wall.is_oblique for rule in problem.rules):
            self._require_crossing(problem, given)
        return self._constraints((beta * scale).swapaxes(0, 1), gamma * scale, g * scale, solved)

    def _slopes(self, problem: Problem, u: Derivatives) -> Slopes:
        """At a pole that has an integral, as at a re-entrant corner, they are taken from along the edge."""
        found = self._slopes_at(problem, u, self._points)
        if (is_singular := ~np.isfinite(found.value)).any():
            near, beside, aside = (
                self._slopes_at(problem, u, self._points + share * self._inwards)
                for share in (1e-6, 1e-3, 1 / 8)
            )
            is_singular &= np.abs(near.value) <= 1e3**0.95 * np.abs(beside.value) + 1e-6 * np.nanmax(
                np.abs(aside.value)
            )
            return Slopes(
                *(np.where(is_singular, moved, own) for moved, own in zip(aside, found, strict=True))
            )
        return found

    def _slopes_at(self, problem: Problem, u: Derivatives, points: Floats) -> Slopes:
        found = Slopes(np.empty_like(u.value), np.empty_like(u.value), np.empty((2, *u.value.shape)))
        for number, rule in enumerate(problem.rules):
            if rule.wall and (own := self._rules == number).any():
                slopes = rule.wall.at(points[own], self._normals[:, own])
                for whole, part in zip(found, slopes(u.each(lambda both: both[..., own])), strict=True):
                    whole[..., own] = part
        return found

    def _constraints(self, beta: Floats, gamma: Floats, g: Floats, solved: bool) -> Walls:
        are_two = self._is_corner & (np.abs(np.sin(_angle(*beta))) > np.sin(_CORNER / 2))
        for term in (beta, gamma, g):
            term[0], term[1] = np.where(are_two, term[0], (term[0] + term[1]) / 2), term[1] * are_two
        spread = np.einsum("daw,caw->dcw", self._covariance, beta)  # C ℓᵀ
        gram = np.nan_to_num(np.einsum("caw,aew->wce", beta, spread[3:]))  # ℓ C ℓᵀ
        # An absent condition, or two that cancel at the tip of a crack, constrain nothing.
        is_void = ~(np.linalg.norm(beta, axis=1) > 1e-3)
        gram[:, [0, 1], [0, 1]] += is_void.T * self._covariance[3, 0, :, None]
        gain = np.einsum("dcw,wce->dew", spread * ~is_void, np.linalg.inv(gram))
        return Walls(self.nodes, beta, gamma, g, gain, solved)

    def _require_well_posed(self, problem: Problem, slopes: Slopes) -> None:
        value, gamma, beta = slopes
        size, outwards = np.hypot(*beta), (beta * self._normals).sum(axis=0)
        self._require(
            problem, np.isfinite(value + gamma + size), "has no finite value", "change it, or its place"
        )
        self._require(problem, size + np.abs(gamma) > 0, "says nothing of u", "give u or u_n a factor there")
        self._require_crossing(problem, beta)
        self._require(
            problem,
            (gamma * outwards >= -1e-12 * size**2) | problem.equation.allows_negative_c,
            "has a direction that points inwards",
            "u_n and u need factors of one sign, since otherwise the solution need not exist or be unique",
        )

    def _require_crossing(self, problem: Problem, beta: Floats) -> None:
        """Along one rule, a direction that turns from outwards to inwards is tangential in between."""
        outwards = (beta * self._normals).sum(axis=0)
        leaves_edge = (np.bincount(self._edges.ravel(), (outwards > 0).ravel()) > 0)[self._edges]
        leaves_next = (outwards[::-1] > 0) & (self._rules[0] == self._rules[1])
        self._require(
            problem,
            (np.abs(outwards) >= _TANGENTIAL * np.hypot(*beta))
            & ~((outwards < 0) & (leaves_edge | leaves_next)),
            "has a direction that is tangential to the boundary",
            "the derivative must cross the boundary, as u_n does",
        )

    def _require(self, problem: Problem, holds: Mask, fault: str, remedy: str) -> None:
        if not holds.all():
            rule = quoted(str(problem.rules[self._rules[~holds][0]]))
            require(holds, self._points, f"The rule {rule} {fault}", remedy)


def _angle(first: Floats, second: Floats) -> Floats:
    """From one vector (2, ...) to another, counter-clockwise; a full reversal counts as clockwise."""
    return np.arctan2(first[0] * second[1] - first[1] * second[0] - 1e-12, (first * second).sum(axis=0))

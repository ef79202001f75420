"""Howard's policy iteration, in which each control is judged on its own monotone row.

A node changes its control only for a better one. The iterates then move one way, and cannot cycle.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.graphs import reaching
from hrcore.method.equations import Derivatives, Iterate, Linearisation, Pointwise, Sites
from hrcore.method.equations.walls import Walls
from hrcore.method.system.discrete import DiscreteProblem
from hrcore.method.system.monotone.candidates import (
    PlanesAt,
    best_upwind,
    kept_inside,
    leaving,
    with_gradient,
)
from hrcore.method.system.monotone.convexity import Convexity
from hrcore.method.system.monotone.fans import MonotoneStencil, vectors
from hrcore.method.system.monotone.planes import Planes
from hrcore.method.system.monotone.rows import MonotoneRows

_ROUNDING = 1e-12


class Policy(NamedTuple):
    """A control at each node. Where it is not `is_own`, a row of the start still stands in for one."""

    planes: Planes
    is_own: Mask
    outer: Indices  # in a game, the move of the player who goes first


class Judged(NamedTuple):
    """Controls, with the values of their rows at the iterate, signed so that more is better."""

    planes: Planes
    score: Floats
    size: Floats  # of the terms in that value

    def or_better(self, other: "Judged") -> "Judged":
        return other.where(other.score > self.score + _ROUNDING * other.size, self)

    def where(self, chosen: Mask, other: "Judged") -> "Judged":
        score, size = np.where(chosen, self[1:], other[1:])
        return Judged(self.planes.where(chosen, other.planes), score, size)


@dataclass(frozen=True, eq=False)
class Judge:
    """Evaluates controls on their monotone rows, at one iterate.

    Upwind rows add a diffusion. If `bend` is given, that diffusion's effect on this Hessian is subtracted
    again.
    """

    discrete: DiscreteProblem
    rows: MonotoneRows
    convexity: Convexity
    u: Derivatives  # at all nodes
    walls: Walls | None
    bend: Floats | None = None
    shift: float = 0.0

    @cached_property
    def here(self) -> Derivatives:
        return self.discrete.at_free_nodes(self.u)

    @cached_property
    def central(self) -> Linearisation:
        """The equation's tangent at the recovered derivatives."""
        return self.discrete.equation.linearise("policy", Iterate(self.here, shift=self.shift, is_bare=True))

    def improved(self, old: Policy | None) -> tuple[Policy, Floats, Mask]:
        """The next policy; by how much each row gains; and where the equation fails with no way out."""
        moves = self.convexity.moves
        best = [self._best_of(replies) for replies in moves]
        outer = old.outer if old else np.argmin([each.score for each in best], axis=0)
        new = _picked(best, outer)
        if not old:
            first = Policy(new.planes, np.isfinite(new.score), outer)
            return first, np.abs(new.score), self._is_trapped(new.planes) | ~first.is_own
        present = self.judged(Planes(np.where(old.is_own, old.planes.terms, 0)))
        gain, is_kept = new.score - present.score, old.is_own & self.convexity.keeps_planes
        changes = np.isfinite(new.score) & (~is_kept | (gain > _ROUNDING * new.size))
        has_answered = not (changes & ~(is_kept & (gain <= self.slack(old.planes)))).any()
        if len(moves) > 1 and has_answered:  # Only then may the first player move again.
            outer = np.argmin([each.score for each in best], axis=0)
            new = _picked(best, outer)
            gain = present.score - new.score
            changes = gain > _ROUNDING * new.size
            outer = np.where(changes, outer, old.outer)
        planes = new.planes.where(changes, old.planes)
        is_trapped = changes & self._is_trapped(planes)
        changes &= ~is_trapped
        policy = Policy(new.planes.where(changes, old.planes), old.is_own | changes, outer)
        gain = np.where(changes & (np.abs(gain) > _ROUNDING * new.size), np.abs(gain), 0)
        is_stuck = ~policy.is_own | (is_trapped & (new.planes.operator.size == 0))
        # Where nothing has a cost, as at f = 0, u is flat and meets the equation without going anywhere.
        is_met = self._has_no_cost & (np.abs(new.score) <= _ROUNDING * new.size.max())
        return policy, gain, is_stuck & ~is_met

    def slack(self, planes: Planes) -> Floats | float:
        """The gain that is too small to matter, beside the error of a time step."""
        stage = self.discrete.stage
        return stage.slack * stage.rate * np.abs(planes.terms[6]) if stage else 0.0

    @np.errstate(all="ignore")
    def judged(self, planes: Planes, is_allowed: Mask | bool = True) -> Judged:
        is_allowed = is_allowed & np.isfinite(planes.terms[:9].sum(axis=0))
        if len((sides := self.discrete.boundary.constrained).rows):
            leaves = leaving(Planes(planes.terms[:, sides.rows]), vectors(sides.normals)).any(axis=0)
            is_allowed[sides.rows[leaves]] = False
        planes = Planes(np.where(is_allowed, planes.terms, 0))
        stencil, values = self.rows.stencil(planes.operator, self.walls)[0], self.u.value
        value = (stencil.weights * (values[stencil.members] - self.here.value)).sum(axis=0)
        value += planes.undifferentiated(self.here, self.shift) - self.given_back(stencil, planes)
        if walls := self.walls:
            rows = np.searchsorted(self.discrete.free, walls.nodes)
            fluxes = walls.g - walls.gamma * values[walls.nodes]
            value[rows] += (stencil.reflections[:, rows] * fluxes).sum(axis=0)
        rate = self.discrete.stage.rate if self.discrete.stage else 0
        c, inertia, source = np.abs(planes.terms[5:8])
        size = (stencil.weights.sum(axis=0) + c + rate * inertia) * np.abs(values).max() + source
        return Judged(planes, np.where(is_allowed, self.convexity.sense * value, -np.inf), size)

    def given_back(self, stencil: MonotoneStencil, planes: Planes) -> Floats | float:
        if self.bend is None:
            return 0.0
        effect = symmetric.contract(self.rows.added_diffusion(stencil, planes.a), self.bend)
        if self.discrete.stage:
            # Without u_t, a row would jump at each time step's new `bend`, however short that step is.
            return effect * (planes.terms[6] != 0)
        # Where a path has no cost, the least error in `bend` would reward it for going round in circles.
        return effect * ~self._has_no_cost

    @property
    def _has_no_cost(self) -> Mask:
        """The rows in which to stand still is a control, and a free one, as in |∇u| = f where f = 0."""

        @np.errstate(all="ignore")
        def find() -> Mask:
            flat = with_gradient(self.here, 0j * self.here.value)
            at_rest = self._planes(self.discrete.equation, None, flat)
            cost = np.abs(at_rest.terms[7])
            return (at_rest.operator.size == 0) & (cost <= _ROUNDING * cost.max())

        return self.discrete.once("has no cost", find)

    def _best_of(self, replies: list[Any]) -> Judged:
        best, *others = (each for reply in replies for each in self._candidates(reply))
        for other in others:
            best = best.or_better(other)
        return best

    def _candidates(self, hold: Any) -> Iterator[Judged]:
        """Those of one branch of the equation."""
        planes_at, u, rows = partial(self._planes, self.discrete.equation, hold), self.here, self.rows
        central = planes_at(u) if hold else Planes.of(self.central)
        yield self.judged(central)
        if u.gradient is None or self.central.operator.b is None:
            return
        if self.discrete.once(f"linear in ∇u: {hold}", lambda: _is_linear_in_gradient(planes_at, u)):
            return
        gradients = rows.fans.gradients(self.u.value, self.bend)
        if len(self.discrete.boundary.constrained.rows):
            yield from self._along_the_boundary(gradients, hold)
        if (is_dominated := rows.is_dominated(central.a, central.drift) | ~central.a.any(axis=0)).any():
            upwind, is_found = best_upwind(planes_at, u, rows.fans, gradients, self.convexity.sense)
            # Where a central row exists, an upwind one that happened to gain would cost an order.
            is_dominated |= rows.is_dominated(upwind.a, upwind.drift)
            yield self.judged(upwind, is_found & is_dominated)
            yield self.judged(planes_at(with_gradient(u, 0j * u.value)), is_dominated)

    def _along_the_boundary(self, gradients: np.ndarray, hold: Any) -> Iterator[Judged]:
        """At each constrained node, the best control for the slope along each of its two boundary edges."""
        discrete, fans = self.discrete, self.rows.fans
        rows, normals = discrete.boundary.constrained
        twice, slots = np.tile(rows, 2), fans.ends[:, rows].ravel()
        equation = discrete.problem.at(Sites.at_nodes(discrete.space, discrete.free[twice]))
        u = with_gradient(self.here.each(lambda nodal: nodal[..., twice]), gradients[slots, twice])
        sides = np.hstack([vectors(normals), vectors(normals)[::-1]])
        slope = float(np.abs(gradients).mean()) or self.convexity.slope or 1.0
        found = kept_inside(partial(self._planes, equation, hold), u, sides, self.convexity.sense, slope)
        for half in np.hsplit(found.terms, 2):
            terms = np.full((len(half), len(discrete.free)), np.nan)
            terms[:, rows] = half
            yield self.judged(Planes(terms))

    def _is_trapped(self, planes: Planes) -> Mask:
        """The rows from which this policy never reaches a given value, a discount or an earlier time."""
        discrete, is_anchored = self.discrete, self.discrete.boundary.is_fixed.copy()
        is_anchored[discrete.free] = planes.terms[5:7].any(axis=0)
        if is_anchored.all() or not (is_anchored.any() or (self.walls and self.walls.gamma.any())):
            return np.zeros(len(discrete.free), dtype=bool)
        stencil = self.rows.stencil(planes.operator, self.walls)[0]
        if walls := self.walls:
            rows = np.searchsorted(discrete.free, walls.nodes)
            is_anchored[walls.nodes] |= (stencil.reflections[:, rows] * walls.gamma).any(axis=0)
        slot, row = np.nonzero(stencil.weights > 1e-6 * stencil.weights.max(axis=0))
        return ~reaching(discrete.free[row], stencil.members[slot, row], is_anchored)[discrete.free]

    def _planes(self, equation: Pointwise, hold: Any, u: Derivatives) -> Planes:
        return Planes.of(equation.linearise("policy", Iterate(u, shift=self.shift, is_bare=True, hold=hold)))


def _is_linear_in_gradient(planes_at: PlanesAt, u: Derivatives) -> bool:
    steep = np.full(len(u.value), 6e8 + 8e8j)
    up, down = (planes_at(with_gradient(u, side * steep)).terms[:5] for side in (1, -1))
    return np.array_equal(up, down)


def _picked(options: list[Judged], numbers: Indices) -> Judged:
    picked = options[0]
    for number, option in enumerate(options[1:], 1):
        picked = option.where(numbers == number, picked)
    return picked

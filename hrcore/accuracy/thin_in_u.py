"""Features that are thin in u and not in x: a spike in a coefficient, and a front between two stable states.

The values of u at neighbouring nodes, or after successive steps, can leap over such a feature on any mesh.
"""

import numpy as np

from hrcore.accuracy.solvability import feeding_rate
from hrcore.accuracy.solved import Fault
from hrcore.accuracy.unseen import linearised_at
from hrcore.accuracy.witness import Answer
from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices
from hrcore.formula import Formula
from hrcore.method.equations import Problem

# The range of u is cut into so many cells. A spike is what a running median over an eighth of them removes.
_CELLS, _WINDOW = 256, 33
# A cell is cut into 16 if the formula may change in it by this share of its usual size, for a few rounds.
_STEEP, _ROUNDS, _MOST_CUT = 0.25, 8, 200
_NEGLIGIBLE = 1e-3  # share of a formula's integral over u
_UNRESOLVED = 0.25  # If less of a spike is missed, the witnesses see the error.
# A front's width is about √(A/g), where g is the rate of growth between its two states. The mesh holds it
# still once the nodes are twice that far apart.
_PINNED = 2.0**2
_STEEPEST_EDGES, _SHARES = 64, np.linspace(0.1, 0.9, 9)


class Spikes:
    """Those of one formula in u at one place, and how much of them pairs of values of u leap over."""

    def __init__(self, formula: Formula, point: Floats, low: float, high: float) -> None:
        self.formula = formula
        self._u, values = _sampled(formula, point, low, high)
        coarse = np.linspace(low, high, _CELLS + 1)
        padded = np.pad(np.interp(coarse, self._u, values), _WINDOW // 2, mode="edge")
        median = np.median(np.lib.stride_tricks.sliding_window_view(padded, _WINDOW), axis=1)
        # Within a cell, anything between the medians at its ends is no spike. So neither is a jump.
        cell = np.searchsorted(coarse, self._u).clip(1, _CELLS)
        ends = median[[cell - 1, cell]]
        self._spikes = np.abs(values - values.clip(ends.min(axis=0), ends.max(axis=0)))
        self._integrals = [self._running_integral(each) for each in (self._spikes, np.abs(values))]
        self.share = self._integrals[0][-1] / (self._integrals[1][-1] or 1)
        self.place = float(self._u[self._spikes.argmax()])
        self._over_steps = np.zeros(3)

    def _running_integral(self, values: Floats) -> Floats:
        return np.append(0, np.cumsum(np.diff(self._u) * (values[1:] + values[:-1]) / 2))

    def _between(self, first: Floats, second: Floats) -> Floats:
        """Between these values: the spikes' trapezoidal sum, their integral, and the formula's integral."""
        ends = np.array([first, second])
        seen = np.interp(ends, self._u, self._spikes).mean(axis=0) @ np.abs(second - first)
        exact = (np.ptp(np.interp(ends, self._u, each), axis=0).sum() for each in self._integrals)
        return np.array([seen, *exact])

    def add_step(self, before: Floats, after: Floats) -> None:
        self._over_steps += self._between(before, after)

    def fault(self, witness: Answer) -> Fault:
        """Its size is the range of u, times the share of the formula that the edges or the steps miss."""
        seen, spikes, whole = np.transpose(
            [self._between(*witness.values[_neighbours(witness)]), self._over_steps]
        )
        missed = np.abs(seen - spikes)
        share = min(float(np.max((missed > _UNRESOLVED * spikes) * missed / whole.clip(1e-300))), 1)
        return Fault(
            f"the equation has a thin feature near u = {self.place:.4g}, which the values at the nodes leap "
            "over; make it wider, or refine the mesh and the time steps",
            share * float(np.ptp(self._u)),
        )


def find_spikes(formulas: tuple[Formula, ...], points: Floats, low: float, high: float) -> list[Spikes]:
    """Of formulas in u, for low ≤ u ≤ high. One that also holds x or y is looked at in each of the points."""
    found = [
        Spikes(formula, point, low, high)
        for formula in formulas
        for point in (points if formula.uses & {"x", "y"} else points[:1])
        if high > low
    ]

    def is_outweighed(spikes: Spikes) -> bool:
        """div(k(u) ∇u) holds both k and k′. The spike is all of k′, but its share of k is what counts."""
        return any(
            1e-9 < other.share < spikes.share / 2 and abs(other.place - spikes.place) < (high - low) / 32
            for other in found
            if other.formula is not spikes.formula
        )

    return [each for each in found if each.share > _NEGLIGIBLE and not is_outweighed(each)]


@np.errstate(all="ignore")
def _sampled(formula: Formula, point: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """Values of u, and the formula there. They crowd wherever its bounds leave room for a spike."""
    x, y = point

    def at(u: Floats) -> Floats:
        return np.nan_to_num(formula.compactly(x, y, u=u) + 0 * u, posinf=0, neginf=0)

    u = np.linspace(low, high, _CELLS + 1)
    for _ in range(_ROUNDS):
        least, most = formula.bounds(x=(x, x), y=(y, y), u=(u[:-1], u[1:]))
        size = np.abs(at(u))
        # The size is the mean, or the value here if that is larger, as it is on a spike's flanks.
        room = (most - least) / np.maximum(np.diff(u) @ size[1:] / (high - low), size[1:]).clip(1e-300)
        cut = np.flatnonzero(room > _STEEP)
        if not len(cut := cut[np.argsort(-(most - least)[cut] * np.diff(u)[cut])[:_MOST_CUT]]):
            break
        u = np.union1d(u, np.linspace(u[cut], u[cut + 1], 17))
    return u, at(u)


def _neighbours(u: Answer) -> Indices:
    """(2, pairs): each node on a triangle's side, and the next one round that triangle."""
    between = 3 + np.arange(3 * (u.space.degree - 1)).reshape(3, -1)
    ring = np.column_stack([np.arange(3), between]).ravel()
    return np.array([u.space.cells[:, ring].ravel(), u.space.cells[:, np.roll(ring, -1)].ravel()])


def pinned_front(problem: Problem, witness: Answer, time: float | None) -> Fault | None:
    """Two neighbouring nodes, between whose values lies an unstable state that makes a thinner front."""
    pairs = _neighbours(witness)
    jumps = np.ptp(witness.values[pairs], axis=0)
    steep = np.flatnonzero(jumps > np.ptp(witness.values) / 4)
    if not len(steep := steep[np.argsort(-jumps[steep])[:_STEEPEST_EDGES]]):
        return None
    first, second = pairs[:, steep]

    def between(nodal: Floats) -> Floats:
        values = nodal[..., first, None] * (1 - _SHARES) + nodal[..., second, None] * _SHARES
        return values.reshape(*nodal.shape[:-1], -1)

    nodes = witness.space.nodes
    points, spacing = between(nodes.T).T, np.hypot(*(nodes[first] - nodes[second]).T).repeat(len(_SHARES))
    linear = linearised_at(problem, points, witness.derivatives.each(between), witness.constant)
    growth, diffusion = feeding_rate(linear), symmetric.trace(linear.operator.a) / 2
    is_pinned = (diffusion > 0) & (growth * spacing**2 > _PINNED * diffusion)
    if time is not None:  # A front moves at up to 2√(Ag). One that would not reach the next node is no fault.
        is_pinned &= 2 * np.sqrt(diffusion * growth) * time > spacing * linear.inertia
    if not is_pinned.any():
        return None
    worst = np.argmax(is_pinned * growth)
    (x, y), width = points[worst] + 0.0, np.sqrt(diffusion[worst] / growth[worst])
    return Fault(
        f"a front near ({x:.3g}, {y:.3g}) is about {width:.2g} wide, and a coarser mesh holds it still or "
        "moves it at the wrong speed; make the edges there shorter than that",
        float(np.ptp(witness.values)),
    )

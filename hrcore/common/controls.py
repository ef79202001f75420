"""The best control at each of many points: the best of a coarse grid, and then a search about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations as pairs_of
from itertools import product

import numpy as np

from hrcore.common.arrays import Floats, Indices, batches
from hrcore.common.checkpoints import checkpoint
from hrcore.exceptions import InputError

# Called with some points' numbers (P, 1) and each control's values, (P, K) or (1, K).
Objective = Callable[[Indices, Sequence[Floats]], Floats]

_SAMPLES = {0: 0, 1: 25, 2: 13, 3: 7, 4: 5}  # for each interval, by how many there are
MOST_INTERVALS = max(_SAMPLES)
_MOST_ROUNDS = 60
_BATCH_VALUES = 60_000
# Searches that are nested multiply their costs. Two single ones are always allowed; deeper ones only up to
# this many evaluations at all the points together, which take some seconds.
_ALWAYS_AFFORDABLE, _MOST_EVALUATIONS = 10_000, 5e7


@dataclass(frozen=True)
class Control:
    """A list of values, or the interval between two."""

    name: str
    values: tuple[float, ...]
    continuous: bool = False

    def at_share(self, share: float) -> float:
        """The value that lies about this share of the way from the first to the last."""
        if self.continuous:
            return self.values[0] + share * (self.values[1] - self.values[0])
        return self.values[round(share * (len(self.values) - 1))]


def grid(controls: Sequence[Control], ends: bool = False) -> list[Floats]:
    """Each control's coarse samples. Ends are left out of a search, since other controls often tie there."""
    count = _SAMPLES[sum(control.continuous for control in controls)]
    shares = np.linspace(0, 1, count) if ends else (np.arange(count) + 0.5) / max(count, 1)
    return [
        np.interp(shares, [0, 1], each.values) if each.continuous else np.array(each.values)
        for each in controls
    ]


def combinations(axes: Sequence[Floats]) -> Floats:
    """(controls, K)."""
    return np.array(list(product(*axes))).T


def search_cost(intervals: int) -> int:
    """About how often `maximise` evaluates its objective at one point: on a grid, and in ten rounds."""
    return _SAMPLES[intervals] ** intervals + 10 * (3**intervals + 1)


def require_affordable(cost: int, count: int) -> None:
    """Refuse nested searches that take `cost` evaluations at each of `count` points, if that is too many."""
    count = max(count, 9)  # The coarsest mesh has as many, and a first look at one point would be slow too.
    if cost > _ALWAYS_AFFORDABLE and cost * count > _MOST_EVALUATIONS:
        raise InputError(
            f"The nested controls would take {cost * count:.1g} evaluations at each step; put intervals in "
            "one sup or inf, as in sup(a in 0 .. 1, b in 0 .. 1, …), or list the values of some."
        )


def maximise(objective: Objective, controls: Sequence[Control], count: int) -> Floats:
    """(controls, count): where the objective is largest, at each of `count` points."""
    axes = grid(controls)
    samples, free = (
        combinations(axes),
        [place for place, control in enumerate(controls) if control.continuous],
    )
    starts = [
        _starts(objective, np.arange(count)[batch], samples, [len(axis) for axis in axes], free)
        for batch in batches(count, _BATCH_VALUES // samples.shape[1])
    ]
    points, sample = np.concatenate(starts, axis=1)
    found, values = samples[:, sample], np.zeros(len(points))
    if free:
        box = np.array([controls[place].values for place in free]).T[..., None]
        for batch in batches(len(points), _BATCH_VALUES // 3 ** len(free)):
            values[batch] = _climb(objective, points[batch], found[:, batch], free, box)
    order = np.lexsort((-values, points))
    return found[:, order[np.diff(points[order], prepend=-1) > 0]]


def _starts(
    objective: Objective, points: Indices, samples: Floats, shape: list[int], free: list[int]
) -> Indices:
    """Pairs of a point and a sample: the best one, and other peaks that a search might lift above it."""
    values = _values(objective, points, samples[:, None])
    if not free:
        return np.array([points, values.argmax(axis=1)])
    cube = values.reshape(-1, *shape)
    is_peak, rise = np.ones(cube.shape, dtype=bool), np.zeros(cube.shape)
    for axis in free:
        steps = np.diff(np.moveaxis(cube, axis + 1, 0), axis=0)
        peak, gain = np.moveaxis(is_peak, axis + 1, 0), np.moveaxis(rise, axis + 1, 0)
        peak[:-1] &= steps <= 0
        peak[1:] &= steps > 0
        gain[:-1] += np.abs(steps)
        gain[1:] += np.abs(steps)
    promise = np.where(is_peak, cube + rise, -np.inf).reshape(values.shape)
    each, best = np.arange(len(points)), values.argmax(axis=1)
    pairs, level = [np.array([points, best])], values[each, best]
    # Each value of a listed control has its own peaks, and an angle has two where it wraps round.
    for _ in range(1 + 2 * int(np.prod(np.delete(shape, free)))):
        promise[each, best] = -np.inf
        best = promise.argmax(axis=1)
        if not (promising := promise[each, best] > level).any():
            break
        pairs.append(np.array([points, best])[:, promising])
    return np.hstack(pairs)


def _climb(objective: Objective, points: Indices, found: Floats, free: list[int], box: Floats) -> Floats:
    """Improve `found` in place, and return its values.

    Each round tries a small stencil and the top of the quadratic through it. The stencil shrinks quickly
    where that quadratic is borne out, and by halves at a kink.
    """
    stencil = combinations([np.array([-1.0, 0, 1])] * len(free))[:, None]
    low, high = box
    best, share = np.empty(len(points)), np.full(len(points), 0.5 / _SAMPLES[len(free)])
    active, scale = np.arange(len(points)), np.zeros(len(points))

    def value_at(trial: Floats) -> Floats:
        controls = list(found[:, active, None])
        for place, values in zip(free, trial, strict=True):
            controls[place] = values
        return _values(objective, points[active], controls)

    best[:] = value_at(found[free, :, None])[:, 0]
    for _ in range(_MOST_ROUNDS):
        step, before = share[active] * (high - low), found[free][:, active]
        centre = before.clip(low + step, high - step)
        trials = centre[..., None] + step[..., None] * stencil
        values = value_at(trials)
        move, promised = _top_of_quadratic(values, (low - centre) / step, (high - centre) / step)
        top = (centre + step * move).clip(low, high)[..., None]
        reached, spread = value_at(top), np.ptp(values, axis=1)
        trials, values = np.concatenate([top, trials], axis=2), np.hstack([reached, values])

        each, winner = np.arange(len(active)), values.argmax(axis=1)
        better = values[each, winner] > best[active]
        found[np.ix_(free, active[better])] = trials[:, each, winner][:, better]
        best[active[better]] = values[each, winner][better]
        travelled = np.abs((found[free][:, active] - before) / step).max(axis=0)
        borne_out = (winner == 0) & (np.abs(reached[:, 0] - promised) < 0.02 * spread)
        share[active] *= np.where(
            travelled > 1.5, 1, np.where(borne_out, np.maximum(travelled / 8, 1 / 64), 0.5)
        )
        scale[active] = np.maximum(scale[active], spread + np.abs(best[active]))
        active = active[(share[active] > 1e-12) & (spread > 1e-11 * scale[active])]
        if not len(active):
            break
    return best


def _top_of_quadratic(values: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The place and value of the top of the quadratic through a stencil, within these bounds and 3 steps."""
    middle, strides = values.shape[1] // 2, 3 ** np.arange(len(low))[::-1]
    centre = values[:, middle]
    after, before = (np.array([values[:, middle + sign * stride] for stride in strides]) for sign in (1, -1))
    slope, bend = (after - before) / 2, np.minimum(after + before - 2 * centre, -1e-300)
    low, high = np.maximum(low, -3), np.minimum(high, 3)
    twist = np.zeros((len(low), *slope.shape))  # the mixed derivatives
    for i, j in pairs_of(range(len(low)), 2):
        corners = middle + strides[i] * np.array([-1, -1, 1, 1]) + strides[j] * np.array([-1, 1, -1, 1])
        twist[i, j] = twist[j, i] = values[:, corners] @ np.array([1, -1, -1, 1]) / 4
    move, sweep = np.zeros_like(slope), list(range(len(low))) * (2 * len(low) - 1)
    with np.errstate(all="ignore"):
        if len(low) == 2:
            determinant = bend[0] * bend[1] - twist[0, 1] ** 2
            top = (twist[0, 1] * slope[::-1] - bend[::-1] * slope) / determinant
            move, sweep = np.where(determinant > 0, top, 0).clip(low, high), [0, 1, 0]
        for axis in sweep:  # With one control at a bound, the others are still free.
            pull = slope[axis] + (twist[axis] * move).sum(axis=0)
            move[axis] = (-pull / bend[axis]).clip(low[axis], high[axis])
    mixed = np.einsum("ijp,ip,jp->p", twist, move, move) / 2
    return move, centre + (slope * move + bend * move**2 / 2).sum(axis=0) + mixed


def _values(objective: Objective, points: Indices, controls: Sequence[Floats] | Floats) -> Floats:
    """(P, K). A control at which the objective has no value is never the best."""
    checkpoint()
    values = np.broadcast_to(
        objective(points[:, None], list(controls)), (len(points), max(each.shape[1] for each in controls))
    )
    return np.fmax(values, -1e300)

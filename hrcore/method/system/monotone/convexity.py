"""Whether an equation is an optimum over linear ones, found by trying it on random functions of all sizes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.method.equations import Derivatives, Iterate, Pointwise
from hrcore.method.system.monotone.planes import Planes

_TRIALS = 600  # at least, over all nodes
_SLACK = 1e-6  # A Python function's slopes are differences.


class Convexity(NamedTuple):
    sense: int  # 1 if F is the largest of its tangent planes, −1 if the least, and 0 if it is neither
    keeps_planes: bool  # whether a plane is still a control after u itself has changed
    has_shocks: bool  # whether its drift depends on u itself, so that u may come to jump
    slope: float  # a typical size of ∇u: one that changes F by about its value on a constant
    moves: list[list[Any]]  # for each move of a game's outer player, those of the inner one
    is_affine: bool  # in u's derivatives, and so both convex and concave


def convexity_of(equation: Pointwise, count: int, evolves: bool = False) -> Convexity:
    """For an equation at `count` points. The sense of a game is its inner player's.

    The branches of a min or max are its moves only if F is their optimum, which max(u_x, 0)² is not. If the
    equation `evolves`, the least of some convex branches is a game, as min(u_t + |∇u|, u − ψ) is, and so is
    the largest of concave ones. In a steady problem such a game could leave a node with no path to a given
    value.
    """
    whole, moves = _of_branch(equation, count, None), equation.moves()
    if moves == whole.moves:
        return whole
    if len(moves) > 1:  # Its branches are affine.
        found = whole._replace(sense=equation.inner_sense, keeps_planes=True, moves=moves)
    else:
        branches = [_of_branch(equation, count, hold) for hold in moves[0]]
        senses = {branch.sense for branch in branches if not branch.is_affine} or {whole.sense}
        if senses == {whole.sense}:
            found = whole._replace(moves=moves)
        elif evolves and len(senses) == 1 and all(branch.keeps_planes for branch in branches):
            found = whole._replace(sense=senses.pop(), keeps_planes=True, moves=[[hold] for hold in moves[0]])
        else:
            return whole
    return found if _is_optimum_of_moves(equation, count, found) else whole


@np.errstate(all="ignore")
def _of_branch(equation: Pointwise, count: int, hold: Any) -> Convexity:
    planes, gaps, joint_gaps, slopes, has_shocks = partial(_planes, equation, hold), [], [], [], False
    is_one_branch = hold or equation.moves() == [[None]]
    zero = Derivatives(np.zeros(count), np.zeros((3, count)), np.zeros((2, count)), np.zeros(count))
    at_zero = planes(zero).at(zero)
    for first, second, steepness in _trials(count):
        own, other = planes(first), planes(second)
        at_same_value = planes(replace(second, value=first.value))
        gaps.append(_gap(own, at_same_value, first))
        joint_gaps.append(_gap(own, other, first))
        if is_one_branch:  # Otherwise a change of u may just choose another.
            has_shocks |= bool(
                (np.abs(other.drift - at_same_value.drift) > 1e-3 * np.abs(other.drift)).mean() > 0.5
            )
        sloped = replace(zero, gradient=first.gradient)
        slopes.append([np.abs(np.log(np.abs(planes(sloped).at(sloped) / at_zero - 1))), steepness])
    sense = 0 if has_shocks else _sense(np.array(gaps))
    misfits, tried = np.hstack(slopes)
    best = np.argsort(misfits)[:7]  # NaN comes last.
    slope = float(np.median(tried[best])) if misfits[best[0]] < 3 else 0.0
    is_linear_in_u = np.allclose(gaps, joint_gaps, atol=_SLACK, equal_nan=True)
    keeps_planes = is_linear_in_u or _sense(np.array(joint_gaps)) == sense
    return Convexity(sense, keeps_planes, has_shocks, slope, [[None]], not (np.abs(gaps) > _SLACK).any())


@np.errstate(all="ignore")
def _is_optimum_of_moves(equation: Pointwise, count: int, found: Convexity) -> bool:
    for u, _, _ in _trials(count):
        own = _planes(equation, None, u)
        gains = [
            np.max([-found.sense * _gap(own, _planes(equation, hold, u), u) for hold in replies], axis=0)
            for replies in found.moves
        ]
        if (np.abs(np.min(gains, axis=0)) > _SLACK).any():
            return False
    return True


def _trials(count: int) -> Iterator[tuple[Derivatives, Derivatives, Floats]]:
    """Pairs of random functions, always the same ones, with the size of their gradients."""
    random = np.random.default_rng(0)
    for _ in range(min(_TRIALS // count + 1, 30)):
        sizes = 10 ** random.uniform(-9, 9, (3, 1, count))
        sizes = np.where(random.random(count) < 0.3, sizes**0.1, sizes)
        first, second = (
            Derivatives(value[0], hessian, gradient[:2], np.zeros(count))
            for value, hessian, gradient in sizes * random.standard_normal((2, 3, 3, count))
        )
        yield first, second, sizes[2, 0]


def _planes(equation: Pointwise, hold: Any, u: Derivatives) -> Planes:
    return Planes.of(equation.linearise("policy", Iterate(u, is_bare=True, hold=hold)))


def _gap(own: Planes, other: Planes, u: Derivatives) -> np.ndarray:
    """How far F at u lies above another of its tangent planes, as a share of the size of their terms."""
    size = Planes(np.abs(own.terms) + np.abs(other.terms))
    magnitudes = u.each(np.abs)
    return (own.at(u) - other.at(u)) / (size.at(magnitudes) - 2 * size.undifferentiated(magnitudes) + 1e-300)


def _sense(gaps: np.ndarray) -> int:
    return 1 if not (gaps < -_SLACK).any() else -1 if not (gaps > _SLACK).any() else 0

"""Whether an equation is an optimum over linear ones, found by trying it on random functions of all sizes."""

from typing import NamedTuple

import numpy as np

from hrcore.method.equations import Derivatives, Iterate, Pointwise
from hrcore.method.system.monotone.planes import Planes

_TRIALS = 600  # at least, over all nodes
_SLACK = 1e-6  # A Python function's slopes are differences.


class Convexity(NamedTuple):
    sense: int  # 1 if F is the largest of its tangent planes, −1 if the least, and 0 if it is neither
    keeps_planes: bool  # whether a plane is still a control after u itself has changed
    has_shocks: bool  # whether its drift depends on u itself, so that u may come to jump
    slope: float  # a typical size of ∇u: one that changes F by about its value on a constant


def convexity_of(equation: Pointwise, count: int) -> Convexity:
    """For an equation at `count` points. The sense of a game with listed moves is its inner player's."""
    random, gaps, joint_gaps, slopes, has_shocks = np.random.default_rng(0), [], [], [], False

    def planes(u: Derivatives) -> Planes:
        return Planes.of(equation.linearise("policy", Iterate(u, is_bare=True)))

    with np.errstate(all="ignore"):
        zero = Derivatives(np.zeros(count), np.zeros((3, count)), np.zeros((2, count)), np.zeros(count))
        at_zero = planes(zero).at(zero)
        for _ in range(min(_TRIALS // count + 1, 30)):
            sizes = 10 ** random.uniform(-9, 9, (3, 1, count))
            sizes = np.where(random.random(count) < 0.3, sizes**0.1, sizes)
            first, second = (
                Derivatives(value[0], hessian, gradient[:2], zero.value)
                for value, hessian, gradient in sizes * random.standard_normal((2, 3, 3, count))
            )
            own, beside = planes(first), Derivatives(first.value, second.hessian, second.gradient, zero.value)
            at_same_value, other = planes(beside), planes(second)
            gaps.append(_gap(own, at_same_value, first))
            joint_gaps.append(_gap(own, other, first))
            if equation.moves() == [[None]]:  # Otherwise a change of u may just choose another branch.
                has_shocks |= bool(
                    (np.abs(other.drift - at_same_value.drift) > 1e-3 * np.abs(other.drift)).mean() > 0.5
                )
            sloped = Derivatives(zero.value, zero.hessian, first.gradient, zero.value)
            slopes.append([np.abs(np.log(np.abs(planes(sloped).at(sloped) / at_zero - 1))), sizes[2, 0]])
    sense = 0 if has_shocks else _sense(np.array(gaps)) or equation.inner_sense
    misfits, tried = np.hstack(slopes)
    best = np.argsort(misfits)[:7]  # NaN comes last.
    slope = float(np.median(tried[best])) if misfits[best[0]] < 3 else 0.0
    is_linear_in_u = np.allclose(gaps, joint_gaps, atol=_SLACK, equal_nan=True)
    return Convexity(
        sense,
        bool(equation.inner_sense) or is_linear_in_u or _sense(np.array(joint_gaps)) == sense,
        has_shocks,
        slope,
    )


def _gap(own: Planes, other: Planes, u: Derivatives) -> np.ndarray:
    """How far F at u lies above another of its tangent planes, as a share of the size of their terms."""
    size = Planes(np.abs(own.terms) + np.abs(other.terms))
    magnitudes = u.each(np.abs)
    return (own.at(u) - other.at(u)) / (size.at(magnitudes) - 2 * size.undifferentiated(magnitudes) + 1e-300)


def _sense(gaps: np.ndarray) -> int:
    return 1 if not (gaps < -_SLACK).any() else -1 if not (gaps > _SLACK).any() else 0

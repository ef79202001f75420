"""Those premises of the theorems that concern the problem on its whole domain, and not only one mesh."""

from dataclasses import replace

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.poles import find_poles
from hrcore.common.sampling import Field, sample
from hrcore.formula import Formula
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.space import Space

# Near each corner and at the centre, but inside, since data may have no value on the boundary.
_INSIDE = np.vstack([0.97 * np.eye(3) + 0.01, np.full(3, 1 / 3)])
_SEARCHED = 24  # triangles
# A least value below this share of the median is taken for a zero that the search has not quite hit.
_VANISHING = 1e-6


def uniform_bound(problem: Problem, space: Space) -> float | None:
    """The barrier bound that serves every mesh, for a linear problem; None if the operator gives none.

    As on one mesh, the barriers are 1 − |x − x₀|²/ρ² and 1, but Lψ must now stay positive everywhere.
    """
    centre = (space.nodes.min(axis=0) + space.nodes.max(axis=0)) / 2
    bowl = 1 / ((space.nodes - centre) ** 2).sum(axis=1).max()

    sign = orientation(problem, space)

    def left_side(x: Floats, y: Floats, height: float, depth: float) -> Floats:
        offsets = np.array([x - centre[0], y - centre[1]])
        hessian = np.multiply.outer([-2 * depth, 0, -2 * depth], np.ones_like(x))
        barrier = Derivatives(height - depth * (offsets**2).sum(axis=0), hessian, -2 * depth * offsets)
        return problem.equation.left_side(x, y, barrier)

    def least_with(depth: float) -> float:
        return least_value(lambda x, y: -sign * left_side(x, y, 1, depth), space)

    least = max(least_with(bowl), least_with(0))
    return 1 / least if least else None


def orientation(problem: Problem, space: Space) -> float:
    """−1 for a linear equation that was typed with a negative A, which the solver reverses; else 1."""
    x, y = space.mesh.corners.mean(axis=1).T
    bowl = Derivatives(0 * x, np.outer([1, 0, 1], np.ones_like(x)), np.zeros((2, len(x))))
    with np.errstate(all="ignore"):
        return -1.0 if np.nansum(np.sign(problem.equation.left_side(x, y, bowl))) < 0 else 1.0


def has_smooth_solution(problem: Problem, space: Space) -> bool:
    """Whether u is a formula with no kink, root or pole in the closed domain, and so has all derivatives."""
    u = problem.exact and problem.exact.value
    if not isinstance(u, Formula):
        return False
    switches = (replace(u, program=replace(u.program, result=step)) for step in u.program.switches)
    return all(_keeps_its_sign(switch, space) for switch in switches)


def least_value(field: Field, space: Space) -> float:
    """The infimum of a positive field over the domain, by a search. 0 if it does not stay above zero."""
    corners = space.mesh.corners
    values = np.nan_to_num(sample(field, _INSIDE @ corners), nan=np.inf).min(axis=1)
    if not 0 < values.min() < np.inf:
        return 0.0
    floor = _VANISHING * np.median(values)
    lowest = corners[np.argsort(values, kind="stable")[:_SEARCHED]]
    poles = find_poles(lambda x, y: 1 / np.maximum(field(x, y), floor), lowest)
    least = float(np.nanmin([values.min(), *sample(field, poles.points)]))
    return least if least > floor and not poles.unbounded.any() else 0.0


def _keeps_its_sign(field: Field, space: Space) -> bool:
    return bool(least_value(field, space) or least_value(lambda x, y: -field(x, y), space))

"""Numbers that are read off an answer: a formula in u and its derivatives, at any points."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hrcore.accuracy.witness import Answer
from hrcore.common.arrays import Floats
from hrcore.formula.intervals import enclose
from hrcore.formula.relation import Relation
from hrcore.formula.tree import CONTROL_SLOTS
from hrcore.method.equations import Derivatives, Problem
from hrcore.method.equations.relation import named
from hrcore.method.space.evaluation import Locator, from_vertices

_POLYNOMIAL = {"+", "-", "neg", "*"}


class Values(NamedTuple):
    """What a formula may read."""

    points: Floats  # (..., 2)
    u: Derivatives
    normals: Floats | None  # (2, ...), on the boundary


@dataclass(frozen=True)
class Quantity:
    """A formula at one time. Its methods take the members of `Values`."""

    relation: Relation
    time: float
    constant: float = 0.0  # the value of the unknown parameter
    problem: Problem | None = None  # whose controls it reads, if it names any
    follows_slopes: bool = False  # whether u is read with the help of its gradient, which sharpens a kink

    def __call__(self, points: Floats, u: Derivatives, normals: Floats | None = None) -> Floats:
        controls = self.problem.best_controls(points, u).values() if self.problem else ()
        data = self._data(points, normals) | dict(zip(CONTROL_SLOTS, controls, strict=False))
        return self.relation.at(data).value(named(u, normals, self.constant))

    def _data(self, points: Floats, normals: Floats | None) -> dict[str, Any]:
        nx, ny = (0.0, 0.0) if normals is None else normals
        return {"x": points[..., 0], "y": points[..., 1], "t": self.time, "nx": nx, "ny": ny}

    @property
    def may_hide_features(self) -> bool:
        """False for a polynomial, which cannot, and for a sup or an inf, which has no bounds to show them."""
        program = self.relation.program
        used = {step.primitive for step in program.result_steps if step.arguments}
        return bool(used - _POLYNOMIAL) and not program.depending_on(("control", *CONTROL_SLOTS))

    def bounds(self, points: Floats, u: Derivatives, normals: Floats | None) -> tuple[Floats, Floats]:
        """(P,) each: the formula's bounds while its variables stay within their values (P, Q)."""
        variables = self._data(points, normals) | named(u, normals, self.constant)
        boxes = {
            name: (np.min(values, axis=-1), np.max(values, axis=-1))
            if np.ndim(values)
            else (np.float64(values),) * 2
            for name, values in variables.items()
        }
        low, high = enclose(self.relation.program, boxes)
        return np.broadcast_to(low, len(points)), np.broadcast_to(high, len(points))


def at_points(quantity: Quantity, answer: Answer, locator: Locator, points: Floats) -> Floats:
    """NaN outside the domain. The recovered derivatives are interpolated like u_h itself."""
    u = answer.derivatives.together(lambda nodal: locator.evaluate(nodal, points))
    found = (
        sharply_at_points(quantity, answer, locator, points)
        if quantity.follows_slopes
        else quantity(points, u)
    )
    return np.where(np.isnan(u.value), np.nan, found)


def sharply_at_points(quantity: Quantity, answer: Answer, locator: Locator, points: Floats) -> Floats:
    """The same, with an order more in u: each node's value is first moved some way along its gradient."""
    derivatives, share = answer.derivatives, 1 / (answer.space.degree + 1)
    assert derivatives.gradient is not None
    u = derivatives.together(lambda nodal: locator.evaluate(nodal, points, extrapolate=True))
    assert u.gradient is not None
    moments = locator.evaluate(
        (derivatives.gradient * answer.space.nodes.T).sum(axis=0), points, extrapolate=True
    )
    value = u.value + share * ((u.gradient * points.T).sum(axis=0) - moments)
    return quantity(points, Derivatives(value, u.hessian, u.gradient, u.rate))


def change_nearby(quantity: Quantity, answer: Answer, finer: Answer) -> Floats:
    """(N,): how much the reading differs on the refined mesh, as a function that is linear on each triangle.

    At one point the two may agree by chance. This has no sign, so it cannot vanish between the vertices.
    """
    vertices = answer.space.mesh.vertices  # which are the first nodes of both spaces
    own, better = (
        quantity(vertices, each.derivatives.each(lambda nodal: nodal[..., : len(vertices)]))
        for each in (answer, finer)
    )
    with np.errstate(invalid="ignore"):
        return from_vertices(answer.space) @ np.nan_to_num(np.abs(better - own), posinf=0)

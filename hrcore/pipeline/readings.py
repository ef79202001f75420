"""What users read off a state, and its error."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from hrcore.accuracy.integrals import Spans, integral
from hrcore.accuracy.readings import Quantity, at_points, change_nearby, sharply_at_points
from hrcore.accuracy.rivals import reading_error
from hrcore.accuracy.witness import Answer
from hrcore.case.defaults import is_interval
from hrcore.common.arrays import Floats
from hrcore.domains.parts import rule_ends, select_edges
from hrcore.domains.where import BoundaryPlaces
from hrcore.exceptions import InputError, quoted
from hrcore.formula import parse_relation
from hrcore.formula.parameters import parameter_values
from hrcore.formula.renaming import has_control
from hrcore.formula.tree import CONTROL_SLOTS, PARAMETER, Parameters, Symbol
from hrcore.method.mesh import Mesh
from hrcore.method.space.evaluation import Locator
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.state import State
from hrcore.problems.reader import unknown_name

_INSIDE, _ON_BOUNDARY = ("u", "u_x", "u_y", "u_xx", "u_xy", "u_yy"), ("u_n", "nx", "ny")


def evaluate(state: State, x: ArrayLike, y: ArrayLike | None, of: str) -> Floats:
    points, (quantity, answer) = _points(state, x, y), reading_of(state, of)
    found = at_points(quantity, answer, state.solving.locator, points.reshape(-1, 2))
    return found.reshape(points.shape[:-1])[()]


def error_at(state: State, x: ArrayLike, y: ArrayLike | None, of: str) -> Floats:
    """NaN outside the domain, and where the answer has no estimate."""
    (quantity, answer), locator = reading_of(state, of), state.solving.locator
    points = _points(state, x, y)
    shape, points = points.shape[:-1], points.reshape(-1, 2)
    read = partial(at_points, quantity, locator=locator, points=points)
    if not (finer := _finer(state)):
        return np.full(shape, np.nan)[()]
    finer_locator = CACHE.get(("finer locator", state.key), lambda: Locator(finer.space))
    better = replace(quantity, constant=finer.constant)
    change = np.maximum(
        np.abs(sharply_at_points(better, finer, finer_locator, points) - read(answer)),
        locator.evaluate(change_nearby(quantity, answer, finer), points) / 2,
    )
    return stated_error(state, read, answer, change).reshape(shape)[()]


def integrate(state: State, of: str, over: str | None) -> tuple[float, float]:
    quantity, answer = reading_of(state, of, on_boundary=over is not None)

    def spans(each: Answer) -> Spans | None:
        return None if over is None else _spans(each.space.mesh, over, _parameters(state))

    own = integral(quantity, answer, spans(answer))
    width = state.space.mesh.strip_width or 1  # An interval is solved as a strip.
    if not (finer := _finer(state)):
        return own.value / width, np.nan

    def read(each: Answer, quantity: Quantity = quantity) -> Floats:
        found = own if each is answer else integral(quantity, each, spans(each), own.needs_pieces)
        return np.array(found.value)

    change = read(finer, replace(quantity, constant=finer.constant)) - own.value
    return own.value / width, float(stated_error(state, read, answer, change) + own.error) / width


def stated_error(state: State, read: Callable[[Answer], Floats], answer: Answer, change: Floats) -> Floats:
    """The error of `read(answer)`, which changes by `change` on the refined mesh."""
    solving, has_gradient = state.solving, answer.derivatives.gradient is not None
    recovery = solving.recovery_with_gradient if has_gradient else solving.recovery
    return reading_error(read, answer, change, state.estimate, recovery)


def _finer(state: State) -> Answer | None:
    """The solution on the refined mesh; None if there is no estimate, or the problem has no solution."""
    return state.finer if state.estimate.has_solution else None


def _spans(mesh: Mesh, over: str, parameters: Parameters) -> Spans:
    """The edges of a part of the boundary. One in which the part ends counts up to that place."""
    where, boundary = "all" if str(over).strip().lower() == "boundary" else str(over), BoundaryPlaces(mesh)
    where = "left, right" if mesh.strip_width and where.strip().lower() == "all" else where
    choice = boundary.choice(where, parameters)
    edges, shares, _ = rule_ends(boundary, [choice])
    whole = np.setdiff1d(np.flatnonzero(select_edges(mesh, where, parameters)), edges)
    # Places along the edges that are cut, as each one's number plus half the share of the way along it.
    places = np.union1d(edges + shares.clip(0, 1) / 2, np.add.outer(edges, [0, 0.5]))
    cut = np.floor(places[:-1]).astype(int)
    ends = 2 * (np.column_stack([places[:-1], places[1:]]) - cut[:, None])
    cut, ends = cut[ends[:, 1] <= 1], ends[ends[:, 1] <= 1]
    holds = choice.holds(cut, ends.mean(axis=1))
    if not (len(whole) or holds.any()):
        raise InputError(f"No part of the boundary lies in {quoted(over)}; choose another.")
    return Spans(np.append(whole, cut[holds]), np.vstack([np.tile([0.0, 1.0], (len(whole), 1)), ends[holds]]))


def reading_of(state: State, of: str, on_boundary: bool = False) -> tuple[Quantity, Answer]:
    """The quantity, and an answer with the derivatives that it needs."""
    if not isinstance(of, str):
        raise InputError(f"of must be a formula, such as u or |grad u|, not {quoted(of)}.")
    variables = (*_INSIDE, *_ON_BOUNDARY * on_boundary, *("t", "u_t") * bool(state.problem.evolution))
    problem, case = state.problem, state.solving.posing.data.case
    has_constant = bool(problem.equation.constant_name)
    slots = dict(zip(problem.equation.control_names, map(Symbol, CONTROL_SLOTS), strict=False))
    variables = (*variables, *(PARAMETER,) * has_constant, *CONTROL_SLOTS[: len(slots)])
    # A reading may have a sup of its own, over a control of the same name.
    names = {
        **_parameters(state),
        **{name: slot for name, slot in slots.items() if not has_control(of, name)},
    }
    relation = parse_relation(of, "of", variables, names, unknown_name(case), is_interval(case))
    if relation.is_equation:
        raise InputError(f"of: {quoted(of)} is an equation; write an expression, such as u or |grad u|.")

    quantity = Quantity(
        relation,
        state.now or 0.0,
        (has_constant and state.constant) or 0.0,
        problem if relation.uses.intersection(CONTROL_SLOTS) else None,
        state.scheme.gives_back and problem.equation.has_drift and bool(problem.iteration),
    )
    return quantity, state.whole_answer if relation.uses & {"u_x", "u_y", "u_n"} else state.answer


def _parameters(state: State) -> Parameters:
    return parameter_values(state.solving.posing.data.case.parameters)


def _points(state: State, x: ArrayLike, y: ArrayLike | None) -> Floats:
    if y is None and not state.space.mesh.strip_width:
        raise InputError("A point of this domain needs both x and y; only on an interval is y left out.")
    y = 0.0 if y is None else y
    try:
        return np.stack(np.broadcast_arrays(x, y), axis=-1).astype(float, casting="same_kind")
    except (ValueError, TypeError):
        raise InputError("x and y must be real numbers, or arrays of them that have one shape.") from None

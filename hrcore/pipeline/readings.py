"""What users read off a state, and its error, which is estimated from the same reading of a finer solve."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hrcore.accuracy.readings import Quantity, at_points, over_domain, over_edges, sharply_at_points
from hrcore.accuracy.witness import Answer
from hrcore.common.arrays import Floats
from hrcore.domains.parts import select_edges
from hrcore.exceptions import InputError, quoted
from hrcore.formula import parse_relation
from hrcore.formula.parameters import parameter_values
from hrcore.method.equations import Derivatives
from hrcore.method.equations.relation import named
from hrcore.method.space.evaluation import Locator
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.state import State

_INSIDE, _ON_BOUNDARY = ("u", "u_x", "u_y", "u_xx", "u_xy", "u_yy"), ("u_n", "nx", "ny")


def evaluate(state: State, x: ArrayLike, y: ArrayLike, of: str) -> Floats:
    points, (quantity, answer) = _points(x, y), _reading(state, of)
    found = at_points(quantity, answer, state.solving.fitting.elements.locator, points.reshape(-1, 2))
    return found.reshape(points.shape[:-1])[()]


def error_at(state: State, x: ArrayLike, y: ArrayLike, of: str) -> Floats:
    """NaN outside the domain, and where the answer has no estimate."""
    values, points, quantity = evaluate(state, x, y, of), _points(x, y), _reading(state, of)[0]
    if not (finer := state.finer):
        return values * np.nan
    locator = CACHE.get(("finer locator", state.key), lambda: Locator(finer.space))
    better = sharply_at_points(quantity, finer, locator, points.reshape(-1, 2)).reshape(points.shape[:-1])
    error = _extrapolation(state, finer) * np.abs(better - values) + np.spacing(np.abs(values))
    if corrected := _with_unseen(state):
        moved = at_points(quantity, corrected, state.solving.fitting.elements.locator, points.reshape(-1, 2))
        error = error + np.abs(moved.reshape(points.shape[:-1]) - values)
    return error


def integrate(state: State, of: str, over: str | None) -> tuple[float, float]:
    quantity, answer = _reading(state, of, on_boundary=over is not None)

    def integral(answer: Answer) -> float:
        if over is None:
            return over_domain(quantity, answer)
        where = "all" if str(over).strip().lower() == "boundary" else str(over)
        if not len(edges := np.flatnonzero(select_edges(answer.space.mesh, where, _parameters(state)))):
            raise InputError(f"No whole edge of the boundary lies in {quoted(over)}; choose another part.")
        return over_edges(quantity, answer, edges)

    value = integral(answer)
    if not (finer := state.finer):
        return value, np.nan
    error = _extrapolation(state, finer) * abs(integral(finer) - value) + np.spacing(abs(value))
    if corrected := _with_unseen(state):
        error += abs(integral(corrected) - value)
    return value, float(error)


def _extrapolation(state: State, finer: Answer) -> float:
    """An error of order 2 is 4/3 of its change under refinement. The estimate shows where it is more."""
    vertices = len(state.space.mesh.vertices)
    change = np.abs(finer.values[:vertices] - state.values[:vertices]).max()
    if state.estimate.unseen is not None or change <= 1e-10 * np.abs(state.values).max():
        return 4 / 3
    return max(4 / 3, (state.estimate.error or 0) / change / 2)


def _with_unseen(state: State) -> Answer | None:
    """The answer plus the effect of the data that its nodes miss, as a finer solve's would too."""
    if (unseen := state.estimate.unseen) is None:
        return None
    u, more = (
        state.whole_answer.derivatives,
        replace(state.solving.fitting, gradient=True).recovery.derivatives(unseen),
    )
    assert u.gradient is not None and more.gradient is not None
    return Answer(
        state.space,
        Derivatives(u.value + unseen, u.hessian + more.hessian, u.gradient + more.gradient, u.rate),
    )


def _reading(state: State, of: str, on_boundary: bool = False) -> tuple[Quantity, Answer]:
    """The quantity, and an answer with the derivatives that it needs."""
    if not isinstance(of, str):
        raise InputError(f"of must be a formula, such as u or |grad u|, not {quoted(of)}.")
    variables = (*_INSIDE, *_ON_BOUNDARY * on_boundary, *("t", "u_t") * bool(state.problem.evolution))
    relation = parse_relation(of, "of", variables, _parameters(state))
    if relation.is_equation:
        raise InputError(f"of: {quoted(of)} is an equation; write an expression, such as u or |grad u|.")

    def quantity(points: Floats, u: Derivatives, normals: Floats | None) -> Floats:
        nx, ny = (0.0, 0.0) if normals is None else normals
        data = {"x": points[..., 0], "y": points[..., 1], "t": state.now or 0.0, "nx": nx, "ny": ny}
        return relation.at(data).value(named(u, normals))

    return quantity, state.whole_answer if relation.uses & {"u_x", "u_y", "u_n"} else state.answer


def _parameters(state: State) -> dict[str, float]:
    return parameter_values(state.solving.posing.data.case.parameters)


def _points(x: ArrayLike, y: ArrayLike) -> Floats:
    try:
        return np.stack(np.broadcast_arrays(x, y), axis=-1).astype(float, casting="same_kind")
    except (ValueError, TypeError):
        raise InputError("x and y must be real numbers, or arrays of them that have one shape.") from None

"""The estimated error of a state's constant."""

from dataclasses import replace

import numpy as np

from hrcore.common import symmetric
from hrcore.method.solution import LinearSolver
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.measure import error_of
from hrcore.pipeline.state import State

_SAMPLES = 4000  # in each triangle at the peak


def constant_error(state: State) -> float | None:
    """The estimated error of an unknown constant; None if the checks would share the answer's error."""
    constant, estimate = state.constant, state.estimate
    if constant is None or estimate.error is None or not estimate.constants:
        return None
    if estimate.unseen is not None or estimate.anywhere:
        return None
    error = float(error_of(constant, estimate.constants)) + 1e-13 * abs(constant)
    if state.iterate.given_by.peak:
        error += CACHE.get(("overshoot", state.key), lambda: _overshoot(state) * abs(_slope_in_height(state)))
    return error


def _overshoot(state: State) -> float:
    """How far |u| rises above 1 between the nodes. The checks may have their peak at the very same node."""
    space, u = state.space, state.whole_answer.derivatives
    assert u.gradient is not None
    node = int(np.abs(u.value).argmax())
    corners = space.offsets(node, space.cells[(space.cell_unknowns == node).any(axis=1), :3])
    x, y = (np.random.default_rng(0).dirichlet([1, 1, 1], _SAMPLES) @ corners).reshape(-1, 2).T
    bend = symmetric.contract(u.hessian[:, [node]], np.array([x * x, x * y, y * y]))
    return float((u.value[node] * (u.gradient[:, node] @ [x, y] + bend / 2)).max(initial=0))


def _slope_in_height(state: State) -> float:
    """How the constant changes with max |u|. It does not, if the equation is homogeneous in u."""
    system = state.solving.discrete.steady_system(state.iterate.given_by)
    raised = replace(system.for_correction(0 * system.load), gauge=system.gauge)
    return raised.imbalance(LinearSolver()(raised, None, 1e-6))

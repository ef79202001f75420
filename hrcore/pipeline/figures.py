"""A state's figures, in groups that need about the same work."""

from contextlib import suppress
from dataclasses import asdict, fields
from typing import Any

from hrcore.accuracy.estimate import Estimate
from hrcore.accuracy.norms import Errors
from hrcore.accuracy.transport import transport_cost
from hrcore.common.threads import in_parallel
from hrcore.diagnostics.consistency import Consistency
from hrcore.exceptions import SolveError
from hrcore.method.equations.transport import Transport
from hrcore.method.space.integration import area
from hrcore.pipeline.state import State
from hrcore.report.figures import Figures

_ITERATION_KEYS = ("newton_steps", "newton_restarted", "min_eigenvalue", "policy_steps")
SUMMARY_KEYS = (
    *("n_nodes", "n_interior", "n_triangles", "area", "regime"),
    *("n_bad", "rho_bad", "n_positive", "rho_positive", "row_sum_error", "condest"),
    *("sigma_min", "kappa2", "schur_condest"),
    *("e0", "e1", "e2", "eH", "eDelta", "nodal_error"),
    *_ITERATION_KEYS,
    *("connected", "good_block_connected", "n_repaired", "matrix_sigma_min"),
    *("error_estimate", "relative_estimate", "accuracy", "tolerance_met", "refinements"),
    "estimate_between_nodes",
    *("rung", "rung_shown", "least_eigenvalue"),
    *("time_steps", "transport_cost"),
)


def all_figures(state: State) -> Figures:
    figures = sign_figures(state) | newton_figures(state)
    with suppress(SolveError):
        state.values  # noqa: B018 (so that any factors belong to this thread)
    # Threads work from both ends, so the two dearest groups stand there.
    groups = [ladder_figures, error_figures, matrix_figures, accuracy_figures]
    for found in in_parallel(lambda group: group(state), groups, figures["n_nodes"] > 2000):
        figures |= found
    return figures


def sign_figures(state: State) -> Figures:
    """The part of the summary that needs no factorisation."""
    signs, space = state.signs, state.space
    return {
        "n_nodes": len(space.nodes),
        "n_interior": len(state.system.free),
        "n_triangles": len(space.mesh.triangles),
        "area": area(space),
        "n_bad": signs.n_bad,
        "rho_bad": signs.rho_bad,
        "n_positive": signs.n_positive,
        "rho_positive": signs.rho_positive,
        "row_sum_error": signs.row_sum_error,
        "connected": signs.connected,
        "good_block_connected": signs.good_block_connected,
        "n_repaired": len(state.system.repaired) if state.solving.repair else None,
    }


def matrix_figures(state: State) -> Figures:
    schur = state.schur
    return {
        "regime": state.regime,
        "condest": state.condest,
        "sigma_min": schur and schur.sigma_min,
        "kappa2": schur and schur.kappa2,
        "schur_condest": schur and schur.condest,
        "matrix_sigma_min": state.matrix_sigma_min,
    }


def ladder_figures(state: State) -> Figures:
    figures = asdict(state.ladder)
    figures["rung_shown"] = figures.pop("shown")
    return figures | {"dominant": state.signs.dominant}


def error_figures(state: State) -> Figures:
    return _figures(Errors, state.errors)


def accuracy_figures(state: State) -> Figures:
    try:
        estimate = state.estimate
    except SolveError:  # The matrix of a singular system still has its figures.
        estimate = Estimate()
    return {
        "error_estimate": estimate.error,
        "relative_estimate": estimate.relative,
        "estimate_between_nodes": estimate.between,
        "accuracy": estimate.accuracy,
    }


def newton_figures(state: State) -> Figures:
    """The figures of the iteration, whichever it is, of the steps in time, and of a transport."""
    figures: Figures = dict.fromkeys(_ITERATION_KEYS)
    if history := state.iteration:
        name, steps = history.name.lower(), len(history.steps) - 1
        figures |= {f"{name}_steps": steps, f"{name}_restarted": history.restart is not None}
        figures |= state.iterate.figures
    steps_in_time = len(state.solving.film.times) - 1 if state.time is None and state.now else None
    return {key: figures[key] for key in _ITERATION_KEYS} | {
        "time_steps": steps_in_time,
        "transport_cost": transport_cost(state.problem, state.answer)
        if isinstance(state.problem.equation, Transport)
        else None,
    }


def theorem_figures(state: State) -> Figures:
    figures = asdict(state.stability) | _figures(Consistency, state.consistency)
    barrier, residual = figures["barrier_bound"], figures["consistency"]
    return figures | {
        "nodal_error": state.errors and state.errors.nodal_error,
        "nodal_error_bound": None if barrier is None or residual is None else barrier * residual,
        "matrix_sigma_min": state.matrix_sigma_min,
    }


def _figures(kind: type, value: Any) -> Figures:
    return {field.name: value and getattr(value, field.name) for field in fields(kind)}

"""A state's figures, in groups that need about the same work."""

from contextlib import suppress
from dataclasses import asdict, fields
from typing import Any

from hrcore.accuracy.estimate import Estimate
from hrcore.accuracy.norms import Errors
from hrcore.common.sampling import finite_values
from hrcore.common.threads import in_parallel
from hrcore.diagnostics.consistency import Consistency
from hrcore.diagnostics.stability_constant import cordes_bound
from hrcore.exceptions import SolveError
from hrcore.method.space.integration import area
from hrcore.pipeline.constant import constant_error
from hrcore.pipeline.state import State
from hrcore.report.figures import Figures

_ITERATION_KEYS = ("newton_steps", "newton_restarted", "min_eigenvalue", "policy_steps")
_EQUATION_KEYS = ("transport_cost",)
STABILITY_KEYS = ("stability_constant", "cordes_bound", "hessian_gap", "hessian_gap_bound")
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
    *("time_steps", *_EQUATION_KEYS),
    *("boundary_positive", "boundary_positive_shown", "constant", "constant_error", "viscosity_added"),
)


def all_figures(state: State) -> Figures:
    figures = sign_figures(state) | newton_figures(state)
    with suppress(SolveError):
        state.values  # noqa: B018 (so that any factors belong to this thread)
    # Two threads share this list, one from each end. The two slowest groups stand at the ends, so that they
    # run at the same time.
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
        "area": area(space) / (space.mesh.strip_width or 1),  # of an interval, its length
        "n_bad": signs.n_bad,
        "rho_bad": signs.rho_bad,
        "n_positive": signs.n_positive,
        "rho_positive": signs.rho_positive,
        "row_sum_error": signs.row_sum_error,
        "connected": signs.connected,
        "good_block_connected": signs.good_block_connected,
        "n_repaired": len(state.system.repaired) if state.method.is_repaired else None,
        "viscosity_added": None if state.system.viscosity is None else float(state.system.viscosity.max()),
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
        estimate, constant = state.estimate, state.constant
    except SolveError:  # The matrix of a singular system still has its figures.
        estimate, constant = Estimate(), None
    return {
        "error_estimate": estimate.error,
        "relative_estimate": estimate.relative,
        "estimate_between_nodes": estimate.between,
        "accuracy": estimate.accuracy,
        "constant": constant,
        "constant_error": None if constant is None else constant_error(state),
    }


def newton_figures(state: State) -> Figures:
    """The figures of the iteration, whichever it is, of the steps in time, and the equation's own."""
    figures: Figures = dict.fromkeys(_ITERATION_KEYS)
    if history := state.iteration:
        name, steps = history.name.lower(), len(history.steps) - 1
        figures |= {f"{name}_steps": steps, f"{name}_restarted": history.restart is not None}
        figures |= state.iterate.figures
    steps_in_time = len(state.times) - 1 if state.time is None and state.now else None
    found = {key: figures[key] for key in _ITERATION_KEYS} | {"time_steps": steps_in_time}
    own = history and state.problem.equation.figures(state.problem, state.space, state.answer.derivatives)
    return found | dict.fromkeys(_EQUATION_KEYS) | (own or {})


def theorem_figures(state: State) -> Figures:
    figures = asdict(state.stability) | _figures(Consistency, state.consistency)
    barrier, residual = figures["barrier_bound"], figures["consistency"]
    return figures | {
        "nodal_error": state.errors and state.errors.nodal_error,
        "nodal_error_bound": None if barrier is None or residual is None else barrier * residual,
        "matrix_sigma_min": state.matrix_sigma_min,
        **stability_figures(state),
    }


def stability_figures(state: State) -> Figures:
    """β and, for a linear problem whose u is known, both sides of the bound that β gives."""
    figures: Figures = dict.fromkeys(STABILITY_KEYS)
    if least := state.least_stable:
        figures |= {"stability_constant": least.constant, "cordes_bound": cordes_bound(state.system)}
    if least and state.consistency and (exact := state.problem.exact):
        system, interpolant = state.system, finite_values("u", exact.value, state.space.nodes)
        error = system.at_all_nodes((interpolant - state.values)[system.free])
        residual = state.norms.of_residual(system.residual(interpolant, state.iterate.shift))
        figures |= {
            "hessian_gap": state.norms.of_hessian(error),
            "hessian_gap_bound": residual / least.constant,
        }
    return figures


def _figures(kind: type, value: Any) -> Figures:
    return {field.name: value and getattr(value, field.name) for field in fields(kind)}

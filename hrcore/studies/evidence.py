"""All that decides whether the theorems hold for a run: their premises, and what was seen of their claims."""

import math
from contextlib import suppress
from dataclasses import replace

from hrcore.case.defaults import method_of
from hrcore.diagnostics.ladder import has_barrier
from hrcore.diagnostics.premises import has_smooth_solution, uniform_bound
from hrcore.exceptions import InputError, SolveError
from hrcore.method.system.schemes import Monotone
from hrcore.pipeline.result import Result
from hrcore.pipeline.sizes import check_size
from hrcore.report.figures import Figures
from hrcore.report.theorems import QUANTITIES
from hrcore.studies.convergence import at_round_off

# The residual's order is taken from a finer mesh only while that is quick.
_MOST_NODES = 80_000


def evidence(result: Result, max_nodes: int | None = None) -> Figures:
    """The figures that a `Theorem`'s `finding` reads. A singular matrix has them too."""
    system, space, problem = result.system, result.space, result.problem
    figures = dict.fromkeys(QUANTITIES) | result.sign_figures() | result.matrix_figures()
    figures |= {
        "scheme": system.scheme,
        "degree": space.degree,
        "exact_degree": method_of(result.case).recovery.exact_degree(space.degree),
        "nonlinear": bool(problem.iteration),
        "in_time": problem.evolution is not None,
        "time": result.time,
        "walls": len(system.free) > len(space.interior),
        "dominant": result.signs.dominant,
        "has_constant_mode": system.has_constant_mode,
        # Whether a row's signs speak for the node's whole equation, and not only for its linearisation.
        "rows_are_the_scheme": not (problem.iteration or problem.evolution) and system.viscosity is None,
    }
    if system.viscosity is not None:
        figures["rows_are_the_scheme"] = result.scheme == Monotone()
    with suppress(SolveError):  # A singular matrix has no solution, unless u is fixed by its mean.
        figures |= result.theorems()
    if figures["condest"] is not None:
        figures["has_barrier"] = has_barrier(result.factors)
    if figures["barrier_bound"] and not any(figures[key] for key in ("nonlinear", "in_time", "walls")):
        figures["uniform_bound"] = uniform_bound(problem, space)
    if result.consistency:
        figures |= vars(result.consistency) | {"smooth": has_smooth_solution(problem, space)}
        figures["residual_is_round_off"] = "residual_l2" in at_round_off(result, figures)
        if not figures["residual_is_round_off"]:
            figures["residual_order"] = _residual_order(result, min(_MOST_NODES, max_nodes or _MOST_NODES))
    return figures


def _residual_order(result: Result, max_nodes: int) -> float | None:
    if not result.case.tolerance:  # A finer level would be another adaptive run.
        with suppress(InputError, SolveError):
            case = replace(result.case, level=result.case.level + 1)
            check_size(case, max_nodes)
            coarse, fine = (
                each and each.residual_l2 for each in (result.consistency, Result(case).consistency)
            )
            return math.log2(coarse / fine) if coarse and fine else None
    return None

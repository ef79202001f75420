"""What a run did on the user's behalf, and where it fell short, in sentences."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hrcore.accuracy.solvability import size_of_terms
from hrcore.case import DEFAULTS, SPECS, Case, applies
from hrcore.case.defaults import jumps_of
from hrcore.exceptions import SolveError
from hrcore.method.recovery.smoothness import carrying_jumps
from hrcore.method.system.boundary import rules_on
from hrcore.method.system.schemes import SCHEMES
from hrcore.method.system.schemes.viscous import Viscous
from hrcore.method.time import Frame
from hrcore.method.time.marching import spurious_mode
from hrcore.pipeline.adaptive import Run
from hrcore.pipeline.state import State
from hrcore.report.figures import written

_NOTICEABLE = 5e-3  # a constant added to f, beside the equation's terms


def notices_of(case: Case, run: Run) -> Iterator[str]:
    state = run.final
    yield from (*_ignored(case, state), *state.problem.notices)
    yield from (*state.space.mesh.notices, *state.system.notices)
    if (history := state.iteration) and history.restart:
        form = history.steps[-1].form
        is_continued = any(step.form == "continuation" for step in history.steps)
        way = "by continuation from an easier equation" if is_continued else f"in the {form} form"
        yield f"{history.name} iteration {history.restart}, so it restarted {way}."
    with suppress(SolveError):  # A matrix without a solution still has its other notices.
        yield from (*_on_viscosity(state), *_on_the_solution(state))
    curves = () if jumps_of(case) == "auto" else state.problem.jumps
    if idle := len(curves) - len(carrying_jumps(state.problem, state.space.mesh, curves)):
        yield f"The fits ignore {idle} of the curves in jumps, since the data are smooth there."
    if run.tolerance and (cause := run.adaptive_run.shortfall):
        place = ""
        if state.estimate.nodal is not None:
            x, y = state.space.nodes[np.abs(state.estimate.nodal).argmax()] + 0.0
            place = f" The error is largest near ({x:.6g}, {y:.6g})."
        yield f"The tolerance {written('', run.tolerance)} was not met: {cause}.{place}"
    elif run.tolerance and (between := state.estimate.relative_between) > run.tolerance:
        yield (
            "The tolerance holds at the nodes only. Between them the error is estimated at "
            f"{written('error_estimate', between, 2)} of the solution's range."
        )


def _ignored(case: Case, state: State) -> Iterator[str]:
    """The fields that were given, and have no effect."""
    given, problem = [name for name, value in vars(case).items() if value != DEFAULTS[name]], state.problem
    for key in ("problem", "mesh"):
        if names := [
            name for name in given if key in SPECS[name].applies_to and not applies(name, vars(case))
        ]:
            chosen = getattr(case, key) if isinstance(getattr(case, key), str) else "from Python"
            takers = set.intersection(*(set(SPECS[name].applies_to[key]) for name in names))
            taker = min(sorted(takers), key=len, default=None)
            remedy = f"; set {key} to {taker} to use {'them' if names[1:] else 'it'}" if taker else ""
            listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
            yield f"The {key} {chosen} ignores {listed}{remedy}."
    recoverer = state.method.recovery
    has_fit = hasattr(recoverer, "fit_degree")
    reasons = {
        "scheme": problem.equation.iteration
        and not SCHEMES[case.scheme].is_for_nonlinear
        and "a nonlinear equation is always imposed at the nodes",
        "n": case.edge_length and applies("edge_length", vars(case)) and "edge_length is given",
        "seed": not (case.delta or (case.remesh and case.mesh == "delaunay")) and "delta is 0",
        "fit_degree": not has_fit and f"the recovery {recoverer.name} has no fit to set",
        "weight_power": not has_fit and f"the recovery {recoverer.name} has no fit to set",
        "jumps": not recoverer.respects_jumps and "only the recovery fit can respect jumps",
        "max_nodes": not case.tolerance and "there is no tolerance",
    }
    if "g" in given and problem.rules and not re.search(r"\bg\b", case.boundary or ""):
        reasons["g"] = (
            len(rules_on(state.space.mesh, problem)) == len(problem.rules)
            and "the rules cover the whole boundary"
        )
    for name, reason in reasons.items():
        if reason and name in given and applies(name, vars(case)):
            yield f"{name} is ignored, since {reason}."


def _on_viscosity(state: State) -> Iterator[str]:
    scheme, viscosity = state.scheme, state.system.viscosity
    if scheme.is_monotone and state.solving.discrete.boundary.diffuses_across_free_sides(
        state.system.operator
    ):
        yield "A faint diffusion crosses a free or constrained side. It is reflected there, as by u_n = 0."
    if not scheme.adds_viscosity:
        if state.method_on_trial.scheme.adds_viscosity:
            yield (
                "The equation is degenerate, and this answer has kinks that a little viscosity would move. "
                "So it may not be the viscosity solution, and its error is estimated against "
                "a scheme that finds that."
            )
    elif viscosity is not None and (isinstance(scheme, Viscous) or not state.method.scheme.adds_viscosity):
        if not state.method.scheme.adds_viscosity:
            order = (
                "degenerate or nearly of first order"
                if state.problem.equation.has_diffusion
                else "of first order"
            )
        else:
            order = "neither convex nor concave in u's derivatives"
        amount = f"a diffusion of up to {written('', float(viscosity.max()))}"
        way = (
            f"{amount} was added"
            if isinstance(scheme, Viscous)
            else f"the monotone rows of Scheme 4 were used, which add {amount}"
        )
        given_back = " Wherever u is smooth, its effect was taken out again." * scheme.gives_back
        yield f"The equation is {order}. To find its viscosity solution, {way}.{given_back}"
    elif len(state.system.with_arms):
        count = len(state.system.with_arms)
        yield f"{count:,} rows have no compact monotone stencil, and so have long arms, of first order."


def _on_the_solution(state: State) -> Iterator[str]:
    system, equation = state.system, state.problem.equation
    if isinstance(frame := state.moment, Frame):
        if frame.spurious_growth > np.log(1.5):
            yield spurious_mode(frame, state.space.nodes)
        return
    if state.step is not None:
        return
    yield from equation.notices(state.problem, state.space, state.answer.derivatives)
    if system.has_constant_mode and not equation.constant_name:
        yield from _on_the_added_constant(state)
    is_convex = state.iterate.figures.get("min_eigenvalue", -np.inf) >= -1e-3 * np.abs(state.hessian).max()
    if equation.is_typed and is_convex:
        yield "An equation with det(D2u) may have several solutions, and this is the convex one."
    # The response to a positive source is positive just where the least eigenvalue is.
    if equation.allows_negative_c and not equation.constant_name and np.min(system.row_sums) < 0:
        response = state.factors @ (system.row_scale * np.ones(len(system.free)))
        if response.min() < -0.5 * np.abs(response).max() or response.sum() < 0:
            yield (
                "The linearisation has lost stability: its least eigenvalue is negative. "
                "So this solution may not be the only one, and a flow in time would move away from it."
            )


def _on_the_added_constant(state: State) -> Iterator[str]:
    side = "the equation's right side" if state.problem.equation.is_typed else "f"
    shift, linear = state.iterate.shift, state.iterate.given_by
    # The estimate decides, as it does for the verdict. It is dear, so a quick look comes first.
    if state.may_be_incompatible and not state.estimate.has_solution:
        cause = f"Only fluxes are given, and they are not compatible with {side}."
        if not state.space.is_boundary.any():
            cause = f"Every side is periodic, and no periodic u is compatible with {side}."
        yield f"{cause} So the constant {shift:.6g} was added to {side}, and u has mean zero."
    elif abs(shift) > _NOTICEABLE * size_of_terms(linear, state.answer) and np.ptp(state.values):
        yield (
            f"To balance the fluxes, the constant {shift:.3g} was added to {side}. "
            "A finer mesh would show whether that comes of the data or only of this mesh."
        )

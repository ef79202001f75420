"""Means under a state's invariant measure, with their errors, and its density."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hrcore.accuracy.between import Between
from hrcore.accuracy.probes import probe_domain
from hrcore.accuracy.witness import Answer
from hrcore.case import Case
from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field, require
from hrcore.diagnostics.walk import density_of, invariant_measure, way_out
from hrcore.exceptions import InputError, SolveError, quoted
from hrcore.method.equations import Derivatives
from hrcore.method.mesh.seams import SIDES
from hrcore.method.method import Method
from hrcore.method.system import DiscreteProblem, System
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.readings import reading_of, stated_error
from hrcore.pipeline.state import State
from hrcore.problems import build_problem
from hrcore.problems.data import data_of


class Walk(NamedTuple):
    """A measure's weights at the nodes that have a row, and what a mean may be taken of there."""

    weights: Floats
    points: Floats
    u: Derivatives
    a: Floats  # over the factor of u_t, if there is one


def average(state: State, of: str) -> tuple[float, float]:
    quantity, answer = reading_of(state, of)

    def values(walk: Walk) -> Floats:
        return np.broadcast_to(quantity(walk.points, walk.u, None), walk.weights.shape)

    own = _own_walk(state)
    require(np.isfinite(values(own)), own.points, f"{quoted(of)} has no finite value", "change the formula")
    mean, error = _mean(state, values)
    parts = [part.at_time(quantity.time) for part in quantity.relation.data_parts]
    if np.isnan(error) or _fall_between_nodes(state, [part for part in parts if part.uses - {"t"}]):
        return float(mean), np.nan

    def read(rival: Answer) -> Floats:
        u = rival.derivatives.each(lambda nodal: nodal[..., state.system.free])
        return values(own._replace(u=u)) @ own.weights

    return float(mean), float(max(error, stated_error(state, read, answer, 0 * error)))


def homogenised(state: State) -> tuple[Floats, float] | None:
    """The mean of A, where that is the homogenised matrix: a drift or a hole would need a corrector too."""
    space, system = state.space, state.system
    if space.is_boundary.any() or state.problem.iteration or way_out(system) or np.any(system.operator.b):
        return None
    entries, errors = _mean(state, lambda walk: walk.a)
    return entries[[[0, 1], [1, 2]]], float(errors.max())


def density(state: State) -> Floats:
    def compute() -> Floats:
        weights, space = _weights(state), state.space
        joined = [", ".join(names) for names, period in zip(SIDES, space.mesh.periods, strict=True) if period]
        rules = [f"{sides}: periodic" for sides in joined] + ["else: u_n = 0"] * bool(space.is_boundary.any())
        laplace = build_problem(Case(problem="custom", f="0", boundary="; ".join(rules)))
        recovery = state.solving.recovery_with_gradient if laplace.needs_gradient else state.solving.recovery
        discrete = DiscreteProblem(laplace, space, recovery, state.solving.discrete.scheme)
        return density_of(space, weights, invariant_measure(discrete.steady_system(discrete.start())))

    return CACHE.get(("density", state.key), compute)


def _weights(state: State) -> Floats:
    return CACHE.get(("measure", state.key), lambda: invariant_measure(state.system))


def _own_walk(state: State) -> Walk:
    return _walk(state.solving.discrete, state.system, _weights(state), state.whole_answer)


def _walk(discrete: DiscreteProblem, system: System, weights: Floats, answer: Answer) -> Walk:
    u = answer.derivatives.each(lambda nodal: nodal[..., system.free])
    a = system.operator.a / (1 if system.inertia is None else system.inertia)
    return Walk(weights[system.free], discrete.sites.points, u, a)


def _mean(state: State, of: Callable[[Walk], Floats]) -> tuple[Floats, Floats]:
    own = _own_walk(state)
    checks = CACHE.get(("measure's checks", state.key), lambda: _checks(state))
    mean, *others = (of(walk) @ walk.weights for walk in (own, *checks))
    return mean, error_of(mean, others) + 1e-13 * (np.abs(of(own)) @ np.abs(own.weights))


def error_of(value: Floats | float, others: Sequence[Floats | float]) -> Floats:
    """The estimated error of a number, given what the refined check and then the wider one make of it.

    It is the distance to the first, plus that between the two, which stands for the first's own error.
    """
    if not others:
        return np.nan * np.asarray(value)
    change = np.abs(others[0] - value)
    doubt = np.abs(others[1] - others[0]) if len(others) > 1 else change
    # At order 2 the refined check's error is a third of the change. The wider fit may go far astray.
    return change + np.clip(doubt, change / 3, 10 * change)


def _checks(state: State) -> tuple[Walk, ...]:
    """The walks of the two methods that check an answer, the refined one first; none if they cannot tell."""
    data = data_of(state.solving.posing.reading[1]).at_time(state.now or 0.0).inside
    if not state.problem.iteration:  # The source then has no say in the walk.
        data = tuple(each for each in data if getattr(each, "name", "") not in ("f", "u"))

    def walk(answer: Answer, method: Method) -> Walk:
        discrete = method.discretise(state.problem, answer.space)
        system = discrete.steady_system(
            discrete.start(discrete.equation.from_guess[0].name, answer.derivatives)
        )
        return _walk(discrete, system, invariant_measure(system), answer)

    found = []
    with suppress(InputError, SolveError):
        if (finer := state.finer) and not _fall_between_nodes(state, data):
            found.append(walk(finer, state.method_on_trial.refined_check(state.problem)))
            found.append(walk(state.whole_answer, state.method_on_trial.wider_check(state.problem)))
    return tuple(found)


def _fall_between_nodes(state: State, data: Sequence[Field]) -> bool:
    """Whether some data have features that not even the refined mesh's nodes show, as a thin layer may."""
    if not data or not state.finer:
        return False
    between = Between(probe_domain(state.space.mesh, data), state.space, state.finer.space)
    rough = between.unresolved(data)
    return bool(rough and between.evidence(np.ones(len(between.probes.points)), rough, True).any())

"""Solve, estimate, mark and bisect, until a tolerance is met."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from hrcore.accuracy.estimate import MAX_NODES, ROUGH, Estimate, disagree
from hrcore.accuracy.marking import indicators, refine_worst
from hrcore.common.streams import outcome
from hrcore.exceptions import InputError, SolveError
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.bisection import longest_edge_first
from hrcore.method.space import Space
from hrcore.pipeline.posing import Origin
from hrcore.pipeline.sizes import nodes_of
from hrcore.pipeline.stage import Stages, stage
from hrcore.pipeline.state import State

# A run ends after this many failed solves in a row. Each failure doubles the nodes, and if eight times as
# many do not help, the mesh is not the cause.
_MOST_TROUBLES = 3
# A nonlinear iteration may stop once its update is this share of the last mesh's error. A damped iteration
# may then still be a hundred updates from its limit, which is only 3% of that error.
_NEGLIGIBLE = 3e-4
# A smaller run is cheap, and may not yet have resolved the data. From this size on, it is given up if eight
# times the nodes have not halved its error, which even an order of 2/3 would do.
_PATIENT_UP_TO = 15_000


@dataclass(frozen=True)
class AdaptiveRun:
    states: tuple[State, ...]  # slim ones, a mesh each
    shortfall: str | None = None  # why it ended above the tolerance

    @cached_property
    def best(self) -> int:
        """The mesh that met the tolerance, or else the one with the least error that no later one refutes."""
        if self.shortfall is None:
            return len(self.states) - 1
        errors = [
            np.inf
            if any(_refutes(later, state) for later in self.states[number + 1 :])
            else _error(state.estimate)
            for number, state in enumerate(self.states)
        ]
        return len(errors) - 1 - int(np.argmin(errors[::-1]))


def _error(estimate: Estimate) -> float:
    """What meshes are ranked by: the relative error at the nodes, or the excess of that between them."""
    if estimate.relative is None:
        return np.inf
    return max(estimate.relative, estimate.relative_between - ROUGH if estimate.reason else 0)


def _refutes(later: State, earlier: State) -> bool:
    shared = len(earlier.solving.meshing.mesh.vertices)  # which bisection does not renumber
    return disagree(
        later.values[:shared] - earlier.values[:shared],
        later.estimate.error,
        earlier.estimate.error,
    )


@dataclass(frozen=True, eq=False)
class Run(Stages):
    """A solve on the case's own mesh and, with a tolerance, on ever finer ones."""

    first: State
    tolerance: float | None = None
    max_nodes: int = 0

    @property
    def final(self) -> State:
        """The state on the best mesh."""
        if not self.tolerance:
            return self.first
        if "final" not in self.known:
            self.known["final"] = self.adaptive_run.states[self.adaptive_run.best].slim()
        return self.known["final"]

    @stage
    def adaptive_run(self) -> AdaptiveRun:
        return outcome(_refine(self))

    def states(self) -> Iterator[State]:
        """The state on each mesh in turn, computed on demand."""
        return self.streamed("adaptive_run", _refine(self), lambda: map(State.slim, self.adaptive_run.states))


def _refine(run: Run) -> Generator[State, None, AdaptiveRun]:
    assert run.tolerance
    states: list[State] = []
    troubles: list[str] = []
    last, answer = run.first.slim(), None
    limit = min(run.max_nodes, MAX_NODES[last.space.degree])
    for attempt in count(1):
        try:
            estimate, answer = last.estimate, last.answer
            trouble = estimate.reason if estimate.error is None else ""
        except (SolveError, InputError) as error:
            if isinstance(error, InputError) and not states:
                raise
            estimate, trouble = Estimate(), f"a solve failed. {str(error).rstrip('.')}"
        else:
            last.values  # noqa: B018 (so that the slim copy holds it, even if the cache gave the estimate)
            states.append(last.slim())
            yield last
            if estimate.meets(run.tolerance):
                return AdaptiveRun(tuple(states))
        # A mesh that gives no estimate is refined all over, which often cures that.
        troubles = [*troubles, trouble] if trouble else []
        # Data that fall between the nodes give an error that stays as it is until the mesh resolves them.
        if has_stalled(states) and (estimate.missed is None or estimate.reason):
            troubles = ["the error has all but stopped falling"]
            break
        mesh = last.space.mesh if attempt > 1 else longest_edge_first(last.space.mesh)
        if len(troubles) > _MOST_TROUBLES or not (finer := _within(limit, mesh, last.space, estimate)):
            break
        negligible = _NEGLIGIBLE * ((states and states[-1].estimate.error) or 0)
        last = State(last.solving.on_mesh(Origin((run.key, attempt), finer, answer, negligible)))
    if not states:
        raise SolveError(troubles[-1].partition(". ")[2] + ".")
    shortfall = troubles[-1] if troubles else f"more nodes would pass the limit of {limit:,}"
    return AdaptiveRun(tuple(states), shortfall)


def has_stalled(states: list[State], least_nodes: int = _PATIENT_UP_TO, growth: int = 8) -> bool:
    """Whether, on `growth` times the nodes, the error has fallen more slowly than their cube root."""
    errors = {
        len(each.values): _error(each.estimate) * each.estimate.range
        for each in states
        if each.estimate.range
    }
    if (nodes := max(errors, default=0)) < least_nodes:
        return False
    earlier = [error for size, error in errors.items() if growth * size <= nodes]
    return bool(earlier) and min(list(errors.values())[-2:]) > earlier[-1] / growth ** (1 / 3)


def _within(limit: int, mesh: Mesh, space: Space, estimate: Estimate) -> Mesh | None:
    """The next mesh. If it would pass the limit on nodes, fewer triangles are cut, or none at all."""
    eta = None if estimate.hessian is None else indicators(space, estimate.hessian, estimate.missed)
    for share in (1, 0.6, 0.3):
        finer = refine_worst(mesh, eta, share)
        if nodes_of(finer, space.degree) <= limit:
            return finer
    return None

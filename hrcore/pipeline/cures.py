"""Trials of the remedies, as cases."""

from dataclasses import dataclass, replace
from typing import Any

from hrcore.accuracy.advice import Remedy, choose_remedy, remedies
from hrcore.accuracy.estimate import GOOD, ROUGH, Estimate, disagree
from hrcore.case import Case, canonical
from hrcore.case.defaults import fit_of
from hrcore.exceptions import Breakdown, InputError, SolveError
from hrcore.method.viscosity import may_need_viscosity
from hrcore.pipeline.adaptive import Run, has_stalled
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.planning import plan
from hrcore.pipeline.sizes import check_size, expected_nodes
from hrcore.pipeline.state import State

# A cure is cheap: it has at most this many nodes, or as many as the case itself.
_MAX_NODES = 80_000


@dataclass(frozen=True)
class Cure:
    case: Case
    label: str
    changes: dict[str, Any]

    @property
    def flags(self) -> str:
        """The changes for the command line, where an empty value restores a default."""
        values = {name: '""' if value is None else _spelled(value) for name, value in self.changes.items()}
        return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in values.items())


def find_cure(case: Case, run: Run, max_nodes: int | None) -> Cure | None:
    remedy = CACHE.get(("remedy", run.key, max_nodes), lambda: _find_remedy(canonical(case), run, max_nodes))
    if remedy is None:
        return None
    changes = {
        name: value for name, value in remedy.changes.items() if value != getattr(canonical(case), name)
    }
    return Cure(replace(case, **changes), remedy.label, changes)


def _find_remedy(case: Case, run: Run, max_nodes: int | None) -> Remedy | None:
    try:
        present, has_broken_down = run.final.estimate, False
    except SolveError as error:
        present, has_broken_down = None, isinstance(error, Breakdown)
    if present and present.accuracy == "good":
        return None
    limit = min(max(_MAX_NODES, expected_nodes(case)), max_nodes or 10**12)
    # A trial in time costs hundreds of solves, so it may refine only once. After a failure, rough will do.
    is_timed = run.first.now is not None
    limit = min(limit, 5 * expected_nodes(case)) if is_timed else limit
    # A viscosity solution and its witnesses cost dozens of solves.
    if needs_viscosity := _needs_viscosity(case, run, has_failed=present is None):
        limit = min(limit, max(5 * expected_nodes(case), 2000))
    enough = ROUGH if is_timed and present is None else GOOD
    seen, evidence = {run.key}, [run.final] if present else []

    def trial(remedy: Remedy) -> Estimate | None:
        try:
            other = plan(changed := replace(case, **remedy.changes))
            if other.key in seen or ("jumps" in remedy.changes and not other.first.problem.jumps):
                return None
            seen.add(other.key)
            check_size(changed, limit)
            if "tolerance" in remedy.changes and _is_hopeless(other):
                return None
            estimate = other.final.estimate
        except (InputError, SolveError):
            return None
        is_refuted = any(_refutes(earlier, other.final) for earlier in evidence)
        evidence.append(other.final.slim())
        return None if is_refuted else estimate

    fit = dict(zip(("fit_degree", "weight_power"), fit_of(case), strict=True))
    tried = remedies(vars(case) | fit | {"needs_viscosity": needs_viscosity}, limit)
    if has_broken_down:  # Each trial fails slowly, so only the user's own changes to the method are undone.
        tried = (
            each for each in tried if each.changes.keys() <= fit.keys() or each.changes == {"repair": False}
        )
    return choose_remedy(present, tried, trial, enough)


def _needs_viscosity(case: Case, run: Run, has_failed: bool) -> bool:
    if has_failed:
        return case.viscosity == "none" and may_need_viscosity(run.first.solving.discrete)
    return run.final.method_on_trial.scheme.adds_viscosity


def _is_hopeless(run: Run) -> bool:
    """Whether an adaptive trial has stopped gaining. It is given up sooner than a run of the user's."""
    states = []
    for state in run.states():
        states.append(state.slim())
        if state.estimate.accuracy != "good" and has_stalled(states, least_nodes=2000, growth=3):
            return True
    return False


def _refutes(earlier: State, trial: State) -> bool:
    """Whether an earlier answer on a finer mesh, which has seen more of the data, contradicts a trial."""
    if len(earlier.values) <= len(trial.values) or earlier.estimate.accuracy == "unreliable":
        return False
    there = earlier.solving.locator.evaluate(earlier.values, trial.space.nodes)
    return disagree(there - trial.values, earlier.estimate.between, trial.estimate.error)


def advice(cure: Cure | None) -> str:
    """What to add to the message of a failed solve."""
    if cure is None:
        return "No cheap change of method was found to help."
    steps = (
        f"{name} to {'its default' if value is None else _spelled(value)}"
        for name, value in cure.changes.items()
    )
    return f"It was tried and found to work if you set {', '.join(steps)} ({cure.flags})."


def _spelled(value: object) -> str:
    return str(value).lower().removesuffix(".0")

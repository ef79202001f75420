"""A case as the inputs of the stages. Cases that mean the same get the same inputs."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

from hrcore.case import Case, canonical
from hrcore.case.defaults import fit_of, jumps_of
from hrcore.exceptions import InputError
from hrcore.pipeline.adaptive import Run
from hrcore.pipeline.meshes import refined_key
from hrcore.pipeline.pacing import Pacing
from hrcore.pipeline.reshaping import reshaped
from hrcore.pipeline.stages import Elements, Fitting, Meshing, Part, Posing, Solving
from hrcore.pipeline.state import State
from hrcore.problems import PROBLEM_FIELDS


def plan(case: Case) -> Run:
    """The formulas are read, and nothing else is computed yet."""
    case = canonical(case)
    data = Part(tuple(_comparable(getattr(case, name)) for name in PROBLEM_FIELDS), case)
    source = Part(refined_key(case), case)
    posing = Posing(data, source)
    jumps, gradient, chooses_steps = jumps_of(case), False, False
    with suppress(InputError):  # It is raised when the problem is asked for.
        problem = posing.reading[0]
        gradient, chooses_steps = (
            problem.needs_gradient,
            bool(problem.evolution and not problem.evolution.steps),
        )
    elements = Elements(Meshing(source, (case.delta, case.seed if case.delta else 0)), case.degree)
    fitting = Fitting(
        elements, fit_of(case), gradient, Part(jumps if jumps == "none" else (jumps, data.key), case)
    )
    solving = reshaped(Solving(posing, fitting, case.scheme, case.repair), case)
    first = State(
        replace(solving, caution=Pacing(solving, case.tolerance))
        if chooses_steps and case.tolerance
        else solving
    )
    return Run(first, case.tolerance, case.max_nodes) if case.tolerance else Run(first)


def _comparable(value: Hashable) -> Hashable:
    """A function may read a variable that has changed since the last run, so it equals nothing."""
    return object() if callable(value) else value

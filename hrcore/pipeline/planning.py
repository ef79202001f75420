"""A case as the inputs of the stages. Cases that mean the same get the same inputs."""

from collections.abc import Hashable

from hrcore.case import Case, canonical
from hrcore.case.defaults import fit_of, jumps_of
from hrcore.pipeline.adaptive import Run
from hrcore.pipeline.meshes import source_key
from hrcore.pipeline.reshaping import reshaped
from hrcore.pipeline.stages import Elements, Fitting, Meshing, Part, Posing, Solving
from hrcore.pipeline.state import State
from hrcore.problems import PROBLEM_FIELDS
from hrcore.problems.building import typed_case


def plan(case: Case) -> Run:
    """Nothing is computed yet."""
    case = canonical(case)
    typed, jumps = typed_case(case), jumps_of(case)
    data = Part(tuple(_comparable(getattr(case, name)) for name in PROBLEM_FIELDS), case)
    source = Part((source_key(case), case.level), case)
    elements = Elements(Meshing(source, (case.delta, case.seed if case.delta else 0)), case.degree)
    gradient = (typed.b1, typed.b2) != ("0", "0")
    fitting = Fitting(
        elements, fit_of(case), gradient, Part(jumps if jumps == "none" else (jumps, data.key), case)
    )
    first = State(reshaped(Solving(Posing(data, source), fitting, case.scheme, case.repair), case))
    return Run(first, case.tolerance, case.max_nodes) if case.tolerance else Run(first)


def _comparable(value: Hashable) -> Hashable:
    """A function may read a variable that has changed since the last run, so it equals nothing."""
    return object() if callable(value) else value

"""A case as the inputs of the stages. Cases that mean the same get the same inputs."""

from collections.abc import Hashable
from contextlib import suppress

from hrcore.case import Case, canonical
from hrcore.case.defaults import is_interval, jumps_of, method_of, typed_boundary
from hrcore.exceptions import InputError
from hrcore.method.mesh.edits import read_edits
from hrcore.pipeline.adaptive import Run
from hrcore.pipeline.joining import Joined
from hrcore.pipeline.meshes import refined_key
from hrcore.pipeline.pacing import Pacing
from hrcore.pipeline.posing import CaseFields, Edited, Meshing, Perturbed, Posing
from hrcore.pipeline.reshaping import Aligned
from hrcore.pipeline.stages import Solving
from hrcore.pipeline.state import State
from hrcore.problems import PROBLEM_FIELDS


def plan(case: Case) -> Run:
    """The stages that a case will go through. Nothing is solved yet."""
    case = canonical(case)
    data = CaseFields(
        (*(_comparable(getattr(case, name)) for name in PROBLEM_FIELDS), is_interval(case)), case
    )
    source, method = CaseFields(refined_key(case), case), method_of(case)
    posing = Posing(data, source, CaseFields(jumps_of(case), case))
    meshing: Meshing = Perturbed(source, case.delta, case.seed if case.delta else 0)
    if "periodic" in (rules := typed_boundary(case) or "").lower():
        meshing = Joined(meshing, CaseFields(rules, case))
    if case.align:  # Repair would hide the bad rows that a mesh is judged by.
        meshing = Aligned(meshing, posing, method.without_repair())
    if edits := str(read_edits(case.edits)):
        meshing = Edited(meshing, edits)
    if not case.tolerance:
        return Run(State(Solving(posing, meshing, method)))
    pacing = Pacing(posing, meshing, method, case.tolerance) if _chooses_steps(posing) else None
    return Run(State(Solving(posing, meshing, method, pacing)), case.tolerance, case.max_nodes)


def _chooses_steps(posing: Posing) -> bool:
    # The error is not lost: it is raised again when the problem itself is asked for.
    with suppress(InputError):
        evolution = posing.reading[0].evolution
        return bool(evolution and not evolution.steps)
    return False


def _comparable(value: Hashable) -> Hashable:
    """A field's value as a key of the cache.

    A function gets a key that equals no other, since it may read a variable that has changed since the last
    run.
    """
    return object() if callable(value) else value

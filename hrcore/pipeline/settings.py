"""A case as the settings that the stages read. Cases that mean the same get the same settings."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from hrcore.accuracy.witness import Answer
from hrcore.case import Case, applies
from hrcore.case.gallery import kind_of
from hrcore.method.mesh import Mesh
from hrcore.method.recovery.hessian import fit_settings
from hrcore.problems import PROBLEM_FIELDS
from hrcore.problems.building import typed_case
from hrcore.problems.jumps import jumps_of


@dataclass(frozen=True)
class Part:
    """A case that is compared by a part of it."""

    key: Hashable
    case: Case = field(compare=False)


@dataclass(frozen=True)
class Origin:
    """A mesh of an adaptive run, and the answer on the mesh before it."""

    run: Hashable
    number: int
    mesh: Mesh | None = field(default=None, compare=False)
    previous: Answer | None = field(default=None, compare=False)
    negligible: float = 0.0  # an update at which an iteration on this mesh may stop


def settings_of(case: Case, source: Hashable, step: int | None) -> dict[str, Hashable]:
    typed, jumps = typed_case(case), jumps_of(case)
    data = Part(tuple(_comparable(getattr(case, name)) for name in PROBLEM_FIELDS), case)
    return {
        "data": data,
        "source": Part((source, case.level), case),
        "perturbation": (case.delta, case.seed if case.delta else 0),
        "origin": None,
        "degree": case.degree,
        "fit": fit_of(case),
        "gradient": (typed.b1, typed.b2) != ("0", "0"),
        "jumps": Part(jumps if jumps == "none" else (jumps, data), case),
        "scheme": case.scheme,
        "repair": case.repair,
        "monotone_steps": case.repair and not applies("scheme", vars(case)),
        "step_index": -1 if step is None else step,
    }


def fit_of(case: Case) -> tuple[int, float]:
    """The paper's unweighted P1 fit fails on graded meshes, and under policy iteration."""
    steady = bool(case.tolerance) or kind_of(case.problem) == "bellman"
    return fit_settings(case.degree, case.fit_degree, case.weight_power, steady)


def without_tolerance(case: Case) -> Case:
    """The same method on the case's first mesh alone, for a study that chooses the meshes itself."""
    if not case.tolerance:
        return case
    return replace(case, tolerance=None, weight_power=fit_of(case)[1], jumps=jumps_of(case))


def _comparable(value: Hashable) -> Hashable:
    """A function may read a variable that has changed since the last run, so it equals nothing."""
    return object() if callable(value) else value

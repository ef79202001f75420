"""A case as the settings that the stages read. Cases that mean the same get the same settings."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from hrcore.case import Case
from hrcore.method.recovery.hessian import fit_settings
from hrcore.problems import PROBLEM_FIELDS


@dataclass(frozen=True)
class Part:
    """A case that is compared by a part of it."""

    key: Hashable
    case: Case = field(compare=False)


def settings_of(case: Case, source: Hashable, step: int | None) -> dict[str, Hashable]:
    return {
        "data": Part(tuple(getattr(case, name) for name in PROBLEM_FIELDS), case),
        "source": Part((source, case.level), case),
        "perturbation": (case.delta, case.seed if case.delta else 0),
        "degree": case.degree,
        "fit": fit_settings(case.degree, case.fit_degree, case.weight_power),
        "scheme": case.scheme,
        "repair": case.repair,
        "step_index": -1 if step is None else step,
    }

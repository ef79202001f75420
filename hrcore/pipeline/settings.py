"""A case as the settings that the stages read. Cases that mean the same get the same settings."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from hrcore.case import Case, applies
from hrcore.case.gallery import kind_of
from hrcore.method.recovery.hessian import fit_settings
from hrcore.problems import PROBLEM_FIELDS
from hrcore.problems.building import typed_case


@dataclass(frozen=True)
class Part:
    """A case that is compared by a part of it."""

    key: Hashable
    case: Case = field(compare=False)


def settings_of(case: Case, source: Hashable, step: int | None) -> dict[str, Hashable]:
    typed = typed_case(case)
    return {
        "data": Part(tuple(_comparable(getattr(case, name)) for name in PROBLEM_FIELDS), case),
        "gradient": (typed.b1, typed.b2) != ("0", "0"),
        "source": Part((source, case.level), case),
        "perturbation": (case.delta, case.seed if case.delta else 0),
        "degree": case.degree,
        "fit": fit_settings(
            case.degree, case.fit_degree, case.weight_power, steady=kind_of(case.problem) == "bellman"
        ),
        "scheme": case.scheme,
        "repair": case.repair,
        "monotone_steps": case.repair and not applies("scheme", vars(case)),
        "step_index": -1 if step is None else step,
    }


def _comparable(value: Hashable) -> Hashable:
    """A function may read a variable that has changed since the last run, so it equals nothing."""
    return object() if callable(value) else value

"""The defaults that depend on other fields of the case."""

from dataclasses import replace

from hrcore.case.case import Case, applies
from hrcore.case.gallery import GALLERY, kind_of
from hrcore.method.recovery.hessian import fit_settings


def fit_of(case: Case) -> tuple[int, float]:
    """The fit's degree and weight power. The paper's unweighted P1 fit fails on graded meshes."""
    steady = bool(case.align or case.tolerance or typed_boundary(case)) or kind_of(case.problem).needs_weights
    return fit_settings(case.degree, case.fit_degree, case.weight_power, steady)


def typed_boundary(case: Case) -> str | None:
    """The rules of the case, or else those of its gallery problem."""
    own = case.boundary if applies("boundary", vars(case)) else None
    return own or (GALLERY[case.problem].case.get("boundary") if case.problem in GALLERY else None)


def jumps_of(case: Case) -> str:
    jumps = case.jumps or ("auto" if case.tolerance else "none")
    return jumps.lower() if jumps.lower() in ("auto", "none") else jumps


def without_tolerance(case: Case) -> Case:
    """The same method on the case's first mesh alone, for a study that chooses the meshes itself."""
    if not case.tolerance:
        return case
    return replace(case, tolerance=None, weight_power=fit_of(case)[1], jumps=jumps_of(case))

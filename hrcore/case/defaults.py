"""The defaults that depend on other fields of the case."""

import re
from dataclasses import fields, replace

from hrcore.case.case import Case, applies
from hrcore.case.gallery import GALLERY, kind_of
from hrcore.method.method import Method
from hrcore.method.recoveries import RECOVERIES, Own, Recoverer
from hrcore.method.recovery.hessian import fit_settings
from hrcore.method.system.schemes import SCHEMES, Repaired


def fit_of(case: Case) -> tuple[int, float]:
    """The fit's degree and weight power. The paper's unweighted P1 fit fails on graded meshes."""
    steady = (
        bool(case.align or case.tolerance or typed_boundary(case) or is_interval(case))
        or kind_of(case.problem).needs_weights
    )
    return fit_settings(case.degree, case.fit_degree, case.weight_power, steady)


def method_of(case: Case) -> Method:
    """The method that a case's fields name."""
    scheme = SCHEMES[case.scheme]
    return Method(
        case.degree,
        _recoverer_of(case),
        Repaired(scheme) if case.repair else scheme,
        case.viscosity == "auto",
    )


def _recoverer_of(case: Case) -> Recoverer:
    if callable(case.recovery):
        return Own(case.recovery)
    values = vars(case) | dict(zip(("fit_degree", "weight_power"), fit_of(case), strict=True))
    kind = RECOVERIES[case.recovery]
    return kind(**{each.name: values[each.name] for each in fields(kind)})


def typed_boundary(case: Case) -> str | None:
    """The rules of the case, or else those of its gallery problem."""
    own = case.boundary if applies("boundary", vars(case)) else None
    return own or (GALLERY[case.problem].case.get("boundary") if case.problem in GALLERY else None)


def is_interval(case: Case) -> bool:
    """Whether the problem has one dimension."""
    return case.mesh == "delaunay" and interval_ends(case.domain) is not None


def strip_rows(case: Case) -> int:
    """The rows of cells in the strip that stands for an interval: an even number, and enough for the fit."""
    return 2 * -(-(case.fit_degree or 1) // (2 * case.degree)) if is_interval(case) else 0


def domain_parameters(case: Case) -> str | None:
    """The parameters, if the domain or its holes may use them. Corners cannot."""
    may_use = is_interval(case) or (
        case.mesh == "delaunay" and re.search(r"[<>≤≥⩽⩾\\]", f"{case.domain}{case.holes}")
    )
    return case.parameters if may_use else None


def interval_ends(domain: str) -> tuple[str, str] | None:
    """The texts of the two ends, if the domain is written as [a, b], (a, b), a .. b or a < x < b."""
    end = r"\s*((?:[^][(),;<>≤=\n]|\([^(),]*\))+?)\s*"
    forms = (
        rf"(?:x\s*(?:in|∈)\s*)?[\[(]{end}(?:,|\.\.){end}[\])]",
        rf"{end}\.\.{end}",
        rf"{end}(?:<=?|≤)\s*x\s*(?:<=?|≤){end}",
    )
    match = (
        next(filter(None, (re.fullmatch(form, domain) for form in forms)), None)
        if len(domain) < 200
        else None
    )
    is_plane = match and re.search(r"\b(?:x|y|r|and|or)\b|\d\s+[-+]?\d", f"{match[1]},{match[2]}")
    return (match[1], match[2]) if match and not is_plane else None


def jumps_of(case: Case) -> str:
    jumps = case.jumps or ("auto" if case.tolerance else "none")
    return jumps.lower() if jumps.lower() in ("auto", "none") else jumps


def without_tolerance(case: Case) -> Case:
    """The same method on the case's first mesh alone, for a study that chooses the meshes itself."""
    if not case.tolerance:
        return case
    return replace(case, tolerance=None, weight_power=fit_of(case)[1], jumps=jumps_of(case))

"""The stability constant β of Schemes 1 and 2 on ever finer meshes, and whether it is seen to hold up."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from hrcore.case import Case, applies
from hrcore.case.defaults import without_tolerance
from hrcore.exceptions import InputError, SolveError
from hrcore.pipeline.result import Result
from hrcore.pipeline.sizes import check_size
from hrcore.problems import is_linear
from hrcore.report.figures import Figures, written

_SIZES, _MOST_NODES = (8, 16, 32), 5000
# β has held up if the last refinement kept this much of it, and it is not tiny beside the Cordes bound.
_KEPT, _TINY = 0.75, 0.1


def stability_rows(case: Case, max_nodes: int | None = None) -> list[Figures]:
    """A row for each scheme and mesh, with `n` cells across. One that is too large or fails is left out."""
    rows = []
    for each in _cases(replace(without_tolerance(case), edits=None, repair=False, level=0)):
        with suppress(InputError, SolveError):
            check_size(each, min(_MOST_NODES * each.degree, max_nodes or 10**9))
            result = Result(each)
            across = each.n if _has_n(each) else round((len(result.mesh.triangles) / 2) ** 0.5)
            if (figures := result.stability_figures())["stability_constant"]:
                rows.append({"scheme": result.system.scheme, "n": across} | figures)
    return rows


def _has_n(case: Case) -> bool:
    return applies("n", vars(case)) and not case.edge_length


def _cases(case: Case) -> Iterator[Case]:
    for scheme in (1, 2) if is_linear(case) else (case.scheme,):
        for level, n in enumerate(_SIZES):
            yield (
                replace(case, scheme=scheme, n=n)
                if _has_n(case)
                else replace(case, scheme=scheme, level=level)
            )


def by_scheme(rows: Sequence[Figures]) -> dict[int, list[Figures]]:
    return {row["scheme"]: [each for each in rows if each["scheme"] == row["scheme"]] for row in rows}


def stability_findings(rows: Sequence[Figures]) -> list[tuple[bool | None, str]]:
    """For each scheme: whether β was seen to hold up, or None if one mesh was tried; and a sentence."""
    findings: list[tuple[bool | None, str]] = []
    for scheme, some in by_scheme(rows).items():
        values, last = [row["stability_constant"] for row in some], some[-1]
        course = f"{written('', values[0], 2)} at n = {some[0]['n']}"
        if len(some) < 2:
            findings.append((None, f"Scheme {scheme} has β = {course}, and no finer mesh was tried."))
            continue
        is_kept, is_tiny = values[-1] >= _KEPT * values[-2], values[-1] < _TINY * (last["cordes_bound"] or 0)
        seen = "falls" if not is_kept else "stays far below the Cordes bound" if is_tiny else "holds up"
        course += f" and {written('', values[-1], 2)} at n = {last['n']}"
        findings.append((is_kept and not is_tiny, f"For Scheme {scheme}, β {seen}: it is {course}."))
    return findings

"""Whether this server takes a case, and in which lane."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from hrcore import Case, InputError
from hrcore.case.gallery import kind_of
from hrcore.pipeline.sizes import check_size, expected_nodes
from hrcore.problems.building import typed_case
from hrcore.report.figures import Figures
from hrcore.studies.points import evaluate
from hrdash.live.workers import Lane
from hrdash.settings import settings

StudyJob = tuple[Lane, Callable[[], Any]]
_SOLVES_AN_ESTIMATE = 4
# Time steps share their matrices, so they are far cheaper than solves.
_USUAL_STEPS, _STEPS_A_SOLVE = 40, 10


def admitted_lane(case: Case) -> Lane:
    """The lane for a case's own mesh, once it is known to be within the host's limit."""
    check_size(case, settings().max_nodes)
    return lane_for(case, expected_nodes(case))


def within_limit(case: Case) -> Case:
    """The case, with its refinement stopping at the host's limit."""
    return replace(case, max_nodes=min(case.max_nodes, settings().max_nodes)) if case.tolerance else case


def study_lane(values: Figures) -> Lane:
    """The lane for one point of a study, which is given by the fields of its case."""
    try:
        case = Case(**values)
        lane = admitted_lane(case)
        return Lane.LARGE_STUDY if case.tolerance else lane.for_study
    except InputError:  # The job itself will say why, at once.
        return Lane.SMALL_STUDY


def point_row(point: Figures, errors: bool = True) -> Figures:
    """A point's fields and its summary, within the host's limit."""
    return point | evaluate(point, errors, settings().max_nodes)


def point_job(point: Figures, errors: bool = True) -> StudyJob:
    return study_lane(point), partial(point_row, point, errors)


def lane_for(case: Case, nodes: int) -> Lane:
    """The lane for a case on so many nodes. A small case takes well under a second.

    Its cost is guessed as the number of nodes of a plain P1 case that would take as long.
    """
    slowdowns = (case.scheme == 2 or case.repair, (case.fit_degree or 0) > 4)
    cost = nodes * (2 * case.degree - 1) * 2 ** sum(slowdowns) * kind_of(case.problem).solves
    cost *= _SOLVES_AN_ESTIMATE if case.tolerance else 1
    typed = typed_case(case)
    cost *= max((typed.steps or _USUAL_STEPS) // _STEPS_A_SOLVE, 1) if typed.end_time else 1
    return Lane.SMALL if cost <= 20_000 else Lane.MEDIUM if cost <= 100_000 else Lane.LARGE

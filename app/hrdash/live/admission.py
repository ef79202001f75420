"""Whether this server takes a case, and in which lane."""

from collections.abc import Callable
from functools import partial
from typing import Any

from hrcore import Case, InputError
from hrcore.case.gallery import kind_of
from hrcore.pipeline.sizes import check_size, expected_nodes
from hrcore.report.figures import Figures
from hrcore.studies.points import evaluate
from hrdash.live.workers import Lane
from hrdash.settings import settings

StudyJob = tuple[Lane, Callable[[], Any]]
# What each kind of equation costs, in linear solves.
_SOLVES = {"linear": 1, "monge-ampere": 2, "bellman": 8}


def admitted_lane(case: Case) -> Lane:
    """The lane for a case, once it is known to be within the host's limit."""
    check_size(case, settings().max_nodes)
    return _lane_for(case, expected_nodes(case))


def study_lane(values: Figures) -> Lane:
    try:
        return admitted_lane(Case(**values)).for_study
    except InputError:  # The job itself will say why, at once.
        return Lane.SMALL_STUDY


def point_row(point: Figures, errors: bool = True) -> Figures:
    return point | evaluate(point, errors, settings().max_nodes)


def point_job(point: Figures, errors: bool = True) -> StudyJob:
    return study_lane(point), partial(point_row, point, errors)


def _lane_for(case: Case, nodes: int) -> Lane:
    """By the case's cost, in nodes of a plain P1 case. Small ones take well under a second."""
    slowdowns = (case.scheme == 2 or case.repair, (case.fit_degree or 0) > 4)
    cost = nodes * (2 * case.degree - 1) * 2 ** sum(slowdowns) * _SOLVES[kind_of(case.problem)]
    return Lane.SMALL if cost <= 20_000 else Lane.MEDIUM if cost <= 100_000 else Lane.LARGE

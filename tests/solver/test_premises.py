"""A theorem is said to hold only under premises that are true as they are printed."""

import numpy as np
import pytest

from hrcore import Case, Result
from hrcore.report.premises import BARRIER_EVERYWHERE, RIGHT_SIGNS
from hrcore.report.theorems import THEOREMS
from hrcore.studies.evidence import evidence

VANISHING = {"problem": "custom", "a11": "x^2", "a22": "y^2", "f": "1", "g": "0", "repair": True}


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"delta": 0.1},
        {"scheme": 2},
        {"problem": "obstacle"},
        {"problem": "laplace", "boundary": "all: u_n"},
        {"equation": "lap(u) + 8u = 1", "g": "0"},
        VANISHING,
        VANISHING | {"c": "1"},
    ],
    ids=str,
)
def test_a_theorem_speaks_only_if_every_premise_is_met(fields):
    figures = evidence(Result(Case(n=6, **fields)))
    for theorem in THEOREMS:
        holds, why = theorem.finding(figures)
        assert holds is not False
        assert all(theorem.checks(figures)) == ("premise is not met" not in why)
        assert holds is None or all(theorem.checks(figures))


def test_the_barrier_premise_allows_for_c_where_the_trace_vanishes():
    assert not BARRIER_EVERYWHERE.is_met(evidence(Result(Case(n=7, **VANISHING))))
    assert BARRIER_EVERYWHERE.is_met(evidence(Result(Case(n=7, c="1", **VANISHING))))
    assert "c stays above zero" in BARRIER_EVERYWHERE.words


def test_a_row_that_touches_an_obstacle_is_anchored_by_its_sum_and_not_by_the_boundary():
    result = Result(Case(problem="obstacle", n=8))
    rows = result.system.rows.toarray()
    alone = np.count_nonzero(rows, axis=1) == 1
    assert alone.any() and (rows[alone].sum(axis=1) > 0).all()
    assert RIGHT_SIGNS[-1].is_met(evidence(result)) and "positive sum" in RIGHT_SIGNS[-1].words

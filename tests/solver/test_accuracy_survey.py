"""A quick part of benchmarks/survey.py, and of the problems from the literature."""

from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks.problems import LITERATURE
from benchmarks.survey import Finding, examine, figures, outcomes
from hrcore import Case, InputError, Result, solve
from hrcore.accuracy import estimate
from hrcore.pipeline.cache import CACHE

pytestmark = pytest.mark.slow

SMOOTH_ON_POLYGONS = [name for name, each in LITERATURE.items() if each.smooth and "u" in each.case]


def documented(kind):
    """The figures in the manual's table, by the names of their rows."""
    lines = (Path(__file__).parents[2] / "docs" / "accuracy.md").read_text(encoding="utf-8").splitlines()
    header = next(
        number
        for number, line in enumerate(lines)
        if line.startswith("| Over the survey") and f"`{kind}`" in line
    )
    kinds, _, *rows = (
        [cell.strip(" `") for cell in line.split("|")] for line in takewhile(bool, lines[header:])
    )
    cells = {row[1].lower(): row[kinds.index(kind)] for row in rows}
    return {name: float(cell[:-1]) / 100 for name, cell in cells.items() if cell.endswith("%")}


def shortfalls(findings, claimed):
    """The figures that these cases belie. A share may have as many misses as 19 in 20 such samples have."""
    shares, found = outcomes(findings), figures(findings)
    too_low = [
        name
        for name, each in shares.items()
        if each.count(False) > binom.ppf(0.95, len(each), 1 - claimed[name])
    ]
    too_low += [name for name in found if name.startswith("lowest") and found[name] < claimed[name]]
    return too_low + [name for name in found if name.startswith("largest") and found[name] > claimed[name]]


@pytest.mark.parametrize(
    ("kind", "count"),
    [
        ("plain", 40),
        ("thin", 15),
        ("walls", 8),
        ("typed", 6),
        ("time", 3),
        ("damped", 4),
        ("fronts", 3),
        ("resonant", 40),
        ("fluxes", 15),
    ],
)
def test_the_first_cases_of_each_survey_keep_to_the_manuals_figures(kind, count):
    findings = [examine(seed, kind, readings=kind == "walls") for seed in range(2000, 2000 + count)]
    assert sum(each.accuracy == "failed" for each in findings) <= count // 20
    assert shortfalls(findings, documented(kind)) == []
    assert documented(kind)["largest error called good"] < 0.03


def test_one_miss_in_three_cases_fails_that_check():
    sound, miss = Finding("", True, "good", 0.001, 1.0, 1.0), Finding("", True, "rough", 0.001, 20.0, 1.0)
    assert shortfalls([sound] * 3, documented("time")) == []
    assert shortfalls([sound, sound, miss], documented("time")) == [
        "share under 0.3% called good",
        "share of smooth u within a factor 2",
    ]


def test_the_estimate_is_the_same_whether_or_not_u_is_known():
    common = {"problem": "custom", "a12": "0.9", "mesh": "delaunay", "n": 12}
    known, unknown = (
        solve(Case(**common, **data))
        for data in ({"u": "exp(x + y)"}, {"f": "3.8 exp(x + y)", "g": "exp(x + y)"})
    )
    assert known.estimate.error == pytest.approx(unknown.estimate.error, rel=1e-6)


def test_a_source_between_the_nodes_is_not_called_good():
    result = solve(Case(problem="custom", f="1 + if(|x - 0.31| < 0.01, 100, 0)", g="0", n=12))
    assert result.summary()["accuracy"] == "unreliable"


def test_a_case_too_large_for_the_estimate_keeps_its_other_figures(monkeypatch):
    before = solve(Case(n=10)).summary()
    CACHE.clear()
    monkeypatch.setitem(estimate.MAX_NODES, 1, 100)
    result = solve(Case(n=10))
    assert result.summary() == before | {
        "accuracy": "unknown",
        "error_estimate": None,
        "relative_estimate": None,
        "estimate_between_nodes": None,
    }
    assert "up to 100 nodes" in str(result)
    CACHE.clear()


@pytest.mark.parametrize("name", SMOOTH_ON_POLYGONS)
def test_smooth_problems_from_the_literature_are_third_order_or_better(name):
    benchmark = LITERATURE[name]
    coarse, fine = (
        benchmark.error(solve(benchmark.posed(n=12, degree=2, level=level)))[0] for level in (0, 1)
    )
    assert 2.9 < np.log2(coarse / fine) < 5.5


@pytest.mark.parametrize("name", [name for name in LITERATURE if name not in SMOOTH_ON_POLYGONS])
def test_the_others_solve_except_the_cone(name):
    result = Result(LITERATURE[name].posed(n=12, degree=2))
    if name == "ma-cone":
        with pytest.raises(InputError, match="gradient jumps"):
            result.summary()
    elif LITERATURE[name].u:
        assert LITERATURE[name].error(result)[0] < 3 * result.estimate.error + 1e-12
    else:
        assert result.estimate.accuracy in ("good", "rough")

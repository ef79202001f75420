import dataclasses
import tracemalloc
from urllib.parse import parse_qsl

import numpy as np
import pytest

from hrcore import Case, InputError, solve
from hrcore.case.links import to_python, to_query
from hrcore.common import memory
from hrcore.pipeline.sizes import check_size


def test_a_case_is_frozen_and_equal_however_its_values_were_written():
    case = Case(n=np.int64(8), delta=0, mesh=" Uniform", repair="no", problem="LOW_REGULARITY", angle="−30")
    assert {case} == {Case(n=8, problem="low-regularity", angle=-30)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        case.n = 4


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"problem": "nonsmoth"}, "did you mean 'nonsmooth'"),
        ({"n": 2.5}, "n must be a whole number"),
        ({"n": True}, "n must be a whole number"),
        ({"n": 0}, "from 1 to"),
        ({"n": 10**400}, "whole number"),
        ({"delta": float("nan")}, "finite number"),
        ({"delta": "0,05"}, "decimal point"),
        ({"delta": -0.1}, "from 0 to"),
        ({"degree": 4}, "from 1 to 3"),
        ({"repair": "maybe"}, "true or false"),
        ({"mesh": ["uniform"]}, "must be text"),
        ({"scheme": 3, "degree": 2}, "P1 only.*choose degree 1"),
        ({"repair": True, "scheme": 2}, "Repair needs P1"),
        ({"problem": "custom", "f": "1"}, "both f and g"),
        ({"problem": "custom", "u": "x", "f": "1"}, "u alone"),
        ({"mesh": "file"}, "no mesh_file"),
    ],
)
def test_bad_values_name_their_cause(fields, message):
    with pytest.raises(InputError, match=message):
        Case(**fields)


def test_fields_that_do_not_apply_are_ignored():
    junk = {"n": 0, "diagonal": "up", "domain": "?", "mesh_file": "missing", "ratio": -1, "u": "((", "f": "1"}
    assert solve(Case(mesh="reference", **junk)).summary() == solve(Case(mesh="reference")).summary()


@pytest.mark.parametrize(
    "case",
    [Case(), Case(n=6, delta=0.05, repair=True), Case(problem="custom", u="x^2 + y", a11="2 + |x|", n=4)],
)
def test_a_link_and_the_python_lines_mean_the_same_case(case, capsys):
    assert to_query(case)
    assert Case(**dict(parse_qsl(to_query(case)))) == case
    exec(to_python(case), {})
    assert capsys.readouterr().out == f"{solve(case)}\n"


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"n": 100_000}, "lower n"),
        ({"mesh": "reference", "level": 12}, "lower level"),
        ({"mesh": "delaunay", "domain": "0 0; 1e6 0; 0 1e6"}, "set edge_length to 20000"),
    ],
)
def test_a_case_that_cannot_fit_is_refused_before_anything_large_is_made(fields, remedy):
    tracemalloc.start()
    with pytest.raises(InputError, match=f"GB of memory.*{remedy}"):
        solve(Case(**fields))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30e6


def test_a_factorisation_that_cannot_fit_is_refused_but_the_solution_is_not(monkeypatch):
    result = solve(Case(n=300))
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**8)
    with pytest.raises(InputError, match="solution alone"):
        result.summary()


def test_a_node_limit_is_exact():
    check_size(Case(n=499), 250_000)
    with pytest.raises(InputError, match=r"251,001 nodes, over the limit of 250,000"):
        check_size(Case(n=500), 250_000)

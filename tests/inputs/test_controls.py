"""A Bellman problem's controls, as they are typed."""

import numpy as np
import pytest

from hrcore import Case, InputError, solve
from hrcore.problems import build_problem


def bellman(**fields):
    return Case(**{"problem": "custom-bellman", "f": "1", "g": "0", "n": 6} | fields)


@pytest.mark.parametrize(
    ("alpha", "values", "continuous"),
    [
        ("1, 2, 5", (1, 2, 5), False),
        ("1;2", (1, 2), False),
        ("{1, max(2, 3), 1}", (1, 3), False),
        ([1, 2.5], (1, 2.5), False),
        (np.array([0.5, 2]), (0.5, 2), False),
        (2, (2,), False),
        ("0 .. pi/3", (0, np.pi / 3), True),
        ("-1..1", (-1, 1), True),
        ("0.5..1.5", (0.5, 1.5), True),
        ("0 ... 2", (0, 2), True),
        ("0…2", (0, 2), True),
        ("0...2", (0, 2), True),
        ("2 .. 2", (2, 2), False),
    ],
)
def test_a_control_is_read_as_it_was_meant(alpha, values, continuous):
    (control,) = build_problem(bellman(alpha=alpha)).equation.controls
    assert (control.values, control.continuous) == (pytest.approx(values), continuous)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "needs a control"),
        ({"alpha": "[1, 2]"}, "two values or an interval"),
        ({"alpha": "0,5; 1,5"}, "decimal commas"),
        ({"alpha": "1, 2,5"}, "decimal commas"),
        ({"alpha": "1, 2,"}, "write a list"),
        ({"alpha": "1 .. 2 .. 3"}, "write a list"),
        ({"alpha": "2 .. 1"}, "lower end first"),
        ({"alpha": "0 .. x"}, "cannot depend on the place"),
        ({"alpha": "0 .. 1/0"}, "not finite"),
        ({"alpha": list(range(101))}, "up to 100 values"),
        ({"alpha": "1, 2", "a11": "beta"}, "beta is a control"),
        ({"alpha": "1, 2", "f": "alpha"}, "only A, b, c and the cost"),
        ({"problem": "custom", "a11": "alpha"}, "custom-bellman"),
        ({"alpha": "-0.01 .. 1", "a11": "alpha"}, "not positive definite"),
        ({"alpha": "-1, 1", "c": "alpha"}, "c is negative"),
        ({"alpha": "-1 .. 1", "cost": "sqrt(alpha)"}, "cost is not a real number"),
    ],
)
def test_a_bad_control_is_refused_with_its_cause(fields, message):
    with pytest.raises(InputError, match=message):
        solve(bellman(**fields))


def test_a_cost_needs_no_value_at_the_end_of_an_interval():
    # The least of α ln α is −1/e.
    result = solve(bellman(alpha="0 .. 1", cost="alpha ln(alpha)", f="exp(-1)"))
    np.testing.assert_allclose(result.values, 0, atol=1e-10)

"""Declared names, time, and conditions on the place."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrcore.exceptions import InputError
from hrcore.formula import parse_condition, parse_formula, parse_parameters, with_parameter


def test_declarations_as_people_write_them():
    found = parse_parameters("eps = 1e-2, K=max(1, 2) in [0, pi]\r\n\n κ = -2K  # a; b\nx_0 = 0 ∈ -1…2;")
    assert {name: (each.value, each.low, each.high) for name, each in found.items()} == {
        "eps": (0.01, 0.001, 0.02),
        "K": (2, 0, np.pi),
        "κ": (-4, -8, -0.4),
        "x_0": (0, -1, 2),
    }


def test_a_value_is_changed_in_place():
    assert with_parameter("a = 1/2; b = 2 in 1 .. pi", "a", 1e-7) == "a = 1e-07; b = 2 in 1 .. pi"
    assert with_parameter("a = 2 in 1 .. 3\nb = 1", "a", 5) == "a = 5 in 1 .. 5\nb = 1"
    with pytest.raises(InputError, match="did you mean eps"):
        with_parameter("eps = 1", "esp", 2)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        *(
            (f"{name} = 1", "built-in")
            for name in ("x", "X", "π", "e", "sin", "t", "u_xx", "f", "theta", "sup")
        ),
        ("a = 1; a = 2", "twice"),
        ("a", "gives no value"),
        ("a = 1 b = 2", "semicolons"),
        ("a = 0,5", "decimal point"),
        ("2a = 1", "cannot name"),
        ("<b> = 1", "cannot name"),
        ("a = 5 in 0 .. 1", "outside its range"),
        ("a = 1 in 2 .. 0", "lower end first"),
        ("a = 1 in 2", "two ends"),
    ],
)
def test_a_bad_declaration_is_refused(text, phrase):
    with pytest.raises(InputError, match=f"^parameters: .*{phrase}"):
        parse_parameters(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("xy + x y", 7 + 6),
        ("K - k", 6),
        ("2kx + 1e1", 30),
        ("x - x_0 + x₀ - x0", 1),
        (r"\kappa + κx + kappa", 2),
        ("np.exp(0p) + exp(0) + n", 6),
        ("sin(kpix)", 0),
    ],
)
def test_a_declared_name_wins_over_other_readings(text, value):
    parameters = {"xy": 7, "k": 5, "K": 11, "x0": 1, "kappa": 0.5, "n": 4, "p": 9}
    formula = parse_formula(text, parameters=parameters)
    assert_allclose(
        [formula(2, 3), parse_formula(formula.latex, parameters=parameters)(2, 3)], value, atol=1e-13
    )


def test_time():
    formula = parse_formula("u(x, y, t) = x^2 exp(-kt) + sin t", parameters={"k": 2, "m": 1}, timed=True)
    assert formula.uses == {"x", "k", "t"}
    later = formula.at_time(0.5)
    found = later(3, 0), later.rate(3, 0), later.hessian(3, 0)[0]
    assert_allclose(found, [9 / np.e + np.sin(0.5), -18 / np.e + np.cos(0.5), 2 / np.e])
    with pytest.raises(InputError, match="u_t"):
        parse_formula("x t")


@pytest.mark.parametrize(
    ("text", "inside", "closure"),
    [
        ("x == 3*0.1", "010", "010"),
        ("1e9 x = 1e9 w and y < 1", "010", "010"),
        ("|x| < w", "100", "110"),
        ("not 0 < x <= w", "001", "011"),
        ("1e-12 x >= 1e-12 w or y != 0", "011", "111"),
    ],
)
def test_a_condition_allows_for_rounding(text, inside, closure):
    condition, x = parse_condition(text, parameters={"w": 0.3}), [0.299, np.float32(0.3), 0.301]
    for closed, expected in ((False, inside), (True, closure)):
        assert condition(x, 0, 1e-7, closed).tolist() == [digit == "1" for digit in expected]


@pytest.mark.parametrize("text", ["rate x", "-rate x", "x rate"])
def test_a_long_name_is_typeset_apart_from_its_neighbour(text):
    assert r"\," in parse_formula(text, parameters={"rate": 1}).latex

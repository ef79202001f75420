"""Parameters that are formulas, and the one that is unknown."""

import numpy as np
import pytest

from hrcore import Case, InputError
from hrcore.formula import parse_formula, parse_parameters, parse_relation, with_parameter
from hrcore.formula.parameters import parameter_values
from hrcore.problems import build_problem


def test_a_relation_has_a_slope_in_the_unknown_parameter():
    parameters = parameter_values("lambda = ?; mu = 2 lambda + x")
    relation = parse_relation("lap(u) + mu u = λ^2", parameters=parameters)
    tangent = relation.at({"x": 0.5, "y": 0}).linearise({"u": 3, "u_xx": 1, "u_yy": 1, "parameter": 5})
    assert (tangent.value, tangent.slopes["parameter"], tangent.slopes["u"]) == (8.5, -4, 10.5)
    assert not relation.is_affine


def test_a_formula_is_written_once():
    parameters = parameter_values("a = 2; k = a + x^2; m = k t")
    formula = parse_formula("m + k", parameters=parameters, timed=True)
    assert np.isclose(formula.at_time(2)(3, 0), 33)
    assert {"m", "k", "t", "x"} <= formula.uses
    assert list(parse_parameters("a = 2; k = a + x^2")) == ["a"]
    with pytest.raises(InputError, match="not a given number"):
        with_parameter("k = x", "k", 1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"parameters": "lambda = ?; mu = ?"}, "lambda and mu are both unknown"),
        ({"parameters": "lambda = 1; mu = ?"}, "mu is declared as unknown, but no typed equation uses it"),
        ({"parameters": "lambda = ?", "g": "lambda"}, "only the equation can use it"),
        ({"parameters": "lambda = t"}, "has no u_t"),
        ({"parameters": "lambda = 1; k = t", "g": "k"}, "k depends on t"),
        ({"parameters": "lambda = x in 0 .. 1"}, "only a number can have a range"),
        ({}, r"lambda = \?"),
        ({"equation": "-Δu = λu"}, r"lambda = \?"),
        ({"equation": r"-\Delta u = \lambda u"}, r"lambda = \?"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(InputError, match=message):
        build_problem(Case(**{"equation": "-lap(u) = lambda u", "g": "0"} | fields))

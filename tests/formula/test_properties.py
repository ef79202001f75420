"""Seeded properties of the parser."""

import re

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hrcore.exceptions import InputError
from hrcore.formula import parse_formula

quick = settings(derandomize=True, max_examples=200, deadline=None, database=None)

x, y = np.array([[-0.7, 0.0, 0.3, 1.0], [0.2, 0.0, -0.9, 1.0]])

PIECES = [*"xyre0129.,+-*/^()[]|<>?: π²√", "sin", "max", "if", "else", " and ", "not ", "1e", "sqrt(", "=="]
PIECES += [*"_{}%!~$;=₁½∛\\", "x[0]", "log", " mod ", r"\frac", r"\sqrt", r"\left|", r"\right|", ".^", "u="]


@quick
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_formula_or_an_input_error(text):
    try:
        formula = parse_formula(text, "f")
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        assert str(error).startswith("f: ")
    else:
        assert formula.hessian(x, y).shape == (3, 4)
        assert re.fullmatch(r"[ -~]+", formula.latex)
        assert formula.latex.count("{") == formula.latex.count("}")


FORMS = {
    "({}+{})": np.add,
    "({}−{})": np.subtract,
    "({})({})": np.multiply,
    "({})/(2+cos({}))": lambda a, b: a / (2 + np.cos(b)),
    "max({}, {})": np.maximum,
    "|{}|": np.abs,
    "(-({})^2)": lambda a: -(a**2),
    "sin({})": np.sin,
    "2^-atan({})": lambda a: 2 ** -np.arctan(a),
    "(x<y ? {} : {})": lambda a, b: np.where(x < y, a, b),
}


def compound(parts):
    """Pairs of text and values, built from smaller pairs."""

    @st.composite
    def pairs(draw):
        form = draw(st.sampled_from(list(FORMS)))
        texts, values = zip(*(draw(parts) for _ in range(form.count("{}"))), strict=True)
        return form.format(*texts), FORMS[form](*values)

    return pairs()


LEAVES = st.sampled_from([("x", x), ("y", y), ("2x", 2 * x), ("π", np.pi), (".5", 0.5), ("3", 3.0)])


@quick
@given(st.recursive(LEAVES, compound, max_leaves=10))
def test_well_formed_text_has_the_value_that_numpy_gives(pair):
    text, values = pair
    assert_allclose(parse_formula(text)(x, y), values, rtol=1e-9, atol=1e-9)

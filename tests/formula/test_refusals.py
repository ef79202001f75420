"""Bad input gets one line with the cause and the remedy; large input within the limits works."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrcore.exceptions import InputError
from hrcore.formula import parse_formula

REFUSALS = {
    "unknown name 'sni' at position 5; did you mean 'sin'": ["1 + sni(x)"],
    "did you mean 'sin'": ["sine(x)", "sin2(x)"],
    "did you mean 'sqrt'": ["sqr(x)"],
    "unknown name": ["z", "x2", "re(x)", "__import__('os')", "lambda: 1", "nan", "inf"],
    "decimal point": ["0,5", "0,5*x", "sin(0,5)", "(1,5)x", "|0,5x|", "if(x<0,5, 1, 2)", "x^2,25"],
    "empty": ["", " \n"],
    "right-hand side": ["y = x^2"],
    "no meaning": ["x.real", "x!", "x;y", "\x00", "x\ud800"],
    "put an operator": ["2 3", "1.2.3", "(x)2"],
    "ends too early": ["x+", "(x", "|x", "x^", "x<0 ? 1", "1 if x<0"],
    "unexpected": ["x)", "(x]", "*x", "x, y", "sin()", ",5"],
    "joined by 'or'": ["x<0 || y ? 1 : 2"],
    "number of arguments": ["max(x)", "sin(x, y)", "atan2(x)", "if(x<0, 1)"],
    "lacks its arguments": ["sin", "sin*x", "max x", "if x<0"],
    "ambiguous": ["sin^-1(x)", "sin⁻¹x"],
    "unclear": ["sin x (1+y)"],
    "needs a condition": ["if(x, 1, 2)", "x ? 1 : 2", "x and y", "not x"],
    "not a value": ["x < 0"],
    "not a real number": ["sqrt(-1)", "x + (-8)^(1/3)", "0/0"],
    "not finite": ["1/0", "ln(0)"],
    "too large": ["9^9^9^9", "1e999999", "10^10^10*x", "(2x)^(10^9)", "exp(exp(exp(9)))", "9" * 400],
    "shorten it to 2,000": ["x+" * 1000 + "x"],
    "160 operations": ["sin(x<0 or y<0 and 1<1+2*" * 50 + "x" + ")^2" * 50],
    "50 levels": [
        "(" * 51 + "x" + ")" * 51,
        "(" * 2000,
        "|" * 999 + "x" + "|" * 999,
        "-" * 1999 + "x",
        "x^" * 999 + "x",
        "√" * 1999 + "x",
        "sin " * 400 + "x",
        "sin" * 600 + "x",
        "sin^(" * 400,
        "not " * 400 + "x<0",
        "x<0?1:" * 300 + "2",
    ],
}


@pytest.mark.parametrize(
    ("text", "phrase"),
    [pytest.param(text, phrase, id=ascii(text[:20])) for phrase, texts in REFUSALS.items() for text in texts],
)
def test_refusal(text, phrase):
    with pytest.raises(InputError, match=phrase) as caught:
        parse_formula(text, "a11")
    (line,) = str(caught.value).splitlines()
    assert line.startswith("a11: ")
    assert "; " in line


@pytest.mark.parametrize(
    ("text", "value", "slope"),
    [
        pytest.param("x+" * 999 + "x", 1000, 1000, id="sum"),
        pytest.param("x" * 2000, 1, 2000, id="product"),
        pytest.param("x" + "/x" * 999, 1, -998, id="quotient"),
        pytest.param("".join(f"(x+{k}y)" for k in range(200)), 1, 200, id="distinct factors"),
        pytest.param("abs(" * 50 + "x" + ")" * 50, 1, 1, id="functions"),
        pytest.param("(y+1*" * 50 + "x" + ")^1" * 50, 1, 1, id="bases"),
        pytest.param("x^" * 50 + "x", 1, 1, id="tower"),
        pytest.param("if(x<0,0,y+1*" * 50 + "x" + ")" * 50, 1, 1, id="conditionals"),
        pytest.param("min(" + ",".join(f"x+{k}" for k in range(300)) + ")", 1, 1, id="minimum"),
    ],
)
def test_the_largest_formulas_work(text, value, slope):
    formula = parse_formula(text)
    assert_allclose([formula(1, 0), formula.gradient(1, 0)[0]], [value, slope])
    assert np.isfinite(formula.hessian(1, 0)).all()

import numpy as np
import pytest

from hrcore import Case, InputError, solve

JUMP = {"a11": "2", "a12": "sgn(xy)", "a22": "2"}
TWINS = {
    "nonsmooth": {"a11": "1 + |x|", "a12": "|xy|^(1/3)/2", "a22": "1 + abs(y)", "u": "sin x sin y"},
    "low-regularity": JUMP | {"u": "abs(x)^2.25*sin(pi*y)"},
    "smears-suli": JUMP | {"u": "(x e^(1−|x|) − x)(y e^(1−|y|) − y)"},
    "steep-ring": {"a22": "2 + atan(5000(r^2 - 1))", "u": "sin(π x) sin(π y)"},
    "gaussian": {"a22": "1 + (x^2 y^2)^(1/3)", "u": "exp(-10r^2)"},
    "monge-ampere": {"u": "r^2/2 + 0.02 sin(pi x) sin(pi y)"},
}


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("mesh", [{"n": 12}, {"mesh": "reference", "scheme": 2}])
def test_typed_problems_give_the_figures_of_their_gallery_twins(name, mesh):
    kind = "custom-monge-ampere" if name == "monge-ampere" else "custom"
    typed, named = solve(Case(problem=kind, **TWINS[name], **mesh)), solve(Case(problem=name, **mesh))
    for key, value in named.summary().items():
        expected = pytest.approx(value, rel=1e-8, abs=1e-12) if isinstance(value, float) else value
        assert typed.summary()[key] == expected, key


@pytest.mark.parametrize(("problem", "f"), [("custom", "4"), ("custom-monge-ampere", 4)])
def test_with_f_and_g_there_is_a_solution_but_no_errors(problem, f):
    result = solve(Case(problem=problem, f=f, g="x^2 + y^2", mesh="reference"))
    np.testing.assert_allclose(result.values, (result.nodes**2).sum(axis=1), atol=1e-11)
    assert [result.summary()[key] for key in ("e0", "eH", "nodal_error")] == [None] * 3
    assert result.theorems()["consistency"] is None


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"u": "abs(x)"}, "not twice differentiable"),
        ({"u": "x", "a12": "2"}, r"A is not positive definite or semidefinite at \(x, y\) = \(-1, -1\)"),
        ({"u": "x", "a11": "-1", "a22": "-1"}, "not positive definite"),
        ({"u": "x", "a11": "x^2 - 0.001"}, r"not positive definite or semidefinite at \(x, y\)"),
        ({"f": "1/x", "g": "0"}, r"f has a pole that is not integrable at \(x, y\) = \(0, "),
        ({"f": "1", "g": "sqrt(x)"}, r"g is not a finite real number at \(x, y\) = \(-1, -1\)"),
        ({"f": "1", "g": "0", "a22": "sqrt(y)"}, "A is not a finite real number"),
        ({"u": "sinn(x)"}, "sin"),
        ({"u": "__import__('os').getcwd()"}, "^u"),
        ({"problem": "custom-monge-ampere", "f": "x", "g": "0"}, r"f is negative at \(x, y\)"),
        ({"problem": "custom-monge-ampere", "u": "-r^2"}, "concave"),
    ],
)
def test_unusable_data_is_refused_with_its_place(fields, message):
    with pytest.raises(InputError, match=message):
        solve(Case(**{"problem": "custom", "n": 8} | fields))


def test_a_value_is_needed_only_where_the_scheme_uses_it():
    # f is infinite on the boundary, and g inside.
    result = solve(Case(problem="custom", a11="1 - x^2", f="1/(1 - x^2)", g="1/r", n=8))
    assert np.isfinite(result.values).all()

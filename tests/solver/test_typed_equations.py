from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, InputError, SolveError, solve, sweep
from hrcore.problems import as_equation

pytestmark = pytest.mark.slow

BRATU = Case(
    equation="lap(u) + k exp(u) = 0", parameters="k = 3", g="0", mesh="delaunay", domain="unit-square", n=16
)


@pytest.mark.parametrize(
    "fields",
    [
        {"problem": "discontinuous", "scheme": 2},
        {"problem": "strong-drift", "scheme": 3, "repair": True},
        {"problem": "radial", "degree": 2},
        {"problem": "oblique-wall"},
        {"problem": "two-controls"},
        {"problem": "monge-ampere-corner"},
    ],
    ids=str,
)
def test_a_problem_and_its_equation_have_the_same_solution(fields):
    case = Case(**fields, n=6)
    given, typed = solve(case), solve(as_equation(case))
    np.testing.assert_allclose(typed.values, given.values, atol=1e-9 if given.history else 1e-13)
    assert (typed.history is None) == (given.history is None)


@pytest.mark.parametrize(
    "left", ["lap(u) + u_xy", "lap(u) - exp(u)", "det(D2u)", "max(lap(u), 2u_xx + u_yy)"]
)
def test_either_sign_gives_the_same_matrix(left):
    first, second = (solve(Case(equation=text, g="r^2", n=5)) for text in (f"{left} = 1", f"1 = {left}"))
    np.testing.assert_allclose(first.values, second.values, atol=1e-12)
    np.testing.assert_allclose(first.system.matrix.toarray(), second.system.matrix.toarray(), atol=1e-9)
    assert first.system.matrix.diagonal().min() > 0


@pytest.mark.parametrize(
    "equation",
    [
        "(1 + u_y^2) u_xx - 2 u_x u_y u_xy + (1 + u_x^2) u_yy = f",
        "det(D2u) = f (1 + |grad u|^2)",
        "atan(lambda_min(D2u)) + atan(lambda_max(D2u)) = f",
        "inf(a in {1, 2}, sup(b in 0 .. 1, a u_xx + (1 + b) u_yy + b u_x - a x)) = f",
    ],
)
def test_a_quadratic_is_reproduced(equation):
    result = solve(Case(equation=equation, u="x^2 + x y/2 + 0.7y^2 + x", mesh="delaunay", n=6))
    assert result.errors.nodal_error < 1e-9


@pytest.mark.parametrize(
    ("fields", "low", "high"), [({"degree": 2, "n": 5}, 3, 4.6), ({"repair": True, "n": 10}, 1.5, 2.5)]
)
def test_a_game_converges(fields, low, high):
    coarse, fine = (solve(Case(problem="game", mesh="delaunay", level=level, **fields)) for level in (0, 1))
    assert low < np.log2(coarse.errors.nodal_error / fine.errors.nodal_error) < high


def test_the_branches_show_where_an_obstacle_is_touched():
    result = solve(Case(problem="obstacle", n=24))
    radius, touches = np.hypot(*result.nodes.T), result.branches == 1
    assert touches[radius < 0.349 - 0.08].all()
    assert not touches[radius > 0.349 + 0.08].any()


def test_both_branches_of_bratus_problem_are_found_and_the_upper_is_called_unstable():
    lower, upper = solve(BRATU), solve(replace(BRATU, initial="4 sin(pi x) sin(pi y)"))
    assert lower.values.max() < 0.4 < 3 < upper.values.max()
    assert lower.notices == []
    assert "may not be the only one" in upper.notices[0]


def test_an_equation_without_a_solution_gives_none():
    with pytest.raises(SolveError, match="may be no solution"):
        solve(replace(BRATU, parameters="k = 7.5"))


def test_continuation_reaches_what_a_plain_start_does_not():
    result = solve(Case(equation="max(-lap(u) - 1, |grad u| - 0.3) = 0", g="0", n=16, viscosity="none"))
    assert "continuation" in result.notices[0]
    free = result.system.free
    left = np.maximum(-result.hessian[[0, 2]].sum(axis=0) - 1, np.hypot(*result.gradient) - 0.3)
    np.testing.assert_allclose(left[free], 0, atol=1e-8)


@pytest.mark.parametrize(("right", "values"), [("ln(u)", np.log), ("sqrt(u) - 1", lambda u: np.sqrt(u) - 1)])
def test_an_equation_that_is_singular_at_the_usual_start_is_solved(right, values):
    result = solve(Case(equation=f"lap(u) = {right}", g="0", n=6))
    free = result.system.free
    np.testing.assert_allclose(
        result.hessian[[0, 2]].sum(axis=0)[free], values(result.values[free]), atol=1e-9
    )


def test_a_reaction_that_vanishes_at_an_iterate_still_fixes_u():
    np.testing.assert_allclose(solve(Case(equation="lap(u) = u^3 + 1", boundary="u_n = 0", n=4)).values, -1)


def test_a_python_function_gives_what_its_text_gives():
    function = replace(BRATU, equation=lambda u, u_xx, u_yy, k: u_xx + u_yy + k * np.exp(u))
    np.testing.assert_allclose(solve(function).values, solve(BRATU).values, atol=1e-10)


def test_a_u_that_is_no_solution_gets_a_notice_and_no_errors():
    result = solve(Case(equation="lap(u) = u^2", u="x^2", n=4))
    assert "does not satisfy the equation" in result.notices[0]
    assert result.summary()["e0"] is None


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("u_xx - u_yy = 0", r"not elliptic at \(x, y\)"),
        ("max(u_xx - u_yy, -1 - u) = 0", r"not elliptic at \(x, y\)"),
        ("u^2 = 1", "derivative"),
        ("lap(u)", "has no ="),
        ("lap(u) = f", "f, which is not given"),
        ("lap(u) = t", "has no u_t"),
        (lambda u, du: u, "takes 'du'"),
    ],
)
def test_a_wrong_equation_is_refused_with_its_cause(equation, cause):
    with pytest.raises(InputError, match=cause):
        solve(Case(equation=equation, g="0", n=4))


def test_a_sweep_varies_parameters_and_resumes(tmp_path):
    case, path = (
        Case(equation="lap(u) = k", parameters="k = 1; delta = 0", u="k x^2/2", n=3),
        tmp_path / "k.csv",
    )
    with ThreadPoolExecutor(1) as pool:
        rows = sweep(case, {"k": [1, 2]}, executor=pool, output=path)
        assert [(row["k"], row["parameters"]) for row in rows] == [
            (1, "k = 1; delta = 0"),
            (2, "k = 2; delta = 0"),
        ]
        done = []
        more = sweep(case, {"k": [1, 2, 3]}, executor=pool, output=path, progress=lambda *_: done.append(1))
        assert (more[:2], done) == (rows, [1])
        with pytest.raises(InputError, match=r"parameters\.delta"):
            sweep(case, {"delta": [0, 1]}, executor=pool)


@pytest.mark.parametrize(
    ("fields", "notice"),
    [
        ({"f": "1", "g": "0"}, "The problem nonsmooth ignores f and g; set problem to custom"),
        ({"mesh": "uniform", "domain": "disc"}, "The mesh uniform ignores domain; set mesh to delaunay"),
        ({"seed": 1}, "seed is ignored, since delta is 0"),
        ({"equation": "lap(u) = u^2", "g": "1", "scheme": 2}, "scheme is ignored"),
        ({"equation": "lap(u) = 1", "g": "1", "f": "2"}, "f is ignored"),
        ({"equation": "lap(u) = 1", "g": "1", "end_time": 1}, "end_time is ignored"),
        ({"equation": "lap(u) = 1", "g": "1", "boundary": "u = 0"}, "g is ignored"),
        ({"parameters": "k = 1"}, "No formula uses the parameter k"),
    ],
    ids=str,
)
def test_input_that_has_no_effect_is_named(fields, notice):
    (found,) = solve(Case(**fields, n=4)).notices
    assert notice in found


def test_a_nonlinear_equation_on_a_mesh_with_one_unknown():
    result = solve(Case(equation="max(lap(u), 2 lap(u)) = 8", g="r^2", n=2))
    np.testing.assert_allclose(result.values, (result.nodes**2).sum(axis=1), atol=1e-10)

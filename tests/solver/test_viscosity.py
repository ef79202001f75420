"""Degenerate and first-order equations reach their viscosity solution, and the verdict on them is honest."""

import ctypes
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hrcore import Case, InputError, Result, SolveError, save, solve

pytestmark = pytest.mark.slow

TARGETS = tomllib.loads((Path(__file__).parent / "data" / "viscosity.toml").read_text(encoding="utf-8"))
INFINITY = "u_x^2 u_xx + 2 u_x u_y u_xy + u_y^2 u_yy"
ARONSSON = Case(problem="infinity-laplacian")


def distance(x, y):
    return 1 - np.maximum(abs(x), abs(y))


def aronsson(x, y):
    return abs(x) ** (4 / 3) - abs(y) ** (4 / 3)


def error(result, exact):
    values = exact(*result.nodes.T)
    return np.abs(result.values - values).max() / np.ptp(values)


@pytest.mark.parametrize("target", TARGETS["viscosity"], ids=lambda target: target["name"])
def test_targets(target):
    found = solve(Case(**target["case"])).evaluate(*target["at"], of=target.get("of", "u"))
    assert found == pytest.approx(target["value"], abs=target["within"])


KINDS = {
    "squared": ({"equation": "u_x^2 + u_y^2 = 1", "g": "0"}, distance),
    "turned round, P2": ({"equation": "1 = |grad u|", "g": "0", "degree": 2, "n": 6}, distance),
    "discounted": ({"equation": "u + |grad u| = 1", "g": "0"}, lambda x, y: 1 - np.exp(-distance(x, y))),
    "nonlinear in u": ({"equation": "|grad u| = exp(-u)", "g": "0"}, lambda x, y: np.log(1 + distance(x, y))),
    "in a wind": (
        {"equation": "|grad u| - 0.5 u_x = 1", "g": "0"},
        lambda x, y: np.min([2 * (1 + x), (1 - x) / 1.5, 1 - abs(y)], axis=0),
    ),
    "data not taken up": (
        {
            "equation": "1e-7 lap(u) - u_x = -1",
            "boundary": "top, bottom: u_n = 0; else: u = 0",
            "mesh": "uniform",
        },
        lambda x, y: (x + 1) * (x < 1),
    ),
    "constrained": (
        {"equation": "|grad u| = 1", "boundary": "left: u = y^2/4; else: constrained"},
        lambda x, y: np.min([s**2 / 4 + np.hypot(x + 1, y - s) for s in np.linspace(-1, 1, 2001)], axis=0),
    ),
    "a fan": (
        {
            "equation": "u_t + |grad u|^2/2 = 0",
            "initial": "|x|",
            "g": "if(|x| < t, x^2/(2t), |x| - t/2)",
            "end_time": 0.2,
        },
        lambda x, y: np.where(abs(x) < 0.2, x * x / 0.4, abs(x) - 0.1),
    ),
    "not convex": (
        {
            "equation": "u_t + |u_x| - |u_y| = 0",
            "initial": "|x| + |y|",
            "g": "max(|x| - t, 0) + |y| + t",
            "end_time": 0.3,
        },
        lambda x, y: np.maximum(abs(x) - 0.3, 0) + abs(y) + 0.3,
    ),
    "a peak": (
        {"equation": f"{INFINITY} = -1", "g": "0", "domain": "disc"},
        lambda x, y: 3 ** (4 / 3) / 4 * (1 - np.hypot(x, y) ** (4 / 3)),
    ),
    "convex envelope": ({"equation": "lambda_min(D2u) = 0", "g": "|x| + y"}, lambda x, y: abs(x) + y),
}


@pytest.mark.parametrize(("fields", "exact"), KINDS.values(), ids=KINDS)
def test_other_kinds_converge(fields, exact):
    case = Case(**{"mesh": "delaunay", "n": 12} | fields)
    coarse, fine = error(solve(case), exact), error(solve(replace(case, n=3 * case.n)), exact)
    assert fine < 0.035 and (fine < 0.75 * coarse or fine < 1e-5)


@pytest.mark.parametrize(("length", "height"), [(1e-6, 1), (1e6, 1), (1, 1e6), (1, 1e-6)])
@pytest.mark.parametrize("equation", ["|grad u|^2 = (H/L)^2", f"{INFINITY} = 0"])
def test_units_do_not_matter(equation, length, height):
    def values(length, height):
        g = "0" if "H" in equation else "H (|x/L|^(4/3) - |y/L|^(4/3))"
        plain = solve(Case(n=12)).mesh
        mesh = type(plain)(length * plain.vertices, plain.triangles)
        return (
            solve(Case(equation=equation, g=g, parameters={"L": length, "H": height}, mesh=mesh)).values
            / height
        )

    np.testing.assert_allclose(values(length, height), values(1, 1), atol=4e-3)


def test_the_plain_solve_finds_another_function_and_is_not_called_good():
    plain, found = solve(replace(ARONSSON, viscosity="none")), solve(ARONSSON)
    assert error(plain, aronsson) > 0.05 > 0.01 > error(found, aronsson)
    assert plain.summary()["accuracy"] != "good" and plain.summary()["viscosity_added"] is None
    assert plain.estimate.relative == pytest.approx(error(plain, aronsson), rel=0.5)
    assert "may not be the viscosity solution" in plain.notices[-1]
    assert plain.better_case() == ARONSSON
    assert "To find its viscosity solution" in found.notices[-1] and found.summary()["viscosity_added"] > 0


@pytest.mark.parametrize(
    "problem", ["aronsson", "minimum-time", "obstacle", "soap-film", "strong-drift", "game"]
)
def test_what_needs_no_viscosity_gets_none(problem):
    case = Case(problem=problem, n=16)
    assert np.array_equal(solve(case).values, solve(replace(case, viscosity="none")).values)


def test_a_tolerance_refines_along_the_ridges():
    result = solve(Case(equation="|grad u| = 1", g="0", mesh="delaunay", n=8, tolerance=0.015))
    assert result.summary()["tolerance_met"] and error(result, distance) < 0.015
    x, y = result.nodes.T
    assert np.mean(abs(abs(x) - abs(y)) < 0.1) > 0.45  # That band is a fifth of the square.


def test_the_branch_is_named_where_nothing_orients_the_equation():
    def notices(equation):
        return " ".join(solve(Case(equation=equation, g="0", n=6)).notices)

    assert "convex in ∇u" in notices("|grad u| = 1") and "swap the two sides" in notices("u_x = 1")
    assert "two viscosity solutions" not in notices("u + |grad u| = 1")
    assert solve(Case(equation="1 = u_x", g="0", n=8)).evaluate(0.5, 0) == pytest.approx(-0.5, abs=0.02)


def test_controls_are_read_drawn_and_exported(tmp_path):
    import meshio

    result = solve(Case(problem="distance", n=16))
    assert result.evaluate([0.7, 0], [0.1, -0.7], of="cos(a) + 2 sin(a)") == pytest.approx([1, -2], abs=0.02)
    assert result.error_at(0.7, 0.1, of="cos(a)") < 0.05
    path = result.optimal_path(0.1, -0.5)
    assert path[-1] == pytest.approx([0.1, -1], abs=0.07)
    save(result, tmp_path / "distance.vtu")
    np.testing.assert_array_equal(
        meshio.read(tmp_path / "distance.vtu").point_data["a"], result.controls["a"]
    )
    listed = solve(Case(equation="max(sup(k in {1, 3}, k lap(u)), -5 - u) = x", g="0", n=8))
    assert listed.evaluate([-0.5, 0.5], 0, of="k").tolist() == [1, 3]
    bellman = solve(Case(problem="minimum-time", n=12))
    assert bellman.evaluate(0.9, 0, of="alpha") == pytest.approx(1, abs=0.2)


def test_what_cannot_be_solved_is_told_why():
    with pytest.raises(InputError, match="not elliptic"):
        solve(Case(equation="y u_xx + u_yy = 0", g="x", n=6))
    with pytest.raises(SolveError, match="there may be no solution"):
        _ = Result(Case(equation="|grad u| = -1", g="0", n=6)).values
    with pytest.raises(SolveError, match=r"degenerate\. It was tried .* viscosity to auto"):
        solve(Case(equation="|grad u| = 1", g="0", n=12, viscosity="none"))
    with pytest.raises(InputError, match=r"A diffuses across it.*constrained"):
        solve(Case(equation="lap(u) - u = |grad u|", boundary="constrained", n=6))
    with pytest.raises(InputError, match="convex or concave"):
        solve(Case(equation="u + |u_x| - |u_y| = x", boundary="constrained", n=6))


def test_an_iterate_that_is_right_at_once_is_not_taken_for_a_cycle():
    result = solve(Case(equation="|u'| = 1", g="0", domain="[0, 1]"))
    np.testing.assert_allclose(result.evaluate([0.2, 0.5, 0.9]), [0.2, 0.5, 0.1], atol=1e-9)


def test_a_singular_step_prints_nothing(capfd):
    rules = "left: u = 0; right: u' = 1"
    solve(Case(equation="max(0.5 u'' + u' - u, 1 - u') = 0", boundary=rules, domain="[0, 3]"))
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("p", "n", "level", "g"), [(4, 24, 0, "0"), (10, 24, 0, "0"), (5, 28, 1, "r^2")])
def test_the_p_laplacian_is_degenerate_at_its_peak(p, n, level, g):
    """The last g is constant but for rounding."""
    result = solve(Case(equation=f"div(|grad u|^{p - 2} grad u) = -1", g=g, domain="disc", n=n))
    exact = (p - 1) / p * 0.5 ** (1 / (p - 1)) * (1 - np.hypot(*result.nodes.T) ** (p / (p - 1)))
    assert np.abs(result.values - level - exact).max() < 0.02 * exact.max()


@pytest.mark.parametrize(
    ("equation", "g"),
    [
        ("|grad u| = 2 r", "2 - r^2"),
        ("|grad u|^2 = 4 x^2", "-x^2"),
        ("|grad u| = 2 max(r - 0.2, 0)", "-max(r - 0.2, 0)^2"),
    ],
)
def test_a_slope_may_vanish_at_nodes(equation, g):
    """There it costs nothing to stand still, as at a highlight in shape from shading."""
    results = (solve(Case(equation=equation, g=g, n=n)) for n in (16, 64))
    coarse, fine = (np.abs(each.evaluate(*each.nodes.T, of=f"u - ({g})")).max() for each in results)
    assert fine < min(4 * 2 / 64, coarse / 2)  # first order


@pytest.mark.parametrize(
    ("slope", "g", "n", "scheme"),
    [("2|x|", "-x^2", 40, 1), ("2 max(r - 0.2, 0)", "-max(r - 0.2, 0)^2", 16, 4)],
)
def test_a_flat_top_needs_no_path_to_the_boundary(slope, g, n, scheme):
    result = solve(Case(equation=f"|grad u| = {slope}", g=g, n=n, scheme=scheme))
    assert np.abs(result.evaluate(*result.nodes.T, of=f"u - ({g})")).max() < 2 * (2 / n)


def test_a_negative_cost_is_not_taken_for_none():
    with pytest.raises(SolveError, match="no path worth taking"):
        solve(Case(equation="|grad u|^2 = r^2 - 0.02", g="0", n=8)).evaluate(0, 0)


def test_a_constant_solution_settles():
    assert solve(Case(equation="|grad u| = 0", g="1", n=9)).values == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("rule", ["free", "constrained"])
def test_a_faint_diffusion_is_reflected_at_a_side_without_a_condition(rule):
    case = Case(
        equation="|grad u| = 1 + 0.01 lap(u)", holes="r < 0.1", boundary=f"holes: u = 0; else: {rule}", n=16
    )
    result = solve(case)
    # In the radial solution, u' is about 1 + 0.01/r.
    assert result.evaluate(0.6, 0.6) == pytest.approx(0.7485 + 0.01 * np.log(8.485), abs=0.02)
    assert any("reflected" in notice for notice in result.notices)


def test_policy_iteration_takes_few_steps_on_a_fine_mesh():
    result = solve(Case(equation="|grad u| = 1", g="2 |x - 0.5|/5", n=50, scheme=4))
    coarse = solve(Case(equation="|grad u| = 1", g="2 |x - 0.5|/5", n=40, scheme=4))
    assert len(result.history.steps) < len(coarse.history.steps)
    assert result.evaluate(0, 0) == pytest.approx(coarse.evaluate(0, 0), abs=0.01)


@pytest.mark.parametrize(
    "equation",
    [
        "u + max(u_x, 0)^2 = -2x",
        "u + u_x max(u_x, 0) = -2x",
        "u + sqrt(max(u_x, 0)^2 + u_y^2) = -2x",
        "u + max(|grad u| - 3, 0)^2 = -2x",
        "u + max(u_x^3, 0) = -2x",
        "u + min(|u_x|, |u_x| + 1) = 2 - 2x",
    ],
)
def test_a_branch_that_is_not_taken_is_no_control_unless_the_equation_is_their_optimum(equation):
    result = Result(Case(equation=equation, g="-2x", n=6, delta=0.1))
    assert error(result, lambda x, y: -2 * x) < 1e-9


@pytest.mark.parametrize(
    ("term", "value"), [("max(u_x, 0)^2", 0), ("min(u_x, 1)^2", 4), ("min(u_x^2, 1)", 1)]
)
def test_the_same_holds_in_time(term, value):
    case = Case(equation=f"u_t + {term} = 0", initial="-2x", g=f"-2x - {value} t", end_time=0.1, steps=2, n=6)
    assert error(Result(case), lambda x, y: -2 * x - 0.1 * value) < 1e-9


def test_the_viscosity_vanishes_altogether_where_the_solution_has_no_drift():
    result = Result(Case(equation="u + min(u_x, 1)^2 = 2x + 1", g="2x", n=6, delta=0.1))
    assert error(result, lambda x, y: 2 * x) < 1e-9


def over_the_hill(x, time):
    """The least, over paths of unit speed, of the larger of the end's x and the greatest height passed."""
    ways = np.clip(x[:, None, None] + np.outer([1, -1], np.linspace(0, time, 400)), -1, 1)
    return np.maximum(np.maximum.accumulate(0.5 - 4 * ways**2, axis=2), ways).min(axis=(1, 2))


@pytest.mark.parametrize(
    ("equation", "sign"), [("min(u_t + |u_x|, u - hill) = 0", 1), ("max(u_t - |u_x|, u + hill) = 0", -1)]
)
def test_a_front_stops_at_an_obstacle(equation, sign):
    fields = {"parameters": "hill = 0.5 - 4x^2", "boundary": "constrained", "domain": "[-1, 1]"}
    case, x = (
        Case(equation=equation, initial=f"{sign} max(x, hill)", **fields, end_time=0.4),
        np.linspace(-1, 1, 41),
    )
    coarse, fine = (
        np.abs(sign * Result(replace(case, steps=n, n=2 * n)).evaluate(x) - over_the_hill(x, 0.4)).mean()
        for n in (12, 24)
    )
    assert fine < 0.012
    assert 1.5 < coarse / fine < 3


def test_a_bound_on_the_slope_does_not_keep_the_time_steps_short():
    """Sand that falls evenly piles up to the lesser of t and the distance to the table's edge."""
    sand = Result(
        Case(equation="min(1 - u_t, 1 - |u_x|) = 0", initial="0", g="0", domain="[-1, 1]", n=16, end_time=0.6)
    )
    assert error(sand, lambda x, y: np.minimum(0.6, 1 - abs(x))) < 0.02
    assert len(sand.times) < 100


def test_plastic_torsion_is_reached_from_a_flat_start():
    case = Case(
        equation="min(lap(u) + 4 - u_t, 1 - |grad u|) = 0",
        initial="0",
        g="0",
        domain="disc",
        n=12,
        end_time=3,
    )
    assert Result(replace(case, scheme=4, steps=10)).evaluate(0, 0) == pytest.approx(0.75, abs=0.025)
    with pytest.raises(SolveError, match="bound on ∇u"):
        Result(replace(case, viscosity="none")).evaluate(0, 0)

from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, InputError, SolveError, solve

pytestmark = pytest.mark.slow

VARYING = {"problem": "custom", "a11": "2 + x", "a12": "0.4", "mesh": "delaunay"}
SMOOTH = "exp(x) cos(1.3y) + x^2 y"
MIXED = "left: u; top: u_n + 2u; bottom: u_n + nx u_y - ny u_x; u_n"


@pytest.mark.parametrize(("degree", "scheme"), [(1, 1), (1, 2), (2, 1), (2, 2), (3, 1)])
def test_a_polynomial_of_the_fits_degree_is_reproduced_with_every_kind_of_wall(degree, scheme):
    u = f"(x - 0.7y + 0.3)^{degree + 1} + x y"
    result = solve(Case(**VARYING, u=u, boundary=MIXED, degree=degree, scheme=scheme, n=4))
    assert result.errors.nodal_error < 1e-9
    assert len(result.system.free) > len(result.space.interior)


@pytest.mark.parametrize(
    ("fields", "low", "high"),
    [
        ({"boundary": MIXED, "n": 10, "scheme": 3}, 1.7, 2.3),
        ({"boundary": "u_n + u", "n": 10, "repair": True}, 1.7, 2.3),
        ({"boundary": "u_n", "n": 5, "degree": 2, "domain": "disc"}, 2.7, 4.3),
        ({"boundary": "u_n + u^3", "n": 5, "degree": 2}, 3.3, 4.3),
        ({"boundary": "u_n", "n": 5, "degree": 2, "problem": "pucci"}, 3, 4.3),
        ({"boundary": "u_n", "n": 5, "degree": 2, "problem": "monge-ampere-smooth"}, 3, 4.3),
    ],
    ids=str,
)
def test_walls_keep_the_order(fields, low, high):
    coarse, fine = (solve(Case(**VARYING | fields, u=SMOOTH, level=level)).errors for level in (0, 1))
    assert low < np.log2(coarse.nodal_error / fine.nodal_error) < high


def test_the_recovered_gradient_obeys_the_wall():
    result = solve(Case(problem="custom", f="exp(x y)", g="0", boundary="top: u_n + 2u = x", n=6, delta=0.2))
    top = (result.nodes[:, 1] == 1) & (np.abs(result.nodes[:, 0]) < 1)
    np.testing.assert_allclose(
        result.gradient[1, top] + 2 * result.values[top], result.nodes[top, 0], atol=1e-12
    )


def test_repair_keeps_a_wall_exact_on_quadratics_and_makes_its_rows_good():
    case = Case(
        problem="anisotropic", ratio=3, mesh="delaunay", domain="disc", n=8, repair=True, boundary="u_n + u"
    )
    assert solve(case).signs.n_bad == 0 < solve(case).without_repair().signs.n_bad
    result = solve(Case(**VARYING, u="x^2 - x y + y", boundary="u_n + u", n=6, repair=True))
    assert np.isin(result.system.walls.nodes, result.system.free[result.system.repaired]).any()
    assert result.errors.nodal_error < 1e-10


def test_only_fluxes_give_a_mean_of_zero_and_name_what_is_incompatible():
    def insulated(f):
        return solve(Case(problem="custom", f=f, boundary="u_n = 0", mesh="delaunay", degree=2, n=8))

    compatible, shifted = insulated("x^2 - 1/3"), insulated("x^2 - 1/3 + 0.002")
    assert compatible.integrate()[0] == pytest.approx(0, abs=1e-12)
    assert compatible.evaluate(0, 0) == pytest.approx(7 / 180, abs=1e-4)
    np.testing.assert_allclose(shifted.values, compatible.values, atol=1e-10)
    assert compatible.notices == []
    assert "constant -0.002 was added to f" in shifted.notices[0]


@pytest.mark.parametrize(("mesh", "n"), [("uniform", 16), ("delaunay", 8)])
def test_a_coarse_meshs_own_error_is_not_blamed_on_the_data(mesh, n):
    case = Case(problem="custom", f="cos(pi x) cos(pi y)", boundary="u_n = 0", mesh=mesh, n=n)
    assert "not compatible" not in " ".join(solve(case).notices)
    assert solve(replace(case, n=32)).notices == []


@pytest.mark.parametrize("boundary", ["u_n = 0", "periodic"])
@pytest.mark.parametrize("fields", [{"n": 7}, {"n": 15, "degree": 2}, {"n": 17, "domain": "[-1, 1]"}])
def test_nodes_that_get_a_rough_sources_mean_wrong_are_not_blamed_on_the_data(boundary, fields):
    def is_blamed(mean):
        case = Case(problem="custom", f=f"if(|x| < 0.5, -1, 1) + {mean}", boundary=boundary, **fields)
        return "compatible" in " ".join(solve(case).notices)

    assert not is_blamed(0) and is_blamed(1)


def test_a_strong_drift_between_reflecting_walls_is_solved():
    case = Case(problem="custom", b1="-30x", b2="-30y", u="x^2 + y", boundary="u_n", degree=2, n=8)
    assert solve(case).errors.nodal_error < 1e-9


def test_a_flux_may_have_no_value_at_a_reentrant_corner():
    case = Case(
        problem="custom",
        u="r^(2/3) cos(2/3 mod(theta, 2pi))",
        boundary="u_n",
        mesh="delaunay",
        domain="l-shape",
    )
    coarse, fine = (solve(replace(case, n=8, level=level)).errors.e0 for level in (0, 1))
    assert 0.5 < np.log2(coarse / fine) < 1.7


def test_a_degenerate_side_needs_no_condition():
    fields = {
        "a11": "y/2",
        "a22": "y/2",
        "b2": "1.5 (0.04 - y)",
        "c": "0.1",
        "f": "-y",
        "domain": "unit-square",
    }
    rules = "bottom: free; top: u_n = 1/1.6; else: u_n = 0"
    result = solve(Case(problem="custom", **fields, boundary=rules, mesh="delaunay", n=8))
    np.testing.assert_allclose(result.values, 0.4 + (result.nodes[:, 1] - 0.04) / 1.6, atol=1e-10)
    assert [rule.kind for rule in result.boundary_rules] == ["free", "wall", "wall"]


def test_a_contact_condition_is_met_or_the_solve_fails():
    values = solve(Case(problem="custom", f="1", g="0", n=6)).values
    touching = solve(Case(problem="custom", f="1", boundary="min(u_n, u - 0.2) = 0", n=6, weight_power=0))
    np.testing.assert_allclose(touching.values[touching.space.is_boundary].min(), 0.2, atol=1e-6)
    assert touching.values.min() == pytest.approx(values.min() + 0.2, abs=0.02)
    with pytest.raises(SolveError):  # The source needs an outward slope, which this forbids.
        solve(Case(problem="custom", f="1", boundary="max(u_n, -0.2 - u) = 0", n=3))


def test_a_u_that_breaks_a_rule_is_not_called_the_solution():
    result = solve(Case(problem="custom", u="x^2", boundary="left: u_n = 0", n=4))
    assert result.errors is None
    assert "does not satisfy the rule 'left: u_n = 0'" in result.notices[0]


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("x > 5: u = 0", "matches no edge"),
        ("u = 0; left: u_n = 0", "earlier rules"),
        ("inlet: u = 0", "no part is called 'inlet'"),
        ("left: u = 0", "No rule holds"),
        ("left: u_y = 0; u = 0", "tangential"),
        ("u_x + u_y = 0", "tangential"),
        ("top: u_x + u^3 = 1; u = 0", "tangential"),
        ("u_n = 1/x", "no finite value"),
        ("u_n - u = 0", "points inwards"),
        ("bottom: free; u = 0", "cannot be free where A diffuses"),
        ("u_n", "has no ="),
        ("left:", "no condition"),
        ("x = 1", "says nothing of u"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_cause(rules, cause):
    with pytest.raises(InputError, match=cause):
        solve(Case(problem="custom", f="1", boundary=rules, n=4))


def test_a_free_side_through_which_the_drift_leaves_is_refused():
    with pytest.raises(InputError, match="drift points outwards"):
        solve(Case(problem="custom", a22="1 + y", b2="-1", f="1", g="0", boundary="bottom: free", n=4))

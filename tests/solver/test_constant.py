"""An unknown constant that is found with u."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import mathieu_a

from hrcore import Case, InputError, solve, sweep

pytestmark = pytest.mark.slow

PI = np.pi
OU = {"equation": "0.25 lap(u) - x u_x - y u_y = x^2 + lambda", "boundary": "u_n = 0"}
DISC = {"g": "0", "mesh": "delaunay", "domain": "disc"}
CELL = {"boundary": "periodic", "mesh": "delaunay", "domain": "unit-square"}
ROBIN = "left, bottom: u = 0; right: 2 u_x + u = 0; top: u_y + u = 0"
MATHIEU = PI**2 * mathieu_a(0, 5 / PI**2)


def found(**fields):
    return solve(Case(parameters="lambda = ?", **fields))


@pytest.mark.parametrize(
    ("fields", "value", "within"),
    [
        (OU | {"mesh": "delaunay", "n": 32}, -0.193435, 2e-5),
        (CELL | {"equation": "lap(u) - |grad u|^2 + 10 cos(2 pi x) = lambda", "n": 48}, -1.232919, 1e-4),
        ({"equation": "-lap(u) = lambda u", "boundary": ROBIN, "n": 16}, 2.33876, 2e-4),
        (DISC | {"equation": "det(D2u) = lambda u^2", "n": 24}, 7.490039, 0.01),
    ],
    ids=["long-run-cost", "effective-hamiltonian", "robin-eigenvalue", "monge-ampere-eigenvalue"],
)
def test_constants_that_are_known_from_elsewhere(fields, value, within):
    assert found(**fields, degree=2).accuracy_figures()["constant"] == pytest.approx(value, abs=within)


@pytest.mark.parametrize(
    ("fields", "value"),
    [
        (OU | {"scheme": 2}, -0.1934353),
        (OU | {"scheme": 3, "equation": "x u_x + y u_y + x^2 + lambda = 0.25 lap(u)"}, -0.1934353),
        ({"equation": "lap(u) = lambda u", "g": "0", "delta": 0.2, "repair": True}, -(PI**2) / 2),
        ({"equation": "lambda lap(u) + u = 0", "g": "0"}, 2 / PI**2),
        ({"equation": "lap(u) + lambda^2 u = 0", "g": "0"}, PI / 2**0.5),
        ({"equation": "-lap(u) + 10 u_x = lambda u", "g": "0", "degree": 2}, PI**2 / 2 + 25),
        ({"equation": "-lap(u) + (400 r^2 - 1000) u = lambda u", "g": "0", "degree": 2}, -960),
        (CELL | {"equation": "-lap(u) + 10 cos(2 pi x) u = lambda u", "n": 24, "degree": 2}, MATHIEU),
        (DISC | {"equation": "-lap(u) = lambda exp(u)", "degree": 2}, 8 * (np.e**0.5 - 1) / np.e),
        (
            {"equation": "-lap(u) = lambda u", "boundary": "u_n = 2u", "degree": 2},
            -2 * brentq(lambda k: k * np.tanh(k) - 2, 1, 3) ** 2,
        ),
    ],
)
def test_the_estimated_error_is_about_the_true_one(fields, value):
    figures = found(**{"n": 16} | fields).accuracy_figures()
    error = abs(figures["constant"] - value)
    assert error < 0.03 * abs(value)
    assert 0.7 * error < figures["constant_error"] < 4 * error


def test_the_deeper_of_two_wells_holds_the_ground_state():
    wells = "-lap(u) - 300 exp(-30((x - 0.5)^2 + y^2)) u - 250 exp(-20((x + 0.5)^2 + y^2)) u"
    result = found(equation=f"{wells} = lambda u", g="0", n=24)
    least = np.linalg.eigvals(result.system.matrix.toarray()).real.min()
    assert result.summary()["constant"] == pytest.approx(least, rel=1e-9)
    assert result.values.max() == pytest.approx(1) and result.values.min() > -1e-6


def test_initial_chooses_between_the_two_half_eigenvalues_of_a_bellman_operator():
    fields = {"equation": "max(lap(u), 3 u_xx + u_yy) + lambda u = 0", "g": "0", "n": 8, "degree": 2}
    up, down = found(**fields), found(**fields, initial="-1")
    assert (up.values.max(), down.values.min()) == pytest.approx((1, -1))
    assert [each.summary()["constant"] for each in (up, down)] == pytest.approx([PI**2 / 2, PI**2], rel=1e-3)


def test_without_u_itself_the_mean_is_zero_even_with_given_values():
    result = found(equation="lap(u) = lambda", g="x^2 - 1/3", n=4, degree=2)
    assert (result.summary()["constant"], result.integrate()[0]) == pytest.approx((2, 0), abs=1e-10)


def test_the_iteration_goes_on_while_only_the_constant_moves():
    result = found(equation="lap(u) = lambda^2", boundary="left, right: u_n = 2; else: u_n = 0", n=8)
    assert result.summary()["constant"] == pytest.approx(2**0.5)


def test_errors_are_measured_against_a_given_eigenfunction():
    result = found(equation="-lap(u) = lambda u", u="cos(pi x/2) cos(pi y/2)", n=8, degree=2)
    assert result.errors.nodal_error < 1e-4 and not result.notices


def test_transport_and_incompatible_fluxes_have_a_constant_too():
    transport = solve(Case(problem="custom-transport", f="3", target="[0,4]x[0,1]", n=4))
    assert transport.summary()["constant"] == pytest.approx(1 / 3)
    fluxes = solve(Case(problem="custom", f="1 + x", boundary="u_n = 0", n=8))
    assert fluxes.summary()["constant"] == pytest.approx(-1, abs=0.01)
    assert solve(Case(n=4)).summary()["constant"] is None


def test_a_sweep_lists_the_constant():
    case = Case(equation="-k lap(u) = lambda u", parameters="k = 1, lambda = ?", g="0", n=8, degree=2)
    assert [row["constant"] for row in sweep(case, {"k": [1, 2]})] == pytest.approx(
        [PI**2 / 2, PI**2], rel=1e-3
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"equation": "u_t = lap(u) + lambda", "g": "0", "initial": "0", "end_time": 1}, "steady"),
        ({"equation": "lap(u) = f + lambda", "u": "x^2"}, "f cannot follow"),
        ({"equation": "lap(u) = 1", "g": "0"}, "no typed equation uses it"),
    ],
)
def test_what_cannot_determine_it_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        found(**fields, n=4)


def test_monotone_rows_serve_an_eigenvalue_with_no_word_of_viscosity():
    result = found(equation="-lap(u) = lambda u", g="0", n=16, scheme=4, mesh="delaunay")
    assert result.summary()["constant"] == pytest.approx(PI**2 / 2, rel=0.01)
    assert result.rung == "m-matrix" and "viscosity" not in " ".join(result.notices)


def p_eigenvalue_of_the_disc(p):
    """By radial shooting with λ = 1, for u and its flux. The first zero of u gives the scale."""

    def slopes(r, state):
        return -((abs(state[1]) / r) ** (1 / (p - 1))), r * abs(state[0]) ** (p - 1)

    shot = solve_ivp(slopes, (1e-9, 5), [1, 0], events=lambda r, state: state[0], rtol=1e-9, atol=1e-12)
    return shot.t_events[0][0] ** p


def p_eigenvalue_of_an_interval(p):
    return (p - 1) * (2 * PI / (p * np.sin(PI / p))) ** p


P3_ON_THE_DISC = DISC | {"equation": "-div(|grad u| grad u) = lambda |u| u", "n": 16}
P4_ON_AN_INTERVAL = {"equation": "-(u_x^3)_x = lambda u^3", "g": "0", "domain": "[0, 1]", "n": 64}


@pytest.mark.parametrize(
    ("fields", "value", "share"),
    [
        (P3_ON_THE_DISC, p_eigenvalue_of_the_disc(3), 0.02),
        (P3_ON_THE_DISC | {"initial": "-1"}, p_eigenvalue_of_the_disc(3), 0.02),
        (P3_ON_THE_DISC | {"scheme": 4}, p_eigenvalue_of_the_disc(3), 0.1),
        (P4_ON_AN_INTERVAL, p_eigenvalue_of_an_interval(4), 0.12),
        (
            P4_ON_AN_INTERVAL | {"equation": "-(|u_x| u_x)_x = lambda u^2", "n": 100},
            p_eigenvalue_of_an_interval(3),
            0.01,
        ),
    ],
)
def test_the_p_laplacian_has_its_eigenvalue_without_diffusion_at_the_peak(fields, value, share):
    result = found(**fields)
    figures = result.accuracy_figures()
    assert abs(figures["constant"] - value) < min(share * value, figures["constant_error"])
    assert result.values.sum() * float(fields.get("initial", 1)) > 0


@pytest.mark.parametrize("p", [1.5, 2.5, 3])
def test_a_plain_eigenvalue_does_not_collapse_where_a_node_is_on_the_peak(p):
    equation = f"-(|u_x|^({p} - 2) u_x)_x = lambda |u|^({p} - 1)"
    figures = found(**P4_ON_AN_INTERVAL | {"equation": equation}, viscosity="none").accuracy_figures()
    value = p_eigenvalue_of_an_interval(p)
    assert abs(figures["constant"] - value) < min(0.03 * value, 2 * figures["constant_error"])


@pytest.mark.parametrize(("p", "fields"), [(1.5, {"n": 16, "degree": 2}), (1.2, {"n": 9})])
def test_an_eigenfunction_keeps_its_sign_where_the_negative_one_solves_the_equation_too(p, fields):
    equation = f"-div(|grad u|^({p} - 2) grad u) = lambda |u|^({p} - 1)"
    result = found(equation=equation, g="0", mesh="delaunay", domain="square", **fields)
    assert result.values.max() == pytest.approx(1)
    assert result.accuracy_figures()["constant"] > 0


def test_the_term_with_the_unknown_does_not_orient_a_first_order_equation():
    """The solution is ln(1 + u) = λ times the distance to the boundary."""
    figures = found(**DISC, equation="|grad u| = lambda (1 + u)", n=16).accuracy_figures()
    assert figures["constant"] == pytest.approx(np.log(2), rel=0.06)

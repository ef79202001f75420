"""Equations that make no sense where ∇u = 0, on meshes that have a node right there."""

import numpy as np
import pytest

from hrcore import Case, solve
from hrcore.formula.relation import parse_relation
from hrcore.method.equations.critical import off_critical_points

pytestmark = pytest.mark.slow

CURVATURE_FLOW = "u_t = |grad u| div(grad u/|grad u|)"


def p_laplacian(p):
    return f"div(|grad u|^({p} - 2) grad u)"


def mound(p):
    """The solution of −Δ_p u = 1 that vanishes at its peak."""
    return f"-{(p - 1) / p * 0.5 ** (1 / (p - 1))} r^{p / (p - 1)}"


@pytest.mark.parametrize("n", [32, 33])
@pytest.mark.parametrize("p", [1.5, 1.8, 2.2, 2.5, 3])
def test_the_p_laplacian_is_solved_plainly_whether_the_answer_or_its_witness_has_a_node_on_the_peak(p, n):
    result = solve(Case(equation=f"-{p_laplacian(p)} = 1", g=mound(p), n=n))
    figures = result.summary()
    error = np.abs(result.evaluate(*result.nodes.T, of=f"u - ({mound(p)})")).max()
    assert figures["accuracy"] == "good" and not figures["viscosity_added"]
    assert error < min(0.01 * np.ptp(result.values), 2 * figures["error_estimate"])


def test_a_reaction_does_not_hold_the_peak_at_the_sources_value():
    """Where A vanishes, the row would read u = f."""
    result = solve(Case(equation=f"-{p_laplacian(4)} + u = 1 + {mound(4)}", g=mound(4), n=32))
    assert abs(result.evaluate(0, 0)) < 0.03 * np.ptp(result.values)


@pytest.mark.parametrize("p", [2.5, 3, 4])
def test_barenblatts_peak_sinks_and_its_flat_surroundings_have_a_value(p):
    rate = 3 * p - 4
    width = (p - 2) / p * rate ** (-1 / (p - 1))
    profile = (
        f"max({width / 2} - {width} (r s^(-1/{rate}))^{p / (p - 1)}, 0)^{(p - 1) / (p - 2)} s^(-2/{rate})"
    )
    initial = profile.replace(" s^", " * 1^")
    result = solve(Case(equation=f"u_t = {p_laplacian(p)}", initial=initial, g="0", end_time=1, n=48))
    sunk = 1 - result.evaluate(0, 0) / result.at_time(0).evaluate(0, 0)
    assert sunk == pytest.approx(1 - 2 ** (-2 / rate), rel=0.2)


def test_curvature_flow_passes_through_a_saddle_in_few_steps():
    """Between insulated walls, the middle of each side becomes one."""
    case = Case(equation=CURVATURE_FLOW, initial="x^2 + 2 y^2", boundary="u_n = 0", end_time=0.05, n=16)
    result = solve(case)
    assert len(result.times) < 400
    # An ellipse loses area at the rate 2π, so the level set u = c vanishes at t = c/(2√2).
    assert result.evaluate(0, 0) == pytest.approx(0.05 * 2 * np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("p", [1.5, 3])
def test_the_blended_slopes_are_those_of_the_blended_value(p):
    rng, count = np.random.default_rng(0), 50
    u = {name: rng.normal(size=count) for name in ("u", "u_xx", "u_xy", "u_yy")}
    u |= {name: 0.03 * rng.normal(size=count) for name in ("u_x", "u_y")}
    bound = parse_relation(f"{p_laplacian(p)} = u |grad u|").at({"x": np.zeros(count), "y": np.zeros(count)})

    def blended(state):
        return off_critical_points(bound.linearise(state), state, np.full((2, count), 0.1), bound.linearise)

    assert 10 < np.count_nonzero(blended(u).value != bound.value(u)) < count
    for name, slope in blended(u).slopes.items():
        above, below = (blended(u | {name: u[name] + step}).value for step in (1e-7, -1e-7))
        np.testing.assert_allclose(slope, (above - below) / 2e-7, rtol=1e-5, atol=1e-6)

"""Data that the nodes miss, errors between the nodes, and solutions that are constant or lost in rounding."""

from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, Mesh, solve
from hrcore.accuracy.estimate import Estimate
from hrcore.method.mesh import uniform_mesh
from hrcore.pipeline.adaptive import AdaptiveRun
from hrcore.pipeline.planning import plan


def posed(a="1", **fields):
    return Case(**{"problem": "custom", "a11": a, "a22": a, "f": "-1", "g": "0", "n": 16} | fields)


# With −Δu = 1, u is 0.294685 at the origin. A quick oscillation acts by the mean of f/a, 1/√3 or 3/2.
@pytest.mark.parametrize(
    ("case", "x", "true", "most"),
    [
        (posed("if(abs(x-0.3)<0.01, 0.001, 1)"), 0.3125, 6.543, 1.1),
        (posed("2+cos(64 pi x)"), 0, 0.294685 / 3**0.5, 1.1),
        (posed(f="-1-sin(64 pi x)^2", degree=2), 0, 0.294685 * 1.5, 1.1),
        (posed(f=lambda x, y: -1 - np.sin(64 * np.pi * x) ** 2), 0, 0.294685 * 1.5, 1.1),
        (posed(f="0", g="sin(64 pi x)^2 + sin(64 pi y)^2"), 0, 0.5, 1.1),
        (
            posed(problem="custom-bellman", alpha="1, 2", a="alpha (2 + cos(64 pi x))"),
            0,
            0.294685 / 3**0.5,
            1.1,
        ),
        # The correction is linear in what was missed, and so too large for a ridge that absorbs nearly all.
        (posed(c="1e4 exp(-((x-0.3)/0.002)^2)"), 0.3125, 0.026, 15),
    ],
)
def test_the_estimate_finds_data_that_are_finer_than_the_mesh(case, x, true, most):
    result = solve(case)
    assert result.estimate.accuracy == "unreliable"
    assert 0.9 < result.estimate.error / abs(result.evaluate(x, 0) - true) < most


def test_a_small_source_is_found_with_its_mass():
    # The disc's Green's function, ln(|1 − z w̄| / |z − w|) / 2π, is 0.0561 at z = −0.5.
    source = "-if((x-0.3137)^2 + y^2 < 0.004^2, 1/(pi*0.004^2), 0)"
    result = solve(posed(f=source, mesh="delaunay", domain="disc"))
    node = np.linalg.norm(result.nodes - [-0.5, 0], axis=1).argmin()
    z = result.nodes[node] @ [1, 1j]
    assert result.estimate.accuracy == "unreliable"
    true = np.log(abs(1 - 0.3137 * z) / abs(z - 0.3137)) / (2 * np.pi)
    assert result.values[node] + result.estimate.nodal[node] == pytest.approx(true, rel=0.05)


def test_a_tolerance_refines_towards_what_was_found():
    result = solve(
        posed(f="-1 - 1e4 exp(-((x - 0.31)^2 + y^2)/0.003^2)", n=8, tolerance=0.02, max_nodes=3000)
    )
    assert result.refinement_figures()["tolerance_met"]
    # The square's Green's function from (0.31, 0) to the origin is 0.19835, and the source's mass is 0.09π.
    assert result.evaluate(0, 0) == pytest.approx(0.294685 + 0.09 * np.pi * 0.19835, abs=0.012)


def test_a_search_that_runs_out_vouches_for_nothing():
    result = solve(posed("if(|x + y/3 - 0.3| < 1e-12, 1e-12, 1)"))
    assert result.estimate.accuracy != "good"
    assert "too fine to be found" in str(result)


def test_a_mesh_that_later_ones_refute_is_not_the_best():
    blind, seeing = (plan(posed(f=f)).first for f in ("-1", "-2"))
    blind.known["estimate"], seeing.known["estimate"] = Estimate(1e-9, 0.3), Estimate(0.03, 0.6)
    assert AdaptiveRun((blind, seeing), "unmet").best == 1
    assert AdaptiveRun((blind, replace(blind)), "unmet").best == 0


def test_an_unmet_tolerance_does_not_fall_back_on_an_aliased_mesh():
    result = solve(posed("2+cos(32 pi x)", degree=2, n=8, tolerance=1e-3, max_nodes=700))
    assert not result.refinement_figures()["tolerance_met"]
    assert abs(result.evaluate(0, 0) - 0.1701) < 1.5 * result.estimate.error


def test_a_layer_between_the_nodes_is_not_good():
    result = solve(posed("1e-6", c="1", tolerance=0.01, max_nodes=400))
    summary = result.summary()
    assert summary["relative_estimate"] < 0.01
    assert (summary["accuracy"], summary["tolerance_met"]) == ("rough", False)
    assert 0.5 < summary["estimate_between_nodes"] / (1 - result.evaluate(0.995, 0.03)) < 2
    assert "between the nodes" in str(result).splitlines()[0]


def test_a_tolerance_that_holds_only_at_the_nodes_has_a_notice():
    # P1 is exact at the nodes for a quadratic, and h²/4 off halfway between them.
    result = solve(posed(f="2", g="x^2", tolerance=1e-6))
    assert result.summary()["estimate_between_nodes"] == pytest.approx((2 / 16) ** 2 / 4, rel=0.01)
    assert result.summary()["tolerance_met"]
    assert "at the nodes only" in result.notices[0]


@pytest.mark.parametrize("fields", [{"f": "0"}, {"c": "2 + x", "f": "-6 - 3x"}])
def test_a_constant_meets_any_tolerance(fields):
    result = solve(posed(g="3", tolerance=1e-13, **fields))
    assert result.refinement_figures() == {"tolerance_met": True, "refinements": 0}
    assert not result.notices


@pytest.mark.parametrize(("offset", "is_good"), [("1e8", True), ("1e13", False), ("1e20", False)])
def test_an_offset_that_drowns_the_solution_is_not_good(offset, is_good):
    assert (solve(posed(g=offset)).estimate.accuracy == "good") == is_good


@pytest.mark.parametrize("g", ["if(y >= 0.21, 1, 0)", "if(x == 3*0.07, 1, 0)"])
def test_a_side_is_chosen_by_its_rounded_coordinate(g):
    square = uniform_mesh(16)
    mesh = Mesh((0.105 * (square.vertices + 1)).astype(np.float32), square.triangles)
    assert solve(posed(f="0", g=g, mesh=mesh)).evaluate(0.105, 0.105) == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize(
    ("fields", "notice"),
    [
        ({"f": "k", "parameters": "k = 1/2pi"}, "In k, 1/2pi is read as (1/2)*pi."),
        ({"f": "1/2x"}, "In f, 1/2x is read as (1/2)*x."),
        ({"problem": "custom-bellman", "alpha": "1, 2"}, "No formula uses the control alpha"),
        ({"problem": "custom-bellman", "alpha": "1,5", "a11": "alpha"}, "the two values 1 and 5"),
    ],
)
def test_a_doubtful_input_has_a_notice(fields, notice):
    (found,) = solve(posed(n=4, **fields)).notices
    assert notice in found


FLUX, HEAT = "left: u = 0; right: u_n = {}; else: u_n = 0", {"g": "0", "end_time": 0.05, "steps": 4}


@pytest.mark.parametrize(
    ("fields", "x", "true"),
    [
        # Each acts by its mean, ½, which gives u = (x + 1)/2 or u = ½.
        ({"equation": "lap(u) = 0", "boundary": FLUX.format("sin(64 pi y)^2")}, 1, 1),
        ({"equation": "lap(u) = 0", "boundary": "left: u = sin(64 pi y)^2; else: u_n = 0"}, 0, 0.5),
        # Far from the sides, the mean of a source that acts for half the time gives u = t/4.
        ({"equation": "u_t = lap(u) + (t < 0.025) sin(16 pi x)^2", "initial": "0"} | HEAT, 0, 0.0125),
        # The heat kernel, 1/(4πt).
        (
            {"equation": "u_t = lap(u)", "initial": "exp(-((x - 0.01)^2 + (y - 0.02)^2)/1e-6)/(1e-6 pi)"}
            | HEAT,
            0,
            1.59,
        ),
        # A pin that lifts the membrane.
        (
            {"equation": "max(lap(u), if(hypot(x - 0.03, y - 0.02) < 0.004, 1, -1) - u) = 0", "g": "0"},
            0.03,
            1,
        ),
    ],
    ids=["flux", "rule", "passing source", "initial spot", "pin"],
)
def test_thin_data_are_found_in_rules_in_time_and_in_obstacles(fields, x, true):
    result = solve(Case(n=16, **fields))
    assert result.estimate.accuracy == "unreliable"
    missed = true - result.evaluate(x, 0)
    assert 0.8 < result.estimate.error / missed < 1.6
    assert 0.7 < result.error_at(x, 0) / missed < 1.6


def test_a_rough_obstacle_that_the_nodes_see_is_no_unseen_source():
    assert solve(Case(problem="obstacle")).estimate.unseen is None


def test_a_faint_spike_in_g_shows_between_the_nodes():
    result = solve(posed(f="0", g="x/2 + 0.2 exp(-((x - 0.31)/1e-5)^2)"))
    assert result.estimate.accuracy == "rough"
    assert result.estimate.between == pytest.approx(0.2, rel=0.1)

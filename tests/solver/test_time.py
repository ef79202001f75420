import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from hrcore import Case, InputError, Result, SolveError, solve
from hrcore.method.equations.linear import Linear
from hrcore.method.solution import Factors
from hrcore.method.time import film
from hrcore.method.time.stepping import ALEXANDER

pytestmark = pytest.mark.slow

COOLING = Case(equation="u_t = lap(u)", g="0", initial="1", end_time=0.2, n=8)
STILL = {"boundary": "u_n = 0", "initial": "0", "end_time": 1, "n": 2}


@pytest.mark.parametrize("scheme", [1, 2, 3])
def test_the_steps_follow_the_matrix_exponential(scheme):
    result = solve(replace(COOLING, initial="(1 - x^2)(1 - y^2)", mesh="delaunay", scheme=scheme))
    system, start = result.system, result.at_time(0).values
    rates = np.linalg.solve(system.mass[:, system.free].toarray(), system.matrix.toarray())
    for time in (0.2, 0.0777):
        exact = expm(-time * rates) @ start[system.free]
        np.testing.assert_allclose(result.at_time(time).values[system.free], exact, atol=1e-4)


@pytest.mark.parametrize("height", [1, 1e-90, 1e90])
def test_equal_steps_are_the_dense_ones_though_most_need_no_solve(monkeypatch, height):
    solves, solve_scaled, steps = [], Factors.solve_scaled, 200
    monkeypatch.setattr(Factors, "solve_scaled", lambda *given: solves.append(1) or solve_scaled(*given))
    case = replace(COOLING, initial=f"{height} (1 - x^2)(1 - y^2) exp(x)", n=16, delta=0.1, steps=steps)
    result, gamma = solve(case), ALEXANDER[0]
    assert 0 < len(solves) < steps  # Each step has two stages.

    system = result.system
    stage = np.linalg.inv(np.eye(len(system.free)) + gamma * 0.2 / steps * system.matrix.toarray())
    step = stage @ ((1 - gamma) / gamma * stage + (2 - 1 / gamma) * np.eye(len(stage)))
    expected = np.linalg.matrix_power(step, steps) @ result.at_time(0).values[system.free]
    np.testing.assert_allclose(result.values[system.free], expected, atol=1e-10 * height, rtol=0)


def test_a_left_side_without_t_is_sampled_once_and_a_moving_pole_leaves_no_trail(monkeypatch):
    sampled, at = [], Linear.at
    monkeypatch.setattr(Linear, "at", lambda *given: sampled.append(1) or at(*given))
    case = replace(COOLING, f="((x - 5t)^2 + y^2)^(-1/4)", initial="0", steps=8)
    kept = solve(replace(case, equation="u_t = (2 + x) lap(u) + f")).values
    assert len(sampled) == 1
    anew = solve(replace(case, equation="u_t = if(t < 1, 2 + x, 1) lap(u) + f")).values
    assert len(sampled) > 16
    np.testing.assert_allclose(kept, anew, atol=1e-9, rtol=0)


@pytest.mark.parametrize(("repair", "order"), [(False, 2), (True, 1)])
def test_the_order_in_time_with_data_and_walls_that_change(repair, order):
    equation, rules = "u_t = (1 + t) lap(u) + u_x - u^2 + f", "left: u; u_n + (1 + t) u^3"
    case = Case(equation=equation, u="cos(2t) (x^2 + y)", boundary=rules, end_time=0.5, n=3, repair=repair)
    coarse, fine = (solve(replace(case, steps=steps)).errors.nodal_error for steps in (6, 12))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(
    "fields", [{}, {"steps": 3}, {"repair": True, "mesh": "delaunay", "steps": 20}], ids=str
)
def test_values_that_disagree_do_not_ring(fields):
    values = np.array([frame.values for frame in Result(replace(COOLING, **fields)).frames()])
    assert values.min() >= 0
    assert np.diff(values, axis=0).max() <= 1e-9


@pytest.mark.parametrize(
    "f",
    ["if(|t - 0.43| < 1e-5, 5e4, 0)", lambda x, y, t: np.full_like(x, 250.0 * (0.43 < t < 0.434))],
    ids=["formula", "function"],
)
def test_no_step_leaps_over_a_pulse(f):
    np.testing.assert_allclose(solve(Case(equation="u_t = lap(u) + f", f=f, **STILL)).values, 1, rtol=1e-3)


def test_an_obstacle_in_time_is_never_crossed():
    result = solve(Case(problem="american-put", n=12, steps=10))
    payoff = np.maximum(1 - np.exp(result.nodes.sum(axis=1) / 2), 0)
    assert min((frame.values - payoff).min() for frame in result.frames()) > -1e-6
    assert set(result.branches[result.system.free]) == {0, 1}
    assert result.evaluate(0, 0) == pytest.approx(0.0701, abs=5e-3)  # by a binomial tree


def test_real_growth_is_solved():
    result = solve(Case(equation="u_t = lap(u) + 10u", **STILL | {"initial": "1", "end_time": 0.5}))
    np.testing.assert_allclose(result.values, np.exp(5), rtol=2e-3)
    assert result.notices == []


def test_a_blow_up_ends_with_its_time():
    with pytest.raises(SolveError, match=r"blows up at t = (0\.09[5-9]|0\.1\b)"):  # u = 1/(0.1 − t)
        solve(Case(equation="u_t = lap(u) + u^2", **STILL | {"initial": "10", "end_time": 0.2, "steps": 20}))


def test_a_spurious_mode_is_named_with_its_cure():
    with pytest.raises(SolveError, match=r"spurious growing mode.*weight_power to 2"):
        solve(replace(COOLING, mesh="delaunay", domain="disc", n=32, weight_power=0, steps=100))


def test_a_tolerance_shortens_the_steps():
    case = Case(equation="u_t = lap(u) - u", **STILL | {"initial": "1"})
    plain, careful = solve(case), solve(replace(case, tolerance=1e-5))
    assert abs(careful.values - np.exp(-1)).max() < 1e-5 * np.exp(-1) < abs(plain.values - np.exp(-1)).max()
    assert careful.summary()["tolerance_met"]


def test_few_frames_are_kept_and_the_others_come_back(monkeypatch):
    monkeypatch.setattr(film, "MAX_FRAMES", 8)
    result = Result(replace(COOLING, end_time=0.21, steps=50))
    live = {frame.time: frame.values for frame in result.frames()}
    assert list(live) == list(result.times)
    assert len(list(result.frames())) <= 8 < len(live) == 51
    copy = pickle.loads(pickle.dumps(result))
    for time in result.times[[1, 13, 50]]:
        np.testing.assert_allclose(copy.at_time(time).values, live[time], atol=1e-6)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"equation": "u_t = -lap(u)"}, "backwards in time"),
        ({"equation": "u_t = (0.1 - t) lap(u)"}, "backwards in time"),
        ({"initial": None}, "needs initial"),
        ({"end_time": None}, "needs end_time"),
    ],
)
def test_a_wrong_evolution_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        solve(replace(COOLING, **fields))


def test_a_time_that_the_run_does_not_have_is_refused():
    for case, time in ((COOLING, 0.3), (COOLING, "end"), (Case(n=4), 0)):
        with pytest.raises(InputError, match="no time"):
            solve(case).at_time(time)

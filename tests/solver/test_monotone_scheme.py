"""Scheme 4 has no bad row, and keeps second order where it can."""

from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, InputError, Result, solve
from hrcore.report.theorems import THEOREMS
from hrcore.studies.evidence import evidence

U = "sin(2x + 1) cos(y)"
WALLS = ["u = g", "left, top: u_n = 0", "else: u_n + u = x", "y > 0: u_n + 0.8 (nx u_y - ny u_x) = 1"]


def order(case, sizes=(12, 24)):
    coarse, fine = (solve(replace(case, n=n)).errors.nodal_error for n in sizes)
    return np.log(coarse / fine) / np.log(sizes[1] / sizes[0])


@pytest.mark.parametrize("seed", range(24))
def test_no_row_is_bad_and_the_maximum_principle_holds(seed):
    random = np.random.default_rng(seed)
    angle = f"({random.uniform(0, 3):.3f} + {random.choice([0, 2])} x y)"
    least, drift = random.choice([0, 1e-6, 1e-2, 1]), random.choice([0, 1, 1e3])
    domain = random.choice(["square", "disc", "l-shape", "annulus"])
    result = solve(
        Case(
            problem="custom",
            a11=f"cos{angle}^2 + {least}",
            a12=f"cos{angle} sin{angle}",
            a22=f"sin{angle}^2 + {least}",
            b1=f"{drift} (y + 0.3)",
            b2=f"-{drift} x",
            c="0.1",
            f="-1",
            g="1 + sgn(x)",
            boundary=WALLS[seed % 4].replace("left, top", "x < 0").replace("= x", "= x^2"),
            mesh="delaunay",
            domain=str(domain),
            n=10,
            delta=0.1,
            seed=seed,
            scheme=4,
        )
    )
    assert result.signs.monotone and result.rung == "m-matrix" and result.values.min() >= 0
    assert result.signs.row_sum_error < 1e-8


@pytest.mark.parametrize("boundary", [None, "left, top: u_n"])
def test_compact_rows_are_exact_on_quadratics(boundary):
    fields = {
        "a11": "2 + x",
        "a12": "-0.5",
        "b1": "1",
        "b2": "x",
        "u": "x^2 - 3x y + y",
        "boundary": boundary,
    }
    result = solve(Case(problem="custom", **fields, mesh="delaunay", n=12, scheme=4))
    assert result.errors.nodal_error < 1e-10 and result.summary()["viscosity_added"] == 0


def test_second_order_at_an_anisotropy_of_100():
    assert 1.6 < order(Case(problem="anisotropic", ratio=100, scheme=4), (24, 48)) < 2.4


@pytest.mark.parametrize("boundary", [None, "left, top: u_n", "left, right: periodic"])
def test_arms_converge_at_first_order(boundary):
    u = "sin(pi x + 1) cos(y)"
    case = Case(
        equation="u_xx + 1.4 u_xy + 0.49 u_yy - u = f", u=u, boundary=boundary, mesh="delaunay", scheme=4
    )
    assert 0.7 < order(case, (16, 48)) < 1.5
    result = solve(replace(case, n=16))
    row = result.stencil(int(np.hypot(*result.nodes.T).argmin()))
    assert row.arms[:, 1] / row.arms[:, 0] == pytest.approx([0.7, 0.7])
    assert row.arms.sum(axis=0) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("problem", ["pucci", "two-controls", "obstacle", "game"])
def test_policy_iteration_ends_with_the_best_rows(problem):
    result = solve(Case(problem=problem, mesh="delaunay", n=16, delta=0.1, scheme=4))
    assert result.signs.n_bad == 0 and result.errors.nodal_error < 0.04 * np.ptp(result.values)
    assert result.history.restart is None and result.history.last.residual < 1e-4
    if problem != "game":  # With one player the iterates move one way, from the first policy on.
        changes = np.diff([step.values for step in result.history.steps[1:]], axis=0)
        assert changes.min() > -1e-9 or changes.max() < 1e-9


def test_an_obstacle_is_judged_on_the_monotone_row():
    obstacle = "0.3 - 3|x - 0.1| - y^2"
    case = Case(equation=f"min(-lap(u), u - ({obstacle})) = 0", g="0", mesh="delaunay", n=12, scheme=4)
    result, laplace = solve(case), Result(replace(case, equation="lap(u) = 0")).system
    gap = (result.values - result.evaluate(*result.nodes.T, of=obstacle))[laplace.free]
    np.testing.assert_allclose(np.minimum(laplace.rows @ result.values, gap), 0, atol=1e-9)


def test_it_keeps_bounds_in_time():
    fields = {
        "initial": "if(r < 0.4, 1, 0)",
        "g": "0",
        "end_time": 0.3,
        "steps": 5,
        "mesh": "delaunay",
        "n": 12,
    }
    result = solve(Case(equation="u_t = u_xx + 2u_xy + u_yy + 5 y u_x", **fields, scheme=4))
    assert all(frame.values.min() + 1e-7 >= 0 and frame.values.max() <= 1 + 1e-7 for frame in result.frames())


def test_barles_and_souganidis_speak_only_of_a_monotone_scheme():
    def holds(**fields):
        return THEOREMS[-1].finding(evidence(solve(Case(n=6, **fields))))[0]

    assert holds(problem="laplace") and holds(problem="distance", scheme=4)
    assert (
        holds(delta=0.1) is holds(problem="distance") is holds(problem="infinity-laplacian", scheme=4) is None
    )


def test_it_is_for_p1():
    with pytest.raises(InputError, match="Scheme 4 is defined for P1 only"):
        Case(scheme=4, degree=2)

"""Cases in which an answer and its witnesses are wrong alike, and solvable ones that are hard to start."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hrcore import Case, InputError, Result, converge, solve
from hrcore.cli import main
from hrcore.method.mesh import Mesh
from hrcore.studies.time_error import StepsForAStudy

pytestmark = pytest.mark.slow

INSULATED = {"boundary": "u_n = 0"}
ACROSS = {"boundary": "left, right: u = 0; else: u_n = 0"}
STIRRED = {"equation": "u_t = 1e-4 lap(u) + 2pi (y u_x - x u_y)", "initial": "x", **INSULATED}
STIRRED |= {"mesh": "delaunay", "domain": "disc", "end_time": 100, "repair": True}
RESONANT = {
    "equation": "lap(u) + k u = 2 + k x^2 + a sin(pi x)",
    "boundary": "left, right: u = 1; else: u_n = 0",
}
LATENT = "(1 + 2/(1e-4 sqrt(pi)) exp(-((u - 0.5)/1e-4)^2))"

# The fields, a point, the true u there, and words of the headline. No value is from hrcore.
WRONG_ALIKE = {
    # After whole turns, the heat equation's Bessel series.
    "stirred": (STIRRED | {"n": 16}, (0.5, 0), 0.49998, "damped by the mesh"),
    "stirred in long steps": (
        STIRRED | {"n": 8, "end_time": 60, "steps": 20},
        (0.5, 0),
        0.5,
        "too long|damped",
    ),
    "long steps": (
        {"equation": "u_t = lap(u) + u - u^3", "initial": "0.1", "end_time": 300, "steps": 10, **INSULATED},
        (0, 0),
        1.0,
        "steps of 30 are too long",
    ),
    "growth": (
        {"equation": "u_t = lap(u) + u", "initial": "1", "end_time": 500, "steps": 5, "n": 4, **INSULATED},
        (0, 0),
        np.exp(500),
        "steps of 100 are too long",
    ),
    # The cosine dies away, and the mean then grows to 1.
    "tipped": (
        {
            "equation": "u_t = 10 lap(u) + u - u^3",
            "initial": "cos(pi x)/10 + 1e-5",
            "end_time": 25,
            "steps": 50,
            "n": 4,
        }
        | INSULATED,
        (0, 0),
        1.0,
        "unstable state",
    ),
    # The slope dies away, and the chosen steps have grown long before the mean would show.
    "growth from next to nothing": (
        {"equation": "u_t = 100 lap(u) + u", "initial": "x/10 + 1e-13", "end_time": 1e5, "n": 2} | INSULATED,
        (0, 0),
        np.inf,
        "too long",
    ),
    # Neumann's similarity solution.
    "latent heat": (
        {"equation": f"{LATENT} u_t = lap(u)", "initial": "0", "boundary": "left: u = 1; else: u_n = 0"}
        | {"end_time": 0.2, "steps": 20},
        (-0.75, 0.5),
        0.489088,
        "thin feature near u = 0.5",
    ),
    "latent heat in the past": (
        {"equation": f"{LATENT} u_t = lap(u) + 1", "initial": "0", "end_time": 3, "n": 4, **INSULATED},
        (0, 0),
        1.0,
        "thin feature near u = 0.5",
    ),
    # By curvature flow, the radius shrinks to 0.4.
    "pinned front": (
        {"equation": "u_t = lap(u) + (u - u^3)/0.01^2", "initial": "tanh((0.6 - r)/(sqrt(2)*0.01))"}
        | {"end_time": 0.1, **INSULATED},
        (0.5, 0),
        -1.0,
        "front near .* is about 0.01 wide",
    ),
    "near resonance": (
        RESONANT | {"parameters": "k = 1.0001 pi^2; a = 1e-4"},
        (0.5, 0),
        0.351321,
        r"near resonance. Its eigenvalue -0.137",
    ),
    "thin source": (
        {"equation": "lap(u) = -2 - if(|x - 0.3| < 0.02, 50, 0)", "n": 8, **ACROSS},
        (0.25, 0),
        1.8125,
        "",
    ),
    "thin obstacle": (
        {"equation": "min(-lap(u), u - if(|x - 0.28| < 0.002, 1, -1)) = 0", **ACROSS},
        (0, 0),
        0.7825,
        "",
    ),
}


@pytest.mark.parametrize("name", WRONG_ALIKE)
def test_a_wrong_answer_is_called_so_and_so_are_its_readings(name):
    fields, point, true, words = WRONG_ALIKE[name]
    result = solve(Case(**{"n": 16} | fields))
    missed = abs(result.evaluate(*point) - true)
    assert missed > 0.05 and result.error_at(*point) >= missed / 3
    assert result.estimate.accuracy == "unreliable" and np.isfinite(result.estimate.error)
    assert re.match(f"Do not trust this answer: .*({words})", str(result))


@pytest.mark.parametrize(
    "fields",
    [
        {"equation": "u_t = lap(u) + 1", "initial": "0", "g": "0", "end_time": 500, "steps": 5},
        {"equation": "u_t = lap(u) + 3u + 1", "initial": "0", "g": "0", "end_time": 500, "steps": 10},
        {
            "equation": "u_t = lap(u) + u - u^3",
            "initial": "0.1",
            "end_time": 4,
            "steps": 16,
            "n": 4,
            **INSULATED,
        },
        {"equation": "u_t = lap(u) + u - u^3", "initial": "0", "end_time": 300, "steps": 3, **INSULATED},
        {"equation": "lap(u) = 1 + 3 exp(-(u/0.2)^2)", "g": "x", "degree": 2},
        RESONANT | {"parameters": "k = 1.1 pi^2; a = 0.1", "degree": 2},
        {"equation": "lap(u) = if(x > 0.3, 0.65, -0.35)", "n": 40, "degree": 2, **INSULATED},
    ],
    ids=lambda fields: fields["equation"],
)
def test_their_sound_neighbours_stay_good(fields):
    assert solve(Case(**{"n": 16} | fields)).estimate.accuracy == "good"


def test_the_cure_for_long_steps_is_to_choose_them():
    growing = Case(equation="u_t = lap(u) + u", initial="1", end_time=4, steps=1, n=2, **INSULATED)
    better = solve(growing).better_case()
    assert better.steps is None and solve(better).values == pytest.approx(np.exp(4), rel=0.01)


def test_an_unbounded_error_leaves_a_reading_without_u_alone():
    result = solve(Case(**WRONG_ALIKE["growth"][0]))
    assert result.integrate()[1] == np.inf and result.integrate("1") == pytest.approx((4, 0))


def test_a_slope_beside_a_singularity_has_an_honest_error():
    g = "sqrt((sqrt(x^2 + (y + 1)^2) - x)/2)"
    result = solve(Case(equation="lap(u) = 0", g=g, boundary="bottom and x < 0: u_n = 0", n=16, degree=2))
    x = np.linspace(0.02, 0.3, 29)
    missed = np.abs(result.evaluate(x, -1, "u_y") - 1 / (2 * np.sqrt(x)))
    assert (result.error_at(x, -1, "u_y") > missed / 3).all()


@pytest.mark.parametrize(
    ("fields", "true"),
    [
        # By differences in x on 20,000 points.
        ({"problem": "custom", "c": "if(|x - 0.28| < 0.01, 500, 0)", "f": "-1", "g": "0"}, 7.67196),
        ({"problem": "custom", "c": "if(|x - 0.28| < 0.01, 500, 0)", "f": "0", "g": "0"}, 7.67196),
        # To first order, a weak leak adds its integral over the area.
        ({"equation": "lap(u) = u", "boundary": "u_n + if(|x - 0.28| < 0.005, 2, 0) u = 0"}, 1.01),
    ],
)
def test_an_eigenvalues_error_sees_thin_coefficients(fields, true):
    result = solve(Case(**fields, n=16))
    missed = abs(result.eigenpairs(1).values[0] - true)
    assert missed / 3 < result.eigenvalue_errors(1)[0] < 4 * missed


@pytest.mark.parametrize(
    ("of", "over", "true", "within"),
    [
        ("u_n", "top and x < 0.3", 1.3, 1e-6),
        ("x", "top and 0.51 < x < 0.53", 0.0104, 1e-6),
        ("(u + 1) (r < 0.005)/(pi*2.5e-5)", None, 1, 2e-3),
        ("exp(-((x - 0.21)^2 + (y - 0.3)^2)/1e-7)/(pi*1e-7) u", None, 0.3, 2e-3),
        ("u^2 + exp(-40 r)", None, 4 / 3 + np.pi / 800, 1e-3),
        ("1/r", None, 8 * np.arcsinh(1), 2e-3),
        ("(|u - 0.31| < 0.002)/0.004", None, 2, 0.05),
        ("u_n (|x - 0.31| < 1e-4)/2e-4", "top", 1, 2e-3),
    ],
)
def test_an_integral_sees_its_own_formula_and_its_own_part(of, over, true, within):
    value, error = solve(Case(equation="lap(u) = 0", g="y", n=16)).integrate(of, over)
    assert abs(value - true) < min(within, 3 * error + 1e-9) and error < 5 * within


def test_a_part_of_an_arc_has_its_length():
    result = solve(Case(equation="lap(u) = 0", g="y", mesh="delaunay", domain="disc", n=8, degree=2))
    assert result.integrate("1", "x > 0.3")[0] == pytest.approx(2 * np.arccos(0.3), abs=1e-6)
    with pytest.raises(InputError, match="No part of the boundary"):
        result.integrate("1", "x > 2")


@pytest.mark.parametrize(
    ("equation", "constant"), [("lap(u) = 1", -1), ("lap(u) = 1e6", -1e6), ("lap(u) = x + 0.05", -0.05)]
)
def test_incompatible_fluxes_have_no_good_answer(equation, constant):
    result = solve(Case(equation=equation, n=16, **INSULATED))
    first = str(result).splitlines()[0]
    assert result.estimate.accuracy == "unreliable" and "as typed has no solution" in first
    assert float(re.search(r"constant (\S+) added", first)[1]) == pytest.approx(constant, rel=0.02)
    assert "lambda = ?" in first and result.better_case() is None and np.isnan(result.error_at(0, 0))
    asked = solve(Case(equation=f"{equation} + lambda", parameters="lambda = ?", n=16, **INSULATED))
    assert asked.estimate.has_solution


def test_a_tolerance_does_not_refine_for_a_solution_that_is_not_there():
    summary = solve(Case(equation="lap(u) = 1 + x", n=16, tolerance=0.01, **INSULATED)).summary()
    assert summary["accuracy"] == "unreliable" and summary["n_nodes"] < 2000


def test_an_iteration_that_drifts_away_is_told_from_one_that_is_slow():
    assert "no solution" in solve(Case(equation="lap(u) = exp(u)", n=8, **INSULATED)).estimate.reason
    assert solve(Case(equation="lap(u) = (u - 5)^3", n=8, **INSULATED)).estimate.has_solution


@pytest.mark.parametrize(
    ("fields", "point", "true", "within"),
    [
        # scikit-fem on the upper half, extrapolated.
        (
            {"equation": "lap(u) = 0", "boundary": "top: u = 1; bottom: u = -1; else: u_n = 0"}
            | {"domain": "-1 -1; 1 -1; 1 0; 0 0; 1 0; 1 1; -1 1", "n": 32, "degree": 2},
            (0.5, 0.5),
            0.7649,
            0.02,
        ),
        # 16 max(|x/L − 1/2| − 1/4, 0)².
        (
            {"equation": "min(32e6 - lap(u), u) = 0", "boundary": "left, right: u = 1; else: u_n = 0"}
            | {"domain": "[0,0.001]x[0,0.001]", "edge_length": 6.25e-5},
            (0.000125, 0.0005),
            0.25,
            0.02,
        ),
        # The balance of heat.
        (
            {"equation": "-20 lap(u) = 1e5", "domain": "[0,0.1]x[0,0.1]", "edge_length": 0.005}
            | {"boundary": "right: -20 u_n = 0.8*5.67e-8 (u^4 - 300^4); else: u_n = 0"},
            (0.1, 0.05),
            691.4318,
            0.01,
        ),
    ],
    ids=["insulated crack", "small obstacle", "radiator"],
)
def test_solvable_problems_are_solved(fields, point, true, within):
    assert solve(Case(**fields, mesh="delaunay")).evaluate(*point) == pytest.approx(true, abs=within)


# On the square of side L, with U the size of u and T that of time.
IN_ANY_UNITS = [
    {"equation": "lap(u) + 3u_x/L = u/L^2", "boundary": "L u_n + u = U x/L"},
    {"equation": "min(32 U/L^2 - lap(u), u) = 0", "boundary": "left, right: u = U; else: u_n = 0"},
    {"equation": "min(-L^2 lap(u)/U, u - U (x/L - (x/L)^2 - 0.2)) = 0", "g": "U/10 y/L + U/20"},
    {"equation": "-lap(u) = U/L^2", "boundary": "right: -L u_n/U = (u/U)^4; else: u_n = 0"},
    {"equation": "det(D2u) = U^2/L^4 (1 + x/L)", "g": "U r^2/L^2/2"},
    {"equation": "lap(u) = U/L^2", **INSULATED},
    {"equation": "lap(u) = U/L^2 cos(pi x/L)", **INSULATED},
    {"equation": "lap(u) + 19.74 u/L^2 = 1e-6 U/L^2", "g": "0"},
    {"equation": "lap(u) = -U/L^2 (2 + if(|x/L - 0.3| < 0.004, 250, 0))", **ACROSS},
    {"equation": "u_t = L^2/T lap(u) + U/T sin(5t/T)", "initial": "0", "g": "0", "end_time": 0.5, "steps": 8},
    {
        "equation": "T u_t = L^2 lap(u) + u - u^2/U",
        "initial": "U/9",
        "end_time": 60,
        "steps": 2,
        **INSULATED,
    },
]


@pytest.mark.parametrize("number", range(len(IN_ANY_UNITS)))
def test_units_change_no_verdict(number):
    fields, mesh = IN_ANY_UNITS[number], Result(Case(n=15, delta=0.1, seed=number)).mesh

    def judged(length, size, time):
        units = {"L": length, "U": size, "T": time}
        scaled = {
            name: re.sub("[LUT]", lambda unit: f"({units[unit[0]]})", text)
            for name, text in fields.items()
            if isinstance(text, str)
        }
        scaled |= {"end_time": fields["end_time"] * time} if "end_time" in fields else {}
        square = Mesh((mesh.vertices + 1) / 2 * length, mesh.triangles)
        result = solve(Case(**fields | scaled, mesh=square, weight_power=2))
        return result.estimate.accuracy, result.values / size

    verdict, values = judged(1, 1, 1)
    for exponents in np.random.default_rng(number).permuted([[-6, 0, 6]] * 3, axis=1).T:
        other, scaled = judged(*10.0**exponents)
        assert other == verdict and scaled == pytest.approx(values, abs=1e-5), exponents


def test_a_study_shortens_its_steps_with_the_mesh(monkeypatch):
    monkeypatch.setattr("hrcore.studies.time_error._MOST_WORK", 0)  # One shortening is enough for these two.
    heat = {"equation": "u_t = lap(u)", "u": "exp(-2t) sin(x) sin(y)", "end_time": 1, "degree": 2}
    coarse, fine = (StepsForAStudy().tightened(Result(Case(**heat, n=n))).errors for n in (8, 16))
    assert 2.9 < np.log2(coarse.eH / fine.eH) < 3.7 and 2.9 < np.log2(coarse.e0 / fine.e0) < 3.1
    with ThreadPoolExecutor(1) as pool:
        *_, last = converge(Case(**heat, n=4, steps=8), range(2), executor=pool)
    assert last["eH_order"] is None and "eH" in last["time_limited"] and last["e1_order"]


def test_the_command_finds_a_ground_state_far_below_zero(capsys):
    well = ["--equation", "-lap(u) - 100 exp(-2 r^2) u = 0", "--g", "0", "--domain", "[-2,2]x[-2,2]"]
    flags = ["--edge-length", "0.25", "--degree", "2", "--eigenvalues", "1", "--which", "least", "--json"]
    assert main(["solve", *well, *flags]) == 0
    (found,) = json.loads(capsys.readouterr().out)["eigenvalues"]
    assert abs(found["real"] + 73.752) < min(0.1, 2 * found["error_estimate"])


def test_deeply_nested_controls_are_refused_at_once():
    nested = (
        "sup(a in 1..2, inf(b in 1..2, sup(c in 0..1, inf(d in 0..1, a u_xx + b u_yy + sin(c + d))))) = 1"
    )
    with pytest.raises(InputError, match="nested controls"):
        solve(Case(equation=nested, g="0", n=4))


@pytest.mark.parametrize(
    "term", ["max(u - 2, 0)", "(u - 2)^+", "min(u, x, 3) - x", "sup(k in {0, 1}, k (u - 2))"]
)
def test_an_optimum_in_u_alone_is_searched_for_thin_features_too(term):
    result = solve(Case(equation=f"lap(u) = {term}", g="x", n=4))
    assert result.summary()["accuracy"] == "good"
    assert result.evaluate(0.5, 0) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("of", "value"),
    [("min(u, u_x, 0)", -1), ("sup(a in 0 .. 3, a u_x)", 12), (r"\sup_{a \in [0, 3]} (a u_x)", 12), ("a", 4)],
)
def test_a_reading_may_have_optima_of_its_own(of, value):
    result = solve(Case(equation="lap(u) + sup(a in 0 .. 1, a u_x) = 1", g="x", n=4))
    assert result.integrate(of)[0] == pytest.approx(value)

"""A : D²u + b · ∇u − c u = f."""

from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, InputError, solve
from hrcore.method.recovery import recover
from hrcore.method.solution import solve_system
from hrcore.method.system import assemble

TERMS = {
    "a11": "1 + |x|",
    "a12": "cbrt(|x y|)/2",
    "a22": "1 + |y|",
    "b1": "3y",
    "b2": "1 - 2x",
    "c": "1 + x^2",
}
SMOOTH = Case(problem="custom", u="sin(x) sin(y)", mesh="reference", **TERMS)
METHODS = [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1), (3, 2)]


def given(**fields):
    return Case(**{"problem": "custom", "f": "-1", "g": "0", "n": 12} | fields)


def downstream(diffusion, **fields):
    """Its solution lies between 0 and 1 − x."""
    return given(a11=diffusion, a22=diffusion, b1="1", n=16, **fields)


@pytest.mark.parametrize(
    ("degree", "errors"),
    [(1, {1: 3.30e-4, 2: 8.45e-5}), (2, {0: 1.54e-6, 1: 9.79e-8}), (3, {0: 6.77e-7, 1: 4.23e-8})],
)
def test_errors_are_those_of_a_plain_implementation(degree, errors):
    found = {level: solve(replace(SMOOTH, degree=degree, level=level)).errors.nodal_error for level in errors}
    assert found == pytest.approx(errors, rel=0.01)


@pytest.mark.parametrize(("degree", "scheme"), METHODS)
def test_each_method_converges_to_a_solution_worked_by_hand(degree, scheme):
    # u = exp(x + 2y): A : D²u = (2 + 2 + 4) u, b · ∇u = (y − 2x) u.
    data = {"f": "(8 + y - 2x - x^2) exp(x + 2y)", "g": "exp(x + 2y)"}
    case = given(a11="2", a12="0.5", b1="y", b2="-x", c="x^2", n=24 // degree, **data)
    results = [solve(replace(case, degree=degree, scheme=scheme, level=level)) for level in (0, 1)]
    coarse, fine = (np.abs(each.values - np.exp(each.nodes @ [1, 2])).max() for each in results)
    assert np.log2(coarse / fine) > (1.8 if degree == 1 else 3.5)


@pytest.mark.parametrize(("degree", "scheme"), METHODS)
def test_the_constant_that_solves_the_equation_solves_each_scheme(degree, scheme):
    result = solve(given(b1="y", b2="2", c="3", f="-6", g="2", n=6, delta=0.15, degree=degree, scheme=scheme))
    np.testing.assert_allclose(result.values, 2, atol=1e-11)
    assert result.signs.row_sum_error < 1e-10


@pytest.mark.parametrize("repair", [False, True])
def test_rows_sum_to_the_reaction(repair):
    result = solve(given(**TERMS, mesh="delaunay", repair=repair))
    x, _ = result.nodes[result.space.interior].T
    assert bool(len(result.system.repaired)) == repair
    np.testing.assert_allclose(result.system.rows.sum(axis=1), 1 + x**2, atol=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_a_monotone_matrix_has_a_positive_inverse_within_the_barrier_bound(seed):
    random = np.random.default_rng(seed)
    b1, b2 = random.normal(size=2) * 10.0 ** random.integers(-1, 3)
    terms = {"a12": "0.4 x", "b1": f"{b1:f} y", "b2": f"{b2:f}", "c": str(random.choice([0, 0.1, 30]))}
    result = solve(given(**terms, n=8, mesh="delaunay", repair=True))
    inverse, theorems = np.linalg.inv(result.system.matrix.toarray()), result.theorems()
    assert result.regime == "monotone"
    assert inverse.min() >= -1e-14
    assert theorems["inverse_norm"] == pytest.approx(inverse.sum(axis=1).max())
    assert theorems["barrier_bound"] is None or theorems["inverse_norm"] <= theorems["barrier_bound"]


def test_the_barrier_bound_is_that_of_the_better_barrier_or_does_not_apply():
    def bound(**fields):
        return solve(given(repair=True, **fields)).theorems()["barrier_bound"]

    assert bound() == pytest.approx(2 / 4)  # ρ²/(2 tr A)
    assert bound(b1="50", c="7") == pytest.approx(1 / 7)
    assert bound(b1="50") is None


def test_the_nodal_error_is_within_its_bound():
    theorems = solve(replace(SMOOTH, b1="0.3 y", b2="0.2", repair=True)).theorems()
    assert 0 < theorems["nodal_error"] <= theorems["nodal_error_bound"]


@pytest.mark.parametrize(
    ("diffusion", "mesh", "extremes"),
    [
        ("0.01", "uniform", (-0.03, 3.3)),
        ("0.01", "delaunay", (-4.7, 6.9)),
        ("0.001", "uniform", (-2.3, 10)),
        ("0.001", "delaunay", (-30, 16)),
    ],
)
def test_strong_drift_ruins_the_answer_and_repair_restores_the_maximum_principle(diffusion, mesh, extremes):
    plain = solve(downstream(diffusion, mesh=mesh, viscosity="none"))
    assert (plain.values.min(), plain.values.max()) == pytest.approx(extremes, rel=0.02, abs=0.005)
    assert plain.estimate.accuracy == "unreliable"
    for scheme in (1, 3):
        repaired = solve(downstream(diffusion, mesh=mesh, repair=True, scheme=scheme))
        assert repaired.regime == "monotone"
        assert (repaired.values >= 0).all()
        assert (repaired.values <= 1 - repaired.nodes[:, 0] + 1e-12).all()
        assert repaired.values.max() > 1.7


@pytest.mark.parametrize(("drift", "u"), [("2", "x^2 - 3 x y + y"), ("5000", "2x - y + 1")])
def test_repair_is_exact_on_quadratics_and_upwinding_on_linear_functions(drift, u):
    case = Case(problem="custom", a12="0.5", b1=drift, b2=f"{drift} x", c="1", u=u, mesh="delaunay", n=10)
    result = solve(replace(case, repair=True))
    assert len(result.system.repaired) > 10
    assert result.errors.nodal_error < 1e-11


def test_upwinding_is_first_order():
    case = Case(problem="custom", a11="1e-4", a22="1e-4", b1="1", b2="0.3", u="sin(x + y)", repair=True)
    coarse, fine = (solve(replace(case, n=n)).errors.nodal_error for n in (16, 32))
    assert np.log2(coarse / fine) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"b1": "1"}, ""),
        ({"b1": "99"}, "drift"),
        ({"a12": "-0.5"}, "anisotropy"),
        ({"diagonal": "alternating"}, "mesh"),
    ],
)
def test_a_stencil_names_what_made_its_row_bad(fields, cause):
    result = solve(given(**{"a12": "0" if cause == "mesh" else "0.3", "c": "2"} | fields, n=8))
    stencil = result.stencil(int(np.hypot(*result.nodes.T).argmin()))
    assert (stencil.cause, stencil.is_positive.any()) == (cause, bool(cause))
    assert stencil.entries.sum() == pytest.approx(stencil.reaction) == 2
    np.testing.assert_allclose(-stencil.entries @ stencil.offsets, stencil.drift, atol=1e-10)
    assert stencil.drift[0] == float(fields.get("b1", 0))


@pytest.mark.parametrize("c", ["-1", "x", "x + 0.999"])
def test_a_negative_reaction_is_refused_with_the_reason(c):
    with pytest.raises(InputError, match=r"c is negative.*unique"):
        solve(given(c=c))


@pytest.mark.parametrize("scheme", [1, 2, 3])
def test_the_stages_alone_take_a_drift_without_being_told(scheme):
    result = solve(replace(SMOOTH, scheme=scheme))
    system = assemble(result.problem, result.space, recover(result.space), scheme)
    np.testing.assert_allclose(solve_system(system), result.values, atol=1e-12)

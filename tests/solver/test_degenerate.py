"""A semidefinite A, an unbounded Hessian, and Monge–Ampère with f ≥ 0."""

from dataclasses import replace

import numpy as np
import pytest

from hrcore import Case, InputError, solve

pytestmark = pytest.mark.slow

SQUARE = {"mesh": "delaunay", "domain": "unit-square"}
ARONSSON = {"a11": "x^(2/3)", "a12": "-(x y)^(1/3)", "a22": "y^(2/3)", "f": "0", "g": "x^(4/3) - y^(4/3)"}


def custom(**fields):
    return Case(**{"problem": "custom", "degree": 2, "n": 6} | fields)


def monge_ampere(**fields):
    return custom(problem="custom-monge-ampere", **fields)


def error(case, exact):
    result = solve(case)
    return np.abs(result.values - exact(*result.nodes.T)).max()


def test_diffusion_along_one_axis_is_an_ordinary_differential_equation():
    assert error(custom(a11="0", f="6 x y", g="x y^3"), lambda x, y: x * y**3) < 1e-11


def test_aronssons_solution_is_approached_though_a_is_singular_everywhere():
    coarse, fine = (
        error(custom(**ARONSSON, **SQUARE, n=n), lambda x, y: x ** (4 / 3) - y ** (4 / 3)) for n in (12, 48)
    )
    assert fine < min(coarse / 3, 1e-3)


# Inside, this A's Green's function grows like r^(−1/2), which costs half an order of the 1.6.
@pytest.mark.parametrize(("mesh", "order"), [({}, 1.1), (SQUARE, 1.6)], ids=["inside", "corner"])
def test_a_hessian_that_is_unbounded_at_a_point_converges(mesh, order):
    case = custom(a11="1 + x^2/r^2", a12="x y/r^2", a22="1 + y^2/r^2", f="3.52 r^(-0.4)", g="r^1.6", **mesh)
    coarse, fine = (error(replace(case, level=level), lambda x, y: np.hypot(x, y) ** 1.6) for level in (0, 2))
    assert np.log2(coarse / fine) / 2 == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(
    ("u", "missing"),
    [
        ("r^1.6", ""),
        ("r^1.1", ""),
        ("r^2 ln(r)", ""),
        ("|x|^1.6", ""),
        ("x |x|", ""),
        ("atan(50 x)", ""),
        ("sqrt(r^2 + 1e-4)", ""),
        ("|x|^1.5", "e2 eH eDelta"),
        ("|x - 0.13|^1.4", "e2 eH eDelta"),
        ("(x + 1)^0.75", "e2 eH eDelta"),
        ("sqrt(2 - r^2)", "e2 eH eDelta"),
        ("(x + 1)^0.4", "e1 e2 eH eDelta"),
        ("hypot(x + 1, y + 1)^(2/3) cos(2/3 atan2(y + 1, x + 1))", "e2 eH"),
    ],
)
def test_just_the_norms_that_do_not_exist_are_none(u, missing):
    figures = solve(custom(u=u)).error_figures()
    assert [key for key, value in figures.items() if value is None] == missing.split()
    assert all(np.isfinite(value) for value in figures.values() if value is not None)


def test_monge_ampere_with_a_flat_disc_converges():
    case = monge_ampere(f="max(1 - 0.4/r, 0)", g="(r - 0.4)^2/2", mesh="delaunay")
    coarse, fine = (
        error(replace(case, n=n), lambda x, y: np.maximum(np.hypot(x, y) - 0.4, 0) ** 2 / 2) for n in (8, 16)
    )
    assert fine < min(coarse / 3, 2e-3)


@pytest.mark.parametrize(
    ("g", "envelope"),
    [
        ("|x|", lambda x, y: abs(x)),
        ("x^2", lambda x, y: x**2),
        ("x - y", lambda x, y: x - y),
        ("0", lambda x, y: 0),
    ],
)
def test_monge_ampere_without_a_source_gives_the_convex_envelope(g, envelope):
    assert error(monge_ampere(f="0", g=g, degree=1, n=8, weight_power=2), envelope) < 1e-7


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (custom(u="|x - 0.13|"), "gradient jumps"),
        (custom(u="r"), "gradient jumps"),
        (custom(u="x", a12="1.01"), "not positive definite"),
        (custom(u="x", a11="-1", a22="-1"), "not positive definite"),
        (custom(u="x", a12="1.2 x y", degree=1, n=12), "not positive definite"),
        (custom(u="x", a11="0", a22="0"), "A is zero"),
        (monge_ampere(u="hypot(x - 0.5, y - 0.5)", **SQUARE), "gradient jumps"),
        (monge_ampere(f="x", g="0"), "f is negative"),
        (monge_ampere(f="x + 0.9", g="0", degree=1, n=12), "f is negative"),
        (monge_ampere(u="x^2 - y^2"), "f is negative"),
        (monge_ampere(u="-x^2"), "concave"),
    ],
    ids=str,
)
def test_what_is_not_elliptic_or_has_a_kink_stays_refused(case, message):
    with pytest.raises(InputError, match=message):
        solve(case)

"""Eigenvalues that Arnoldi's method finds hard, against the whole spectrum of the same matrix."""

import numpy as np
import pytest

from hrcore import Case, Result


def pencil_of(equation, **fields):
    return Result(Case(equation=equation, **{"g": "0"} | fields))._state.pencil


def test_a_double_eigenvalue_in_a_cluster_is_found_twice():
    values = Result(Case(equation="-1e-4 lap(u) + u = 1", g="0", n=32)).eigenpairs(3).values
    waves = 4 * 16**2 * np.sin(np.pi * np.array([1, 2]) / 64) ** 2  # of the five-point stencil
    assert values == pytest.approx(1 + 1e-4 * (waves[0] + waves[[0, 1, 1]]), abs=1e-9)


def test_one_eigenvalue_is_found_under_a_strong_drift():
    pencil = pencil_of("-lap(u) + 200 u_x = 1", n=24)
    assert abs(pencil.nearest_zero(1).values[0]) == pytest.approx(np.abs(pencil.all_values()).min(), rel=1e-5)


@pytest.mark.parametrize(
    ("equation", "fields"),
    [
        ("-lap(u) - 2000 exp(-8 r^2) u = 0", {}),
        ("-lap(u) - 1e5 (r < 0.1) u = 1", {}),
        ("-lap(u) = 1", {"boundary": "u_n = 20u", "mesh": "delaunay", "n": 22}),
        ("-lap(u) = 0", {"boundary": "u_n = 0"}),
        ("-lap(u) - 300 u = 1", {"degree": 2, "scheme": 2, "n": 12}),
        ("-lap(u) + 200 u_x = 1", {}),
    ],
)
def test_the_least_are_those_of_the_whole_spectrum(equation, fields):
    pencil = pencil_of(equation, **{"n": 24} | fields)
    values, modes = pencil.least(4)
    assert values.real == pytest.approx(np.sort(pencil.all_values().real)[:4], rel=1e-5, abs=1e-8)
    mode = modes[0, pencil.system.free]
    assert np.abs(pencil.matrix @ mode - values[0] * (pencil.mass @ mode)).max() < 1e-5 * (1 + abs(values[0]))

"""β against dense algebra, and the bound that it gives."""

import numpy as np
import pytest
from scipy.linalg import eigh, null_space

from hrcore import Case, solve
from hrcore.method.space.integration import assembly_quadrature

U = "sin(2x + 1) cos(y)"
LINEAR = {"problem": "custom", "a11": "2 + x", "a12": "-0.6", "u": U, "delta": 0.1, "n": 10}
CASES = [
    *(LINEAR | {"scheme": scheme} for scheme in (1, 2, 3)),
    *(LINEAR | {"recovery": name} for name in ("twice", "averaged", "weak", "spline")),
    LINEAR | {"degree": 2, "n": 5, "b1": "1", "c": "1"},
    LINEAR | {"degree": 3, "n": 4, "scheme": 2},
    LINEAR | {"boundary": "left, top: u_n", "mesh": "delaunay"},
    *(LINEAR | {"boundary": "u_n", "scheme": scheme} for scheme in (1, 2)),
]


def dense_ratio(result):
    """The two quadratic forms whose least ratio is β², over the free nodes."""
    system, quadrature = result.system, assembly_quadrature(result.space)
    mass = quadrature.mass(1.0, quadrature.basis).toarray()
    if system.scheme != 2:
        mass = np.diag(np.diag(mass) * mass.sum() / np.trace(mass))

    def hessian(values):
        plain = result.recovery.derivatives(values)
        return (system.walls.obeyed_by(plain) if system.walls else plain).hessian

    columns = np.array([hessian(unit) - hessian(0 * unit) for unit in np.eye(len(mass))[system.free]])
    gram = sum(count * columns[:, part] @ mass @ columns[:, part].T for part, count in enumerate([1, 2, 1]))
    matrix, inner = system.matrix.toarray(), mass[np.ix_(system.free, system.free)]
    if system.scheme == 2:
        return matrix.T @ np.linalg.solve(inner, matrix), gram
    matrix /= np.reshape(system.row_scale, (-1, 1))
    return matrix.T @ inner @ matrix, gram


@pytest.mark.parametrize("fields", CASES, ids=range(len(CASES)))
def test_against_dense_algebra(fields):
    result = solve(Case(**fields))
    top, bottom = dense_ratio(result)
    basis = null_space(np.ones((1, len(top)))) if result.system.has_constant_mode else np.eye(len(top))
    expected = eigh(basis.T @ bottom @ basis, basis.T @ top @ basis, eigvals_only=True)[-1] ** -0.5
    figures, mode = result.theorems(), result.least_stable.mode[result.system.free]
    assert figures["stability_constant"] == pytest.approx(expected, rel=1e-7)
    assert np.sqrt(mode @ top @ mode / (mode @ bottom @ mode)) == pytest.approx(expected, rel=1e-6)
    assert figures["hessian_gap_bound"] / 1e3 < figures["hessian_gap"] <= figures["hessian_gap_bound"]


def test_it_is_computed_only_on_request():
    result = solve(Case(n=6))
    result.summary()
    assert "least_stable" not in result._state.known


def test_the_cordes_bound():
    def bound(**fields):
        return solve(Case(**{"problem": "custom", "f": "1", "g": "0", "n": 6} | fields)).theorems()[
            "cordes_bound"
        ]

    assert bound() == pytest.approx(1)
    # γ = 5/17 and ε = 8/17. The true constant is the least eigenvalue, 1.
    assert bound(a11="4") == pytest.approx((1 - 3 / 17**0.5) * 17 / 5)
    assert bound(b1="1") is bound(a22="0") is bound(mesh="delaunay", domain="l-shape") is None

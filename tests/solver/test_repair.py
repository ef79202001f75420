from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from hrcore import Case, Result, solve
from hrcore.method.system.simplex import minimise

MESHES = [{"mesh": "reference"}, {"mesh": "delaunay", "n": 12}, {"n": 12, "delta": 0.2}]
EXAMPLES = ["nonsmooth", "discontinuous"]


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("problem", EXAMPLES)
@pytest.mark.parametrize("scheme", [1, 3])
def test_repair_gives_an_m_matrix_that_is_still_exact_on_quadratics(mesh, problem, scheme):
    result = solve(Case(**mesh, problem=problem, scheme=scheme, level=1, repair=True))
    before, after = result.without_repair(), result.system
    assert (result.regime, result.summary()["n_repaired"]) == ("monotone", before.signs.n_bad)
    assert before.signs.n_bad > 0
    assert np.linalg.inv(after.matrix.toarray()).min() >= -1e-15

    x, y = result.nodes.T
    quadratics = np.column_stack([x**0, x, y, x * x, x * y, y * y])
    np.testing.assert_allclose(after.rows @ quadratics, before.system.rows @ quadratics, atol=1e-9)
    good = ~before.signs.is_bad
    assert abs(after.rows[good] - before.system.rows[good]).max() == 0


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("problem", EXAMPLES)
def test_the_repaired_scheme_is_still_second_order(mesh, problem):
    # Each perturbed level is a new random mesh, so the order shows only over several.
    coarse, fine = (solve(Case(**mesh, problem=problem, level=level, repair=True)) for level in (0, 4))
    assert fine.signs.n_bad == 0
    assert np.log2(coarse.errors.e0 / fine.errors.e0) / 4 == pytest.approx(2, abs=0.15)


def test_rows_that_cannot_be_repaired_stay_bad_and_are_counted():
    case = Case(problem="anisotropic", ratio=1000, angle=20, n=16)
    before, after = Result(case).signs.n_bad, solve(replace(case, repair=True))
    summary = after.summary()
    assert 0 < summary["n_bad"] < before
    assert summary["n_bad"] + summary["n_repaired"] == before
    assert "cannot be repaired" in str(after)


@pytest.mark.parametrize("whole_numbers", [False, True], ids=["generic", "degenerate"])
def test_the_batched_simplex_agrees_with_a_general_solver(whole_numbers):
    random = np.random.default_rng(1)
    cost, matrix, target = (
        random.uniform(0, 2, (150, 10)),
        random.normal(size=(150, 5, 10)),
        random.normal(size=(150, 5)),
    )
    if whole_numbers:
        cost, matrix, target = cost.round(), matrix.round(), target.round()
    weights, solved = minimise(cost, matrix, target)
    plain = [linprog(c, A_eq=a, b_eq=b) for c, a, b in zip(cost, matrix, target, strict=True)]
    assert solved.tolist() == [answer.success for answer in plain]
    assert 20 < solved.sum() < 130
    np.testing.assert_allclose(
        (cost * weights).sum(axis=1)[solved], [answer.fun for answer in plain if answer.success], atol=1e-9
    )

import numpy as np
import pytest
from scipy.sparse.linalg import splu

from hrcore import Case, solve
from hrcore.method.solution import Factors, factors
from hrcore.method.solution.dissection import nested_dissection

CASES = [
    {"mesh": "delaunay", "n": 40},
    {"n": 48},
    {"problem": "custom", "c": "1", "f": "x", "g": "0", "boundary": "left, right: periodic", "n": 48},
]


@pytest.mark.parametrize("fields", CASES)
def test_the_order_fills_in_about_as_little_as_minimum_degree(fields):
    system = solve(Case(**fields)).system
    matrix, order = system.matrix, nested_dissection(system.matrix, system.points)
    assert np.array_equal(np.sort(order), np.arange(len(system.free)))

    def fill(matrix, reordering):
        return splu(matrix.tocsc(), reordering, diag_pivot_thresh=0, options={"SymmetricMode": True}).nnz

    assert fill(matrix[order][:, order], "NATURAL") < 1.6 * fill(matrix, "MMD_AT_PLUS_A")


def test_factors_in_that_order_solve_the_system_and_its_transpose(monkeypatch):
    monkeypatch.setattr(factors, "_DISSECT_FROM", 0)
    system = solve(Case(mesh="delaunay", n=20)).system
    inverse, x = Factors(system.matrix, system.points), np.cos(np.arange(len(system.free)))
    assert inverse @ (system.matrix @ x) == pytest.approx(x, abs=1e-9)
    assert inverse.T @ (system.matrix.T @ x) == pytest.approx(x, abs=1e-9)

import gc
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from hrcore import Case, Result, solve
from hrcore.method.solution import Factors, linear, multigrid, solve_system
from hrcore.pipeline.cache import CACHE

HARD = [
    Case(problem="discontinuous", mesh="delaunay", n=100),
    Case(problem="anisotropic", ratio=1e4, angle=110, n=104),
    Case(problem="anisotropic", ratio=100, mesh="delaunay", n=96),
    Case(problem="discontinuous", n=104, delta=0.2, scheme=2),
    Case(problem="discontinuous", mesh="delaunay", n=48, degree=2),
    Case(mesh="reference", level=2, degree=3),
]


def plain_solve(system):
    return system.extend(spsolve(system.matrix.tocsc(), system.load - system.rows @ system.extend(0.0)))


@pytest.mark.parametrize("case", HARD, ids=repr)
def test_large_hard_cases_are_solved_far_below_their_discretisation_error(case):
    result = solve(case)
    assert result.system.rows.nnz >= linear.MULTIGRID_FROM
    assert np.abs(result.values - plain_solve(result.system)).max() < 1e-3 * result.errors.nodal_error


def test_multigrid_does_the_easy_case_without_a_factorisation():
    system = Result(Case(n=104, delta=0.1)).system
    values = solve_system(system, factors=lambda: pytest.fail("A direct solve was used."))
    np.testing.assert_allclose(values, plain_solve(system), atol=1e-10)


@pytest.mark.parametrize("rules", ["left: u = 0; top: u_n + u = 1; else: u_n = 0", "u_n = x"])
@pytest.mark.parametrize("method", [{"n": 104}, {"n": 26, "degree": 2}], ids=["P1", "P2"])
def test_multigrid_solves_with_walls_and_with_only_fluxes(rules, method):
    system = Result(Case(problem="custom", b1="3y", f="exp(x)", g="0", boundary=rules, **method)).system
    assert system.rows.nnz >= linear.MULTIGRID_FROM
    assert multigrid.Multigrid(system).solve(system.load) is not None
    np.testing.assert_allclose(solve_system(system), solve_system(system, multigrid=False), atol=1e-8)


def test_one_solver_keeps_its_levels_for_a_new_load_and_not_for_a_new_matrix(monkeypatch):
    first, other = (Result(Case(n=104, delta=delta)).system for delta in (0.1, 0.05))
    made, solver = [], linear.LinearSolver(lambda: pytest.fail("A direct solve was used."))
    monkeypatch.setattr(linear, "Multigrid", lambda system: made.append(0) or multigrid.Multigrid(system))
    for system in (first, replace(first, load=first.load**2), other):
        np.testing.assert_allclose(solver(system), plain_solve(system), atol=1e-10)
    assert len(made) == 2


def test_an_iteration_that_only_claims_to_converge_is_caught_by_the_true_residual(monkeypatch):
    monkeypatch.setattr(multigrid, "bicgstab", lambda matrix, b, **_: (np.zeros_like(b), 0))
    system = Result(Case(n=104, delta=0.1)).system
    assert multigrid.Multigrid(system).solve(system.load) is None
    np.testing.assert_allclose(solve_system(system), plain_solve(system), atol=1e-11)


def test_factors_solve_the_matrix_and_its_transpose():
    matrix = Result(Case(mesh="delaunay", n=10, scheme=3)).system.matrix
    b, inverse = np.random.default_rng(0).normal(size=(matrix.shape[0], 2)), Factors(matrix)
    np.testing.assert_allclose(matrix @ (inverse @ b), b, atol=1e-10)
    np.testing.assert_allclose(matrix.T @ (inverse.T @ b), b, atol=1e-10)


def test_factors_made_by_a_worker_are_freed_by_the_thread_that_made_them():
    CACHE.clear()
    matrix, before = Result(Case(n=8)).system.matrix, set(threading.enumerate())
    with ThreadPoolExecutor(1) as worker:
        factors = worker.submit(Factors, matrix).result()
    (thread,) = set(threading.enumerate()) - before
    kept = factors._kept
    del factors
    gc.collect()
    thread.join(10)
    assert (thread.is_alive(), kept) == (False, [])


def test_python_ends_quietly_while_a_worker_holds_factors():
    code = "import hrcore, concurrent.futures as f; r = f.ThreadPoolExecutor().submit(hrcore.solve).result()"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")

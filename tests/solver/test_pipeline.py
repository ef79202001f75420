import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hrcore import Case, Result, newton_table, save, solve
from hrcore.method.solution import factors
from hrcore.pipeline.cache import CACHE, Cache


def test_a_new_coefficient_or_scheme_reuses_the_recovery():
    recovery = Result(Case(n=9, delta=0.1)).recovery
    assert Result(Case(n=9, delta=0.1, problem="laplace", scheme=2, fit_degree=2)).recovery is recovery
    assert Result(Case(n=9, delta=0.1, seed=1)).recovery is not recovery
    assert Result(Case(n=9, delta=0.1, weight_power=1)).recovery is not recovery


def test_the_matrix_is_factorised_once_and_diagnostics_wait_until_they_are_asked_for(monkeypatch):
    CACHE.clear()
    sizes, factorise = [], factors._factorise
    monkeypatch.setattr(
        factors, "_factorise", lambda matrix, order: sizes.append(matrix.shape[0]) or factorise(matrix, order)
    )
    result = solve(Case(mesh="reference", level=1))
    assert sizes == [433]
    assert not {"signs", "condest", "schur", "errors"} & result._state.known.keys()
    result.matrix_figures()
    assert sizes == [433, 433 - 64]


def test_shared_arrays_cannot_be_changed():
    result = solve(Case(n=4))
    for array in (
        result.values,
        result.nodes,
        result.hessian,
        result.system.rows.data,
        result.recovery.xx.data,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_the_cache_drops_the_least_recently_used_and_keeps_its_budget():
    cache, made = Cache(max_bytes=250_000), []

    def get(key, size=100_000):
        cache.get(key, lambda: made.append(key) or np.zeros(size, dtype=np.uint8))
        assert cache.used_bytes <= 250_000

    for key in "abacab":
        get(key)
    get("huge", 300_000)
    get("a")
    assert made == ["a", "b", "c", "b", "huge"]


def test_the_cache_counts_an_array_once_however_many_values_hold_it():
    cache, array = Cache(max_bytes=10**6), np.zeros(100_000, dtype=np.uint8)
    cache.get("whole", lambda: array)
    cache.get("part", lambda: {"view": array[:10]})
    assert 100_000 < cache.used_bytes < 110_000


def test_equal_work_in_many_threads_is_done_once():
    cache, calls, everyone = Cache(max_bytes=10**6), [], threading.Barrier(8)

    def ask(_):
        everyone.wait()
        return cache.get("key", lambda: calls.append(threading.Event().wait(0.2)) or object())

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(ask, range(8)))) == 1
    assert len(calls) == 1


def test_a_failure_is_not_cached():
    cache = Cache(max_bytes=10**6)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 2) == 2


def test_the_default_case_loads_no_heavy_library():
    code = "import sys, hrcore.cli; hrcore.solve().summary(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "scipy" in loaded and "scipy.optimize" not in loaded
    assert not {"panel", "bokeh", "holoviews", "sympy", "meshio", "pyamg", "shapely"} & set(loaded)


def test_a_result_keeps_its_mesh_when_the_file_changes_and_leaves_the_new_one_alone(tmp_path):
    case = Case(problem="monge-ampere", mesh="file", mesh_file=tmp_path / "mesh.vtu")
    save(solve(Case(n=4)), case.mesh_file)
    old = solve(case)
    save(solve(Case(n=5)), case.mesh_file)
    assert [row["n_interior"] for row in newton_table(old)] == [9] * len(old.history.steps)
    assert solve(case).summary()["n_interior"] == 16


@pytest.mark.parametrize(
    "adaptive", [{}, {"tolerance": 1e-3}, {"tolerance": 1e-9, "max_nodes": 300}], ids=str
)
def test_a_result_can_be_sent_to_another_process(adaptive):
    result = solve(Case(n=8, delta=0.1, **adaptive))
    summary, sent = result.summary(), pickle.dumps(result)
    CACHE.clear()
    assert pickle.loads(sent).summary() == summary

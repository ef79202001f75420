"""Bisection, and refinement to a tolerance."""

import csv
import json
from dataclasses import replace
from urllib.parse import parse_qsl

import meshio
import numpy as np
import pytest

from hrcore import Case, InputError, Result, read_case, save, solve, sweep
from hrcore.accuracy.marking import refine_worst
from hrcore.case import settings
from hrcore.case.links import to_query
from hrcore.cli import main
from hrcore.method.mesh import perturb, reference_mesh, uniform_mesh
from hrcore.method.mesh.bisection import bisect, longest_edge_first
from hrcore.pipeline.cache import CACHE

pytestmark = pytest.mark.slow

PEAK = Case(
    problem="custom", a12="0.3", u="1/(1 + 9 hypot(x - 1, y - 1)^2)", n=6, tolerance=5e-3, max_nodes=3000
)
CORNER = Case(problem="custom", f="0", g="hypot(x + 1, y + 1)^0.5 cos(atan2(y + 1, x + 1)/2)", n=4, degree=2)
UNMET = replace(CORNER, tolerance=1e-9, max_nodes=250)
EVERY_FIELD = Case(
    problem="custom-bellman",
    **{"optimum": "min", "alpha": "1, 2", "beta": "-1, 1", "cost": "alpha x", "f": "1", "g": "0"},
    **{"a11": "alpha", "b1": "beta", "b2": "x + y", "c": "1", "jumps": "x; y = 0.3"},
    **{"mesh": "delaunay", "holes": "0 0; 0.4 0; 0 0.4 | -0.6 -0.6; -0.2 -0.6; -0.6 -0.2"},
    **{"edge_length": 0.3, "tolerance": 1e-3, "max_nodes": 160},
)


def angles(mesh):
    sides = (np.roll(mesh.corners, -1, axis=1) - mesh.corners) @ [1, 1j]
    return np.abs(np.angle(-sides / np.roll(sides, 1, axis=1)))


def perimeter(mesh):
    """A hanging node would leave edges with one triangle inside the domain, and so add to this."""
    start, end = mesh.vertices[mesh.edges[mesh.is_boundary_edge].T]
    return np.linalg.norm(end - start, axis=1).sum()


@pytest.mark.parametrize(
    "first", [uniform_mesh(2), perturb(uniform_mesh(3, "alternating"), 0.2), reference_mesh()]
)
def test_bisection_stays_conforming_and_keeps_its_angles(first):
    random, mesh = np.random.default_rng(0), longest_edge_first(first)
    for _ in range(14):
        marked = np.zeros(len(mesh.triangles), dtype=bool)
        marked[[mesh.areas.argmin(), *random.integers(len(marked), size=3)]] = True
        finer = bisect(mesh, marked * random.integers(1, 4, len(marked)))
        assert not set(map(frozenset, mesh.triangles[marked])) & set(map(frozenset, finer.triangles))
        mesh = finer
    assert 0 < mesh.areas.min() <= first.areas.min() / 2**13
    assert (mesh.areas.sum(), perimeter(mesh)) == pytest.approx((first.areas.sum(), perimeter(first)))
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.triangles) == 1
    assert angles(mesh).min() >= angles(first).min() / 2


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"scheme": 2},
        {"scheme": 3},
        {"repair": True, "mesh": "delaunay"},
        {"degree": 2, "delta": 0.2, "tolerance": 1e-3},
        {"degree": 2, "scheme": 2, "tolerance": 1e-3},
        {"degree": 3, "n": 4, "tolerance": 1e-3},
        {"problem": "custom-monge-ampere", "u": "exp(r^2)", "degree": 2, "n": 4, "tolerance": 2e-3},
        {"problem": "custom-bellman", "alpha": "1, 2", "a11": "alpha", "b2": "alpha"},
    ],
    ids=str,
)
def test_a_tolerance_is_met_in_truth(fields):
    result = solve(replace(PEAK, **fields))
    figures = result.refinement_figures()
    assert figures["tolerance_met"]
    assert figures["refinements"] > 0
    assert result.errors.nodal_error < 2 * result.case.tolerance * np.ptp(result.values)
    assert perimeter(result.mesh) == pytest.approx(8)
    assert not result.case.repair or result.regime == "monotone"


def test_a_mesh_file_is_refined_like_the_mesh_in_it(tmp_path):
    mesh, path = uniform_mesh(6), str(tmp_path / "mesh.vtu")
    meshio.write_points_cells(path, np.pad(mesh.vertices, ((0, 0), (0, 1))), [("triangle", mesh.triangles)])
    np.testing.assert_allclose(solve(replace(PEAK, mesh="file", mesh_file=path)).values, solve(PEAK).values)


def test_refinement_at_a_corner_beats_a_uniform_mesh_of_more_nodes():
    adaptive, uniform = solve(replace(UNMET, max_nodes=1000)), solve(replace(CORNER, n=16))
    errors = [np.abs(r.values - np.sqrt((r.nodes + 1) @ [1, 1j]).real).max() for r in (adaptive, uniform)]
    assert len(adaptive.nodes) <= 1000 < len(uniform.nodes)
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize(("rest", "cut"), [(0.2, 0.35), (0.1, 0.15)])
def test_triangles_near_the_worst_are_cut_with_it(rest, cut):
    # A tenth of the triangles hold the bulk of the error, so the others decide how many are cut.
    mesh = longest_edge_first(uniform_mesh(20))
    rank = np.arange(len(mesh.triangles)) // 2 / (len(mesh.triangles) / 2)
    order = np.lexsort(np.floor(10 * mesh.corners.mean(axis=1)).T)
    eta = np.where(rank < 0.1, 1, rest - 1e-3 * rank)[np.argsort(order)]
    whole = np.isclose(refine_worst(mesh, eta).areas, mesh.areas[0]).sum()
    assert 1 - whole / len(eta) == pytest.approx(cut, abs=0.05)


def test_the_same_case_gives_the_same_mesh_whether_it_is_watched_or_not():
    first = solve(UNMET)
    CACHE.clear()
    watched = Result(UNMET)
    steps = list(watched.refinements())
    sizes = [len(step.nodes) for step in steps]
    assert [step.refinement for step in steps] == list(range(len(steps)))
    assert sizes == sorted(set(sizes))
    assert sizes[0] == 81 < sizes[-1] <= UNMET.max_nodes
    np.testing.assert_array_equal(watched.nodes, first.nodes)
    np.testing.assert_array_equal(watched.values, first.values)
    np.testing.assert_array_equal(first.at_refinement(1).values, steps[1].values)
    with pytest.raises(InputError, match="no refinement"):
        first.at_refinement(len(steps))


def test_an_unmet_tolerance_says_where_the_error_sits():
    result = solve(UNMET)
    assert result.summary()["tolerance_met"] is False
    (sentence,) = result.notices
    assert "limit of 250" in sentence
    assert sentence in str(result)
    place = np.array(sentence.rpartition("(")[2].rstrip(").").split(","), dtype=float)
    error = np.sqrt((result.nodes + 1) @ [1, 1j]).real - result.values
    assert place == pytest.approx(result.nodes[np.abs(error).argmax()])


@pytest.mark.parametrize(("fields", "met"), [({"tolerance": 0.5}, True), ({"max_nodes": 5}, False)])
def test_a_run_may_end_on_its_first_mesh_with_the_weighted_fit(fields, met):
    result = solve(replace(PEAK, delta=0.1, **fields))
    assert result.refinement_figures() == {"tolerance_met": met, "refinements": 0}
    plain = solve(replace(PEAK, delta=0.1, tolerance=None, weight_power=2))
    np.testing.assert_array_equal(result.values, plain.values)
    assert plain.refinement_figures() == {"tolerance_met": None, "refinements": None}


def test_newton_starts_from_the_last_meshs_solution():
    result = solve(Case(problem="custom-monge-ampere", u="exp(r^2)", n=6, tolerance=1e-9, max_nodes=200))
    afresh = solve(replace(result.case, tolerance=None, mesh=result.mesh, weight_power=2))
    np.testing.assert_allclose(result.values, afresh.values, atol=1e-8)
    assert result.history.steps[0].residual < afresh.history.steps[0].residual / 10


def test_files_and_links_keep_every_field_and_exports_hold_the_last_mesh(tmp_path):
    result = solve(EVERY_FIELD)
    for suffix in ("toml", "csv", "vtu"):
        save(result, tmp_path / f"run.{suffix}")
    assert read_case(tmp_path / "run.toml") == Case(**dict(parse_qsl(to_query(EVERY_FIELD)))) == EVERY_FIELD
    (row,) = csv.DictReader((tmp_path / "run.csv").read_text(encoding="utf-8-sig").splitlines())
    assert int(row["n_nodes"]) == len(result.nodes) > len(result.at_refinement(0).nodes)
    np.testing.assert_array_equal(meshio.read(tmp_path / "run.vtu").point_data["u_h"], result.values)


def test_the_command_takes_every_field(capsys):
    flags = [
        part
        for name, value in settings(EVERY_FIELD).items()
        for part in (f"--{name.replace('_', '-')}", str(value))
    ]
    assert main(["solve", *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == pytest.approx(solve(EVERY_FIELD).summary())


def test_a_sweep_over_tolerances_resumes_from_its_file(tmp_path):
    vary, path = {"tolerance": [0.9, 1e-3]}, tmp_path / "sweep.csv"
    rows = sweep(EVERY_FIELD, vary, output=path)
    assert [row["tolerance_met"] for row in rows] == [True, False]
    written = path.read_bytes()
    assert sweep(EVERY_FIELD, vary, output=path) == rows
    assert path.read_bytes() == written

"""What makes the recovery and the solves quick, against plain versions."""

import shutil
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from hrcore import Case, Mesh, Result
from hrcore.method.mesh import perturb, reference_mesh, refine, uniform_mesh
from hrcore.method.mesh.bisection import bisect, longest_edge_first
from hrcore.method.recovery import fit, patches, recover, shapes
from hrcore.method.solution import cycles, multigrid
from hrcore.method.solution.multigrid import Multigrid
from hrcore.method.space import lagrange_space


def graded(mesh, times):
    mesh = longest_edge_first(mesh)
    for _ in range(times):
        near = np.linalg.norm(mesh.corners.mean(axis=1), axis=1) < 3 * np.sqrt(mesh.areas)
        mesh = bisect(mesh, near.astype(int))
    return mesh


WITH_KERNELS = (shapes, fit)
COMPILED = all(module._KERNEL for module in WITH_KERNELS)
GRID = uniform_mesh(8)
MESHES = {
    "uniform": GRID,
    "refined": refine(perturb(uniform_mesh(2), 0.2), 2),
    "perturbed": perturb(GRID, 0.2),
    "barely perturbed": perturb(GRID, 1e-7),
    "graded": graded(uniform_mesh(4), 30),
    "far away": Mesh(GRID.vertices + 1000, GRID.triangles),
}


@pytest.fixture(params=["compiled", "plain"])
def kernels(request, monkeypatch):
    if request.param == "plain":
        for module in WITH_KERNELS:
            monkeypatch.setattr(module, "_KERNEL", None)
    elif (
        sys.platform == "linux"
        and shutil.which("gcc")
        and Path(sysconfig.get_path("include"), "Python.h").exists()
    ):
        assert COMPILED, "The install did not build the kernels; see pip install -v."
    elif not COMPILED:
        pytest.skip("installed without a compiler")


def plain_weights(offsets, degree, power):
    """Rows xx, xy, yy, x and y, from one pseudo-inverse."""
    radius = np.hypot(*offsets.T).max()
    x, y = offsets.T / radius
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    weight = (np.hypot(x, y) + 0.01) ** -power
    inverse = np.linalg.pinv(np.array([x**i * y**j * weight for i, j in powers]).T) * weight
    wanted = {(2, 0): 2, (1, 1): 1, (0, 2): 2, (1, 0): 1, (0, 1): 1}
    return [factor * inverse[powers.index(each)] / radius ** sum(each) for each, factor in wanted.items()]


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(("degree", "fit_degree", "power"), [(1, 2, 0), (1, 3, 1.5), (2, 4, 2), (3, 5, 2)])
@pytest.mark.usefixtures("kernels")
def test_shared_and_padded_fits_are_those_of_each_patch_alone(mesh, degree, fit_degree, power):
    space = lagrange_space(MESHES[mesh], degree)
    matrices = recover(space, fit_degree, power, gradient=True).matrices
    for node in np.random.default_rng(0).permutation(len(space.nodes))[:100]:
        stored = slice(*matrices[0].indptr[node : node + 2])
        members = matrices[0].indices[stored]
        assert (np.diff(members) > 0).all()
        expected = plain_weights(space.nodes[members] - space.nodes[node], fit_degree, power)
        for matrix, weights in zip(matrices, expected, strict=True):
            assert np.abs(matrix.data[stored] - weights).max() < 1e-8 * np.abs(weights).max()


@pytest.mark.skipif(not fit._KERNEL, reason="installed without a compiler")
@pytest.mark.parametrize("mesh", MESHES)
def test_the_kernel_gives_the_widest_fit_as_numpy_does(mesh, monkeypatch):
    space = lagrange_space(MESHES[mesh], 2)
    compiled = recover(space, 6, 3, gradient=True).matrices
    monkeypatch.setattr(fit, "_KERNEL", None)
    for ours, plain in zip(compiled, recover(space, 6, 3, gradient=True).matrices, strict=True):
        np.testing.assert_array_equal(ours.indices, plain.indices)
        assert (abs(ours - plain).max(axis=1).toarray() < 1e-9 * abs(plain).max(axis=1).toarray()).all()


def fan(spokes):
    angles, each = np.arange(spokes) * 2 * np.pi / spokes, np.arange(spokes)
    points = np.vstack([np.column_stack([np.cos(angles), np.sin(angles)]), [0, 0]])
    return Mesh(points, np.column_stack([each, np.roll(each, -1), np.full(spokes, spokes)]))


@pytest.mark.parametrize("mesh", [*MESHES.values(), fan(511), fan(600)], ids=[*MESHES, "511", "600"])
@pytest.mark.usefixtures("kernels")
def test_each_member_of_a_patch_finds_its_own_offset_among_the_shapes(mesh):
    space = lagrange_space(mesh)
    first, centres = patches.Patches(space).first(), np.arange(len(space.nodes))
    found, shape, places = shapes.distinct_shapes(space.nodes, centres, first)
    np.testing.assert_array_equal(places.indices, first.sorted_indices().indices)
    np.testing.assert_array_equal(np.diff(found.starts)[shape], np.diff(first.indptr))
    offsets = space.nodes[places.indices] - np.repeat(space.nodes, np.diff(first.indptr), axis=0)
    rounding = 1e-14 * np.abs(space.nodes).max()
    np.testing.assert_allclose(np.column_stack([found.dx, found.dy])[places.data], offsets, 0, rounding)


@pytest.mark.parametrize(("delta", "count"), [(0, 9), (1e-9, 11**2)])
@pytest.mark.usefixtures("kernels")
def test_a_grid_has_a_shape_for_its_inside_and_for_each_side_and_corner(delta, count):
    space = lagrange_space(perturb(uniform_mesh(10), delta))
    found, _, _ = shapes.distinct_shapes(space.nodes, np.arange(11**2), patches.Patches(space).first())
    assert len(found.starts) - 1 == count


@pytest.mark.parametrize("mesh", ["perturbed", "graded"])
@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.usefixtures("kernels")
def test_padding_changes_no_patch(mesh, degree, monkeypatch):
    space = lagrange_space(MESHES[mesh], degree)
    padded = recover(space).xx
    monkeypatch.setattr(patches, "_RARE_ENTRIES", 0)
    np.testing.assert_array_equal(recover(space).xx.indices, padded.indices)


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize(
    "fields",
    [
        {"n": 14},
        {"n": 14, "delta": 0.2, "scheme": 2},
        {"mesh": graded(reference_mesh(), 16)},
        {"mesh": "delaunay", "domain": "annulus", "n": 16},
    ],
    ids=["uniform", "perturbed", "graded", "curved"],
)
@pytest.mark.usefixtures("kernels")
def test_multigrid_for_p2_and_p3_gives_the_direct_solution(fields, degree):
    case = Case(problem="custom", a12="0.4 x", b1="3y", c="1", f="1 + x", g="0", degree=degree, **fields)
    system = Result(case).system
    found = Multigrid(system).solve(system.load)
    np.testing.assert_allclose(found, spsolve(system.matrix.tocsc(), system.load), rtol=0, atol=1e-10)


def test_a_sweep_solves_with_the_lower_triangle_of_the_chosen_rows():
    random = np.random.default_rng(0)
    dense = random.standard_normal((30, 30)) * (random.random((30, 30)) < 0.3) + 9 * np.eye(30)
    x, b, chosen = random.random(30), random.random(30), random.random(30) < 0.8
    expected = x.copy()
    expected[chosen] += np.linalg.solve(np.tril(dense[chosen][:, chosen]), (b - dense @ x)[chosen])
    np.testing.assert_allclose(cycles._sweeper(sparse.csr_array(dense), chosen)(x, b), expected, atol=1e-14)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("cache", [0, np.inf], ids=["banded", "as numbered"])
def test_multigrid_with_many_levels_gives_the_direct_solution(degree, cache, monkeypatch):
    monkeypatch.setattr(multigrid, "_FITS_IN_CACHE", cache)
    monkeypatch.setattr(cycles, "_COARSEST", 20)
    method = {"degree": degree, "weight_power": 2, "mesh": "delaunay", "n": 24}
    system = Result(Case(problem="custom", a12="0.4 x", f="1", g="0", **method)).system
    found = Multigrid(system).solve(system.load)
    np.testing.assert_allclose(found, spsolve(system.matrix.tocsc(), system.load), rtol=0, atol=1e-12)


def test_a_second_smoother_solves_what_defeats_the_first(monkeypatch):
    wide = {"degree": 2, "fit_degree": 6, "weight_power": 3}
    system = Result(Case(problem="custom", f="1", g="0", mesh=graded(reference_mesh(), 16), **wide)).system
    monkeypatch.setattr(cycles, "_HEAVY", np.inf)
    found = Multigrid(system).solve(system.load)
    np.testing.assert_allclose(found, spsolve(system.matrix.tocsc(), system.load), rtol=0, atol=1e-10)
    monkeypatch.setattr(cycles, "_HEAVIER_THAN_MOST", np.inf)
    assert Multigrid(system).solve(system.load) is None

"""What is mended and what is refused, on arrays."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from hrcore.exceptions import InputError
from hrcore.meshfile import checked_mesh
from hrcore.meshfile.cells import Block
from hrcore.meshfile.mending import mended_mesh

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
HALVES = np.array([[0, 1, 2], [0, 2, 3]])
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)


def holed_grid():
    """4 × 4 unit squares without one of the inner ones: 25 vertices, 30 triangles, area 15."""
    points = np.indices((5, 5), dtype=float).reshape(2, -1).T
    first = np.delete(np.arange(25).reshape(5, 5)[:4, :4], 5)
    return points, (first[:, None, None] + [[0, 5, 6], [0, 6, 1]]).reshape(-1, 3)


def separate(*triangles):
    return np.reshape(triangles, (-1, 2)), np.arange(3 * len(triangles)).reshape(-1, 3)


def from_cells(points, **cells):
    return mended_mesh(points, [Block(kind, np.array(nodes)) for kind, nodes in cells.items()])


def test_valid_mesh_with_a_hole_is_unchanged():
    points, triangles = holed_grid()
    mesh = checked_mesh(points, triangles)
    assert np.array_equal(mesh.vertices, points) and np.array_equal(mesh.triangles, triangles)
    assert mesh.notices == ()


def test_surviving_points_keep_their_order_and_coordinates():
    points = [[9, 9], [1, 1], [0, 0], [1, 0], [1e-9, 0], [0, 1], [1, 1]]
    mesh = checked_mesh(points, [[2, 3, 1], [4, 5, 6]])
    assert mesh.vertices.tolist() == [[1, 1], [0, 0], [1, 0], [0, 1]]
    assert mesh.triangles.tolist() == [[1, 2, 0], [1, 0, 3]]
    assert mesh.notices == (
        "Dropped 1 unused point.",
        "Merged 2 coincident points, which closes any slit between them.",
        "Reversed 1 clockwise triangle.",
    )


def test_separate_triangles_with_rounded_corners_are_joined():
    points, triangles = holed_grid()
    corners = points[triangles] + np.random.default_rng(0).uniform(-1e-6, 1e-6, (30, 3, 2))
    assert len(checked_mesh(*separate(*corners)).vertices) == 25


def test_graded_and_thin_meshes_keep_their_points():
    points, triangles = holed_grid()
    for stretched in (points**15, points * [1, 1e-8]):
        assert len(checked_mesh(stretched, triangles).vertices) == 25
    assert checked_mesh([[0, 0], [2, 0], [1, 1e-6]], [[0, 1, 2]]).areas.tolist() == [1e-6]


def test_parts_may_touch_at_a_vertex_or_lie_in_a_hole():
    points, triangles = holed_grid()
    island = [[1.2, 1.2], [1.8, 1.3], [1.5, 1.8]]
    mesh = checked_mesh(*separate(*points[triangles], island, [[4, 4], [5, 4], [5, 5]]))
    assert (len(mesh.vertices), len(mesh.triangles)) == (30, 32)


@pytest.mark.parametrize(("axis", "level"), [(2, 0), (2, 1e30), (1, -3), (0, 0)])
def test_flat_coordinate(axis, level):
    mesh = checked_mesh(np.insert(SQUARE, axis, level, axis=1), HALVES)
    assert np.array_equal(mesh.vertices, SQUARE)
    assert len(mesh.notices) == ((axis, level) != (2, 0))


@pytest.mark.parametrize(
    "corners", [SQUARE, [[0, 0], [2, 1], [0, 2], [1, 1]], [[0, 0], [1, 0], [2, 0], [1, 9]]]
)
def test_quadrilateral_split_is_valid_however_it_is_listed(corners):
    listings = [np.roll(np.arange(4), shift)[::step] for shift in range(4) for step in (1, -1)]
    meshes = [from_cells(corners, quad=[listing]) for listing in listings]
    assert all(np.array_equal(mesh.triangles, meshes[0].triangles) for mesh in meshes)
    assert meshes[0].areas.sum() == shapely.Polygon(corners).area
    assert meshes[0].notices == ("Split 1 quadrilateral into triangles.",)


def test_other_kinds_of_cell():
    assert from_cells(SQUARE, quad=[[0, 1, 2, 2], [0, 0, 2, 3]]).triangles.tolist() == HALVES.tolist()
    assert from_cells(SQUARE, vertex=[[0]], line3=[[0, 1, 2]], polygon=HALVES).notices == ()
    midpoints = (SQUARE + np.roll(SQUARE, -1, axis=0)) / 2
    assert np.array_equal(from_cells([*SQUARE, *midpoints], quad8=[range(8)]).vertices, SQUARE)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"triangle": HALVES, "tetra": [[0, 1, 2, 3]]}, "three-dimensional"),
        ({"line": [[0, 1]]}, "no triangles"),
        ({"quad": [[0, 2, 1, 3]]}, r"\(0.5, 0.5\) crosses itself"),
        ({"polygon": [[0, 1, 2, 3, 0]]}, "5 corners"),
    ],
)
def test_refused_cells(cells, cause):
    with pytest.raises(InputError, match=cause):
        from_cells(SQUARE, **cells)


BIG = [[0, 0], [6, 0], [0, 6]]
REFUSED = {
    "tilted": (np.column_stack([SQUARE, SQUARE[:, 0]]), HALVES, "curved or tilted"),
    "curved": (np.column_stack([SQUARE, [0, 0, 0.01, 0]]), HALVES, r"\(1, 1, 0.01\)"),
    "nan": ([[0, 0], [1, np.nan], [0, 1]], [[0, 1, 2]], r"Point 2 of 3, \(1, nan\)"),
    "enormous": (SQUARE * 1e200, HALVES, "rescale"),
    "past the end": (SQUARE, HALVES + 1, "out of range in triangle 2"),
    "negative": (SQUARE, HALVES - 1, "out of range in triangle 1"),
    "fraction": (SQUARE, HALVES + 0.5, "whole numbers"),
    "ragged": ([[0, 0], [1]], HALVES, "real numbers"),
    "complex": (SQUARE * 1j, HALVES, "real numbers"),
    "none": (SQUARE, [], "no triangles"),
    "repeated corner": (SQUARE, [[0, 1, 1]], "zero area"),
    "collinear": (*separate(np.array([[0, 0], [0.1, 0.3], [0.3, 0.9]]) + 1e6), "zero area"),
    "folded": (SQUARE, [[0, 1, 2], [0, 1, 3]], r"overlap.*\(0, 0\) to \(1, 0\)"),
    "crossing": (*separate(BIG, [[5, -1], [5, 0.5], [9, -1]]), "overlap"),
    "inside": (*separate(BIG, [[1, 1], [2, 1], [1, 2]]), r"overlap at \(1.5, 1\)"),
    "inside at a corner": (*separate(BIG, [[0, 0], [2, 1], [1, 2]]), "overlap"),
    **{
        f"hanging by {gap}": (
            *separate(BIG, [[6, 0], [6, 6], [3, 3 + gap]], [[0, 6], [6, 6], [3, 3 + gap]]),
            r"hanging node at \(3, ",
        )
        for gap in (0, 1e-5, -1e-5)
    },
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name):
    points, triangles, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        checked_mesh(points, triangles)


@seeded
@given(st.integers(0, 2**32), st.integers(-80, 80), st.floats(-1e10, 1e10))
def test_counts_and_area_survive_shuffling_flipping_scaling_and_shifting(seed, exponent, shift):
    rng, scale = np.random.default_rng(seed), 10.0**exponent
    points, triangles = holed_grid()
    order = rng.permutation(len(points))
    triangles = rng.permuted(rng.permutation(np.argsort(order)[triangles]), axis=1)
    mesh = checked_mesh((points[order] @ [[0.6, 0.8], [0.8, -0.6]] + shift) * scale, triangles)
    assert (len(mesh.vertices), len(mesh.triangles)) == (25, 30)
    assert mesh.areas.min() > 0
    assert mesh.areas.sum() / scale**2 == pytest.approx(15, rel=1e-4)


@settings(seeded, max_examples=300)
@given(st.integers(0, 2**32))
def test_verdict_agrees_with_a_comparison_of_all_pairs(seed):
    rng = np.random.default_rng(seed)
    corners = rng.integers(0, 4, (rng.integers(2, 4), 3, 2))
    shapes = shapely.normalize(shapely.polygons(corners))
    is_valid = shapely.area(shapes).min() > 0 and shapely.coverage_is_valid(list(set(shapes)))
    try:
        checked_mesh(*separate(*corners))
    except InputError:
        assert not is_valid
    else:
        assert is_valid


@seeded
@given(
    arrays.arrays(float, st.tuples(st.integers(0, 6), st.integers(1, 4)))
    | arrays.arrays(float, (6, 2), fill=st.nothing())
    | arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, max_side=3)),
    st.lists(st.permutations(range(6)).map(lambda order: order[:3]), max_size=3)
    | arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, max_side=3)),
)
def test_any_arrays_give_a_mesh_or_a_refusal(points, triangles):
    try:
        mesh = checked_mesh(points, triangles)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert mesh.areas.min() > 0

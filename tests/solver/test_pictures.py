import numpy as np
import pytest

from hrcore import Case, Mesh, Result, solve
from hrcore.pictures import fields
from hrcore.pictures.curves import jump_lines
from hrcore.pictures.mesh import mesh_picture, outline
from hrcore.pictures.pattern import pattern_picture, whole_pattern
from hrcore.pictures.raster import PIXELS, Raster, Window
from hrcore.pictures.surface import surface_picture

SQUARE = Window(-1, 1, -1, 1)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_an_image_shows_the_field_in_its_full_degree_and_only_inside_the_domain(degree):
    space = Result(Case(mesh="delaunay", domain="l-shape", n=4, degree=degree)).space
    raster = Raster(space, SQUARE)
    image = raster.image(raster.interpolate((space.nodes @ [1, 2]) ** degree))
    x, y = np.meshgrid(*[(np.arange(PIXELS) + 0.5) * 2 / PIXELS - 1] * 2)
    np.testing.assert_allclose(image, np.where((x > 0) & (y < 0), np.nan, (x + 2 * y) ** degree), atol=1e-11)


def test_images_of_the_errors_integrate_to_the_error_norms():
    result = solve(Case(mesh="reference"))
    for picture, norm in (
        (fields.error(result, SQUARE), "e0"),
        (fields.hessian_error(result, SQUARE, "norm"), "eH"),
    ):
        assert np.sqrt(4 * np.mean(picture.image**2)) == pytest.approx(result.summary()[norm], rel=0.01)


def test_a_dense_mesh_is_rasterised_until_the_view_is_zoomed():
    result = Result(Case(n=128, diagonal="left"))
    whole, zoomed = mesh_picture(result, SQUARE), mesh_picture(result, Window(0.5, 0.6, 0.5, 0.6))
    assert (np.nansum(whole.bad.image), len(whole.bad.columns["x"])) == (result.signs.n_bad, 0)
    assert whole.edges.shape[1] == 3 * 4 * 128
    assert (zoomed.domain, zoomed.bad.image, len(zoomed.bad.columns["x"])) == (None, None, 49)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_spacing_that_sizes_the_marks_does_not_grow_with_empty_room_in_the_window(degree):
    result = Result(Case(n=8, degree=degree))
    spacings = [mesh_picture(result, window).spacing for window in (SQUARE, Window(-4, 4, -4, 4))]
    assert spacings == pytest.approx([1 / (8 * degree), 1 / (32 * degree)])


def test_block_order_puts_every_positive_entry_below_the_good_rows():
    result = Result(Case(mesh="reference", level=1))
    picture = pattern_picture(result, whole_pattern(result), "blocks", result.space.interior[0])
    positive = picture.positive.columns
    assert (len(positive["x"]), picture.n_good, positive["y"].min()) == (81, 433 - 64, 433 - 64)
    np.testing.assert_array_equal(positive["x"] >= 433, result.space.is_boundary[positive["column_node"]])
    np.testing.assert_array_equal(picture.nodes[positive["y"]], positive["node"])


def test_a_window_beside_the_domain_is_simply_empty():
    result, window = solve(Case(n=4)), Window(5, 6, 5, 6)
    assert np.isnan(fields.solution(result, window).image).all()
    assert mesh_picture(result, window).edges.size == 0


def test_the_magnified_block_is_a_submatrix_that_holds_the_whole_row():
    result = Result(Case(mesh="reference", degree=2))
    node = int(result.space.interior[40])
    block = pattern_picture(result, whole_pattern(result), "banded", node).block
    rows = result.system.rows[
        np.searchsorted(result.space.interior, block.nodes[: len(block.shares)])
    ].toarray()
    np.testing.assert_allclose(
        block.shares, (rows / np.abs(rows).max(axis=1)[:, None])[:, block.nodes], atol=1e-9
    )
    assert set(result.stencil(node).nodes) <= set(block.nodes)


@pytest.mark.parametrize(("degrees", "rises"), [(0, 1), (180, -1)])
def test_a_surface_turns_with_the_domain_and_stands_higher_where_it_is_greater(degrees, rises):
    space = Result(Case(n=4)).space
    values = surface_picture(space, space.nodes[:, 0], degrees, 100).values
    columns = [25, 75]
    np.testing.assert_allclose(np.nanmean(values[:, columns], axis=0), [-rises / 2, rises / 2], atol=0.04)
    left, right = (np.flatnonzero(np.isfinite(values[:, column])).mean() for column in columns)
    assert rises * (right - left) == pytest.approx(26, abs=2)


def test_a_ridge_hides_what_lies_behind_it():
    space = Result(Case(n=8)).space
    column = surface_picture(space, 1.0 * (space.nodes[:, 1] == -0.5), 0, 200).values[:, 100]
    steps = np.diff(column[np.isfinite(column)])
    assert steps.min() == 0 and np.nanmax(column) >= 1 - 2 * steps.max() > 0.9


def test_curved_elements_fill_the_disc_and_show_no_error_of_the_pictures_own():
    result = solve(Case(problem="custom", u="x + 2*y", mesh="delaunay", domain="disc", n=4, degree=2))
    picture = fields.error(result, SQUARE)
    assert 4 * np.isfinite(picture.image).mean() == pytest.approx(np.pi, abs=0.01)
    assert result.mesh.areas.sum() < np.pi - 0.05
    assert max(-picture.low, picture.high) < 1e-11
    assert np.nanmax(np.abs(np.hypot(*outline(result.space)) - 1)) < 1e-12


def test_a_jump_curve_is_traced_inside_the_domain_only():
    result = Result(Case(mesh="delaunay", domain="l-shape", n=8, degree=2, jumps="x^2 + y^2 - 1/4"))
    x, y = jump_lines(result, SQUARE)
    assert np.nanmax(np.abs(np.hypot(x, y) - 0.5)) < 1e-3
    assert np.nansum(np.hypot(np.diff(x), np.diff(y))) == pytest.approx(0.75 * np.pi, abs=0.02)


def test_a_dense_graded_mesh_keeps_its_long_edges_and_is_shaded_where_it_is_fine():
    square = Result(Case(n=100)).mesh
    result = Result(Case(mesh=Mesh(square.vertices**3, square.triangles)))
    picture = mesh_picture(result, SQUARE)
    assert 4 * 100 < picture.edges.shape[1] / 3 < len(square.edges) / 2
    assert picture.domain[128, 128] > picture.domain[150, 150] > 0 and np.isnan(picture.domain[250, 250])


def test_a_control_is_never_blended():
    result = solve(Case(problem="minimum-time", n=8))
    image = fields.control(result, SQUARE, "alpha").image
    assert set(image[np.isfinite(image)]) == set(
        result.controls["alpha"][result.space.interior].astype(np.float32)
    )

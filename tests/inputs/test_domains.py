import meshio
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from hrcore import Case, InputError, Result, solve

SEEDED = settings(max_examples=60, derandomize=True, deadline=None)


def meshed(domain, n=4):
    return Result(Case(mesh="delaunay", domain=domain, n=n)).mesh


@pytest.mark.parametrize(
    "text",
    [
        "0 0; 3 0; 3 2; 1 2; 1 2",
        "0 0; 3 0; 3 2; 1 2; 0 0;",
        "1 2; 3 2; 3 0; 0 0",
        "(0, 0); (3, 0); (3, 2); (1, 2)",
        "3\t0\r\n3 2\r\n1 2\r\n−0 0",
    ],
)
def test_one_polygon_however_it_is_typed(text):
    mesh = meshed(text)
    assert mesh.areas.sum() == pytest.approx(5)
    np.testing.assert_array_equal(mesh.vertices, meshed("0 0; 3 0; 3 2; 1 2").vertices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 0; 1 1; 1 0; 0 1", r"crosses or touches itself at \(0.5, 0.5\)"),
        ("0 0; 2 0; 1 1; 2 2; 0 2; 1 1", "touches"),
        ("0 0; 1 1; 2 2", "no area"),
        ("0 0; 1 0; 1 0", "fewer than three"),
        ("0 0; 1 0; 1 1; 0.5 1e-10; 0 1", "almost touches"),
        ("0 0; 1 0; 1 1e-6; 0 1e-6", "too thin"),
        ("0 0; 1,5 0; 0 1", "decimal point"),
        ("0 0; 1 nan; 0 1", "finite"),
        ("dics", "did you mean 'disc'"),
    ],
)
def test_bad_polygons_are_refused_before_they_are_meshed(text, message):
    with pytest.raises(InputError, match=message):
        meshed(text)


@SEEDED
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=6))
def test_any_corners_give_a_mesh_of_the_right_area_or_a_refusal(corners):
    simple = len(set(corners)) > 2 and shapely.Polygon(corners).is_valid
    try:
        area = meshed("; ".join(f"{x} {y}" for x, y in corners)).areas.sum()
    except InputError:
        assert not simple
    else:
        assert area == pytest.approx(shapely.Polygon(corners).area)


@settings(SEEDED, max_examples=12)
@given(st.integers(0, 10**6), st.integers(-9, 9), st.sampled_from([0, 1000]), st.integers(1, 3))
def test_a_quadratic_is_solved_exactly_on_any_mesh_file(tmp_path_factory, seed, exponent, shift, degree):
    random, scale = np.random.default_rng(seed), 10.0**exponent
    domain = random.choice(["annulus", "l-shape", "0 0; 3 0; 3 2; 1 2"])
    mesh = Result(Case(mesh="delaunay", domain=str(domain), n=8, delta=0.15, seed=seed)).mesh
    order = random.permutation(len(mesh.vertices))
    triangles = random.permuted(np.argsort(order)[mesh.triangles], axis=1)
    path = tmp_path_factory.mktemp("mesh") / "MESH.VTU"
    points = np.pad((mesh.vertices[order] + shift) * scale, ((0, 0), (0, 1)))
    meshio.write(path, meshio.Mesh(points, [("triangle", triangles)]))

    x, y = (f"({axis}/{scale} - {shift})" for axis in "xy")
    u = f"1 + {x}^2 - 3{x}{y} + 2{y}"
    summary = solve(
        Case(problem="custom", a12="0.3", u=u, mesh="file", mesh_file=path, degree=degree)
    ).summary()
    assert summary["nodal_error"] < 1e-9
    assert summary["regime"] == "schur"

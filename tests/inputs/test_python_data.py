"""Functions in place of formulas, meshes from arrays, and values at any points."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.spatial import Delaunay

from hrcore import Case, InputError, Mesh, save, solve
from hrcore.case.links import to_python, to_query
from hrcore.method.mesh import uniform_mesh
from hrcore.pipeline.cache import CACHE

GRID = uniform_mesh(6)
POINTS, TRIANGLES = GRID.vertices, GRID.triangles
SAME_DATA = {
    "a11": ("2 + x", lambda x, y: 2 + x),
    "a12": ("0.3", lambda x, y: 0.3),
    "a22": ("if(x < y, 1, 2)", lambda x, y: np.where(x < y, 1, 2)),
    "b1": ("r", np.hypot),
    "b2": ("max(x, y)", np.vectorize(max)),
    "c": ("if(x > 0.1, 1, 0)", lambda x, y: x > 0.1),
    "f": ("x/|x|", lambda x, y: x / abs(x)),
    "g": ("x - 2y", lambda x, y: x - 2 * y),
}


def given(**fields):
    return Case(**{"problem": "custom", "f": "1", "g": "0", "n": 6} | fields)


@pytest.mark.parametrize("method", [{}, {"scheme": 2}, {"scheme": 3}, {"degree": 2}], ids=str)
def test_functions_give_what_their_formulas_give(method):
    typed, coded = (
        solve(given(**{name: pair[side] for name, pair in SAME_DATA.items()}, **method)) for side in (0, 1)
    )
    np.testing.assert_allclose(coded.values, typed.values, atol=1e-12)
    assert coded.estimate.error == pytest.approx(typed.estimate.error)


def test_a_function_is_given_the_controls_that_it_names():
    case = given(problem="custom-bellman", alpha="1 .. 2", beta="0, 1", a11="alpha", cost="beta x")
    coded = replace(case, a11=lambda x, y, alpha: alpha, cost=lambda x, y, beta: beta * x)
    np.testing.assert_allclose(solve(coded).values, solve(case).values, atol=1e-12)


@pytest.mark.parametrize("field", ["a11", "b1", "c", "f", "g"])
def test_a_function_that_has_changed_gives_a_new_answer(field):
    level = 1
    case = given(**{field: lambda x, y: level})
    solve(case).summary()
    level = 3
    result, typed = solve(case), solve(given(**{field: "3"}))
    np.testing.assert_allclose(result.values, typed.values, atol=1e-13)
    assert result.estimate.error == pytest.approx(typed.estimate.error)


def test_an_answer_is_not_judged_by_a_function_that_has_changed_since():
    level = 1
    result = solve(given(f=lambda x, y: level, n=16))
    level = 3
    assert result.estimate.accuracy in ("good", "unknown")


def test_an_object_that_can_be_called_need_not_be_hashable():
    @dataclass
    class Source:
        level: float

        def __call__(self, x, y):
            return self.level

    assert solve(given(f=Source(1.0))).cure(1000).changes == solve(given()).cure(1000).changes


def test_a_function_that_works_in_place_moves_no_node():
    def doubled(x, y):
        x *= 2
        return x

    np.testing.assert_allclose(solve(given(f=doubled)).values, solve(given(f="2x")).values, atol=1e-14)


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: x, "must take the arrays x and y"),
        (lambda x, y: 1 if x > 0 else 0, "np.where"),
        (lambda x, y: None, "one real number"),
        (lambda x, y: 1j * x, "one real number"),
        (lambda x, y: [1, 2], "one real number"),
        (lambda x, y: np.sqrt(x), "not a finite real number"),
        (lambda x, y: 1 / x, "not integrable"),
    ],
)
def test_a_bad_function_is_refused_with_its_cause(f, message):
    with pytest.raises(InputError, match=message):
        solve(given(f=f))


@pytest.mark.parametrize("fields", [{"f": np.hypot}, {"mesh": GRID}], ids=["f", "mesh"])
def test_a_case_from_python_cannot_be_stored_but_its_solution_can(fields, tmp_path):
    result = solve(given(**fields))
    for store in (to_query, to_python, lambda _: save(result, tmp_path / "case.toml")):
        with pytest.raises(InputError, match=f"cannot be saved or linked, since {next(iter(fields))}"):
            store(result.case)
    save(result, tmp_path / "u.vtu")
    assert [path.name for path in tmp_path.iterdir()] == ["u.vtu"]


@pytest.mark.parametrize(
    ("points", "triangles", "notice"),
    [
        (POINTS.tolist(), TRIANGLES * 1.0, ""),
        (np.pad(POINTS, ((0, 0), (0, 1))), TRIANGLES, ""),
        (POINTS, TRIANGLES[:, ::-1], "clockwise"),
        (POINTS, np.vstack([TRIANGLES, TRIANGLES[:3]]), "repeated"),
        (np.vstack([[5, 5], POINTS]), TRIANGLES + 1, "unused"),
        (GRID.corners.reshape(-1, 2), np.arange(TRIANGLES.size).reshape(-1, 3), "coincident"),
    ],
)
def test_arrays_are_mended_as_a_file_is(points, triangles, notice):
    result, clean = solve(given(mesh=Mesh(points, triangles), f="1 + x", n=None)), solve(given(f="1 + x"))
    np.testing.assert_allclose(result.evaluate(*clean.nodes.T), clean.values, atol=1e-13)
    assert [notice in each for each in result.notices] == [True] * bool(notice)


@pytest.mark.parametrize(
    ("points", "triangles", "message"),
    [
        (POINTS, TRIANGLES + 1, "from 0 or from 1"),
        (POINTS, TRIANGLES - 1, "out of range"),
        (POINTS, TRIANGLES + 0.5, "whole numbers"),
        (POINTS.T, TRIANGLES.T, "shape"),
        (POINTS * np.nan, TRIANGLES, "not finite"),
        (np.column_stack([POINTS, POINTS[:, 0] ** 2]), TRIANGLES, "3-D"),
        (POINTS, TRIANGLES[:0], "no triangles"),
    ],
)
def test_bad_arrays_are_refused_with_their_cause(points, triangles, message):
    with pytest.raises(InputError, match=message):
        solve(given(mesh=Mesh(points, triangles)))


def test_a_mesh_keeps_its_own_copy_of_the_arrays():
    points = POINTS.copy()
    mesh = Mesh(points, TRIANGLES)
    points *= 2
    small, large = (solve(given(mesh=each)).values for each in (mesh, Mesh(points, TRIANGLES)))
    np.testing.assert_allclose(large, 4 * small, atol=1e-13)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_polynomial_of_the_elements_degree_is_evaluated_exactly(degree):
    random = np.random.default_rng(degree)
    points = POINTS + random.uniform(-0.1, 0.1, POINTS.shape) * ~GRID.is_boundary_vertex[:, None]
    mesh = Mesh(points, Delaunay(points).simplices)
    result = solve(Case(problem="custom", u=f"(x - 2y + 1)^{degree}", mesh=mesh, degree=degree))
    x, y = np.hstack([random.uniform(-1, 1, (2, 200)), [[1, -1, 0.3], [1, 0.2, -1]]])
    np.testing.assert_allclose(result.evaluate(x, y), (x - 2 * y + 1) ** degree, atol=1e-9)


def test_evaluate_broadcasts_and_has_no_value_outside_the_domain():
    result = solve(
        Case(problem="custom", u="x + 2y", mesh="delaunay", holes="0 0; 0.5 0; 0.5 0.5; 0 0.5", n=8)
    )
    values = result.evaluate([[-0.5], [0.25]], [0.25, 1, 1 + 1e-6, np.nan, np.inf])
    np.testing.assert_allclose(values, [[0, 1.5, *[np.nan] * 3], [np.nan, 2.25, *[np.nan] * 3]], atol=1e-12)
    assert np.ndim(result.evaluate(0, -0.5)) == 0
    assert result.evaluate([], []).shape == (0,)
    for x in ("a", 1j, [0, 0, 0]):
        with pytest.raises(InputError, match="real numbers"):
            result.evaluate(x, [0, 0])


@pytest.mark.parametrize(
    "case",
    [
        given(f=np.hypot, b1="1", scheme=2),
        given(mesh=GRID),
        given(f="sgn(x - 0.1)", jumps="auto", mesh="delaunay", domain="disc", degree=2),
        given(problem="custom-bellman", alpha="1, 2", a11="alpha", tolerance=1e-3, max_nodes=120),
    ],
    ids=["function", "mesh", "jumps", "adaptive"],
)
def test_a_pickled_result_has_the_same_figures(case):
    result = solve(case)
    summary, stored = result.summary(), pickle.dumps(result)
    CACHE.clear()
    copy = pickle.loads(stored)
    np.testing.assert_array_equal(copy.values, result.values)
    assert copy.summary() == pytest.approx(summary)

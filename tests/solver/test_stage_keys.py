"""Whichever field changes, the cache serves no stale answer."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

from hrcore import Case, Result
from hrcore.case import SPECS
from hrcore.method.mesh import perturb, uniform_mesh
from hrcore.pipeline.cache import CACHE

pytestmark = pytest.mark.slow

LINEAR = Case(problem="custom", a12="-0.3", f="1 + sgn(x - 0.1)", g="x y", n=6, delta=0.1)
BELLMAN = replace(LINEAR, problem="custom-bellman", alpha="1, 2", beta="0, 1", a11="alpha", b1="beta")
ANISOTROPIC, DELAUNAY = Case(problem="anisotropic", n=6), replace(LINEAR, mesh="delaunay")
ADAPTIVE = replace(LINEAR, tolerance=1e-4, max_nodes=90, jumps="none")
TYPED = Case(equation="lap(u) = k + u^3", parameters="k = 1", g="x", n=4)
TIMED = replace(TYPED, equation="u_t = k lap(u)", initial="1", end_time=0.1, steps=2)
TRANSPORT = Case(problem="custom-transport", f="2 + x", target="square", n=4)
CHANGES = [
    (TYPED, {"equation": "lap(u) = k", "parameters": "k = 2", "boundary": "x < 0.1: u_n = 1"}),
    (TIMED, {"initial": "2", "end_time": 0.2, "steps": 3}),
    (TRANSPORT, {"target": "unit-square", "target_density": "3 + y"}),
    (ANISOTROPIC, {"problem": "laplace", "ratio": 3, "angle": 70}),
    (LINEAR, {"a11": "2", "a12": "0.1", "a22": "2", "b1": "1", "b2": "1", "c": "1", "f": "2", "g": "x"}),
    (LINEAR, {"mesh": "reference", "n": 7, "diagonal": "left", "level": 1, "delta": 0.15, "seed": 1}),
    (LINEAR, {"degree": 2, "scheme": 3, "fit_degree": 3, "weight_power": 1, "repair": True, "jumps": "auto"}),
    (LINEAR, {"recovery": "weak", "scheme": 4}),
    (Case(equation="1e-5 lap(u) + u_x = 1", g="0", n=5), {"viscosity": "none"}),
    (replace(DELAUNAY, remesh=True), {"remesh": False, "seed": 5}),
    (replace(LINEAR, jumps="auto"), {"f": "1 + sgn(y - 0.1)", "jumps": "y"}),
    (Case(problem="custom", u="exp(x)", n=6), {"u": "exp(2y)"}),
    (BELLMAN, {"optimum": "min", "alpha": "1, 3", "beta": "0, 2", "cost": "alpha x", "repair": True}),
    (DELAUNAY, {"domain": "disc", "holes": "0 0; 0.4 0; 0 0.4", "edge_length": 0.25}),
    (replace(LINEAR, mesh="file", mesh_file="first.vtu"), {"mesh_file": "second.vtu"}),
    (replace(ANISOTROPIC, weight_power=2), {"align": True, "edits": "move 24 0.1 0"}),
    (replace(ANISOTROPIC, align=True), {"angle": 120, "edits": "move 24 0.1 0"}),
    (ADAPTIVE, {"tolerance": 0.5, "max_nodes": 150, "f": "x", "seed": 1, "repair": True}),
]


@pytest.fixture
def mesh_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["first.vtu", "second.vtu"]):
        mesh = perturb(uniform_mesh(6), 0.1, seed)
        meshio.write_points_cells(
            name, np.pad(mesh.vertices, ((0, 0), (0, 1))), [("triangle", mesh.triangles)]
        )


def figures(case):
    result = Result(case)
    return (
        result.summary()
        | result.theorems()
        | {"sum": result.values @ np.arange(len(result.values)), "bend": result.hessian.sum()}
    )


def test_every_field_is_changed_below():
    assert {name for _, changes in CHANGES for name in changes} == set(SPECS)


@pytest.mark.usefixtures("mesh_files")
@pytest.mark.parametrize(
    ("case", "name", "value"),
    [pytest.param(case, *change, id=change[0]) for case, changes in CHANGES for change in changes.items()],
)
def test_a_changed_field_gives_what_an_empty_cache_gives(case, name, value):
    CACHE.clear()
    before, changed = figures(case), replace(case, **{name: value})
    warm = figures(changed)
    CACHE.clear()
    for key, cold in figures(changed).items():
        assert warm[key] == (pytest.approx(cold, rel=1e-6, abs=1e-10) if isinstance(cold, float) else cold)
    assert warm["sum"] != pytest.approx(before["sum"], rel=1e-6)

"""Kinks are refused when they lie inside the domain, and only then."""

import re

import numpy as np
import pytest

from hrcore.exceptions import InputError
from hrcore.formula import parse_formula


def grid(cells, low=-1.0, high=1.0, keep=lambda x, y: np.isfinite(x)):
    """The vertices and edges of a uniform mesh, with the triangles whose centres pass `keep`."""
    ticks = np.linspace(low, high, cells + 1)
    vertices = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    corners = np.arange(len(vertices)).reshape(cells + 1, -1)[:-1, :-1].reshape(-1, 1, 1)
    triangles = (corners + np.array([[0, 1, cells + 2], [0, cells + 2, cells + 1]])).reshape(-1, 3)
    triangles = triangles[keep(*vertices[triangles].mean(axis=1).T)]
    return vertices, np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)


SQUARE = grid(8)
L_SHAPE = grid(8, keep=lambda x, y: (x > 0) | (y > 0))
FRAME = grid(8, keep=lambda x, y: np.maximum(abs(x), abs(y)) > 0.5)
TRIANGLE = grid(1, keep=lambda x, y: x > y)

FAULTS = {
    "value jumps": ["sgn(x)", "if(x<0.3, 1, 2)", "theta", "floor(x+y)", "x^2 + 0.001(r<0.01)"],
    "value blows up": ["1/(x-0.1)", "ln r", "tan(2x)"],
    "gradient jumps": [
        *("abs(x)", "abs(x-0.123)", "abs(x*y)", "max(x,y)", "r", "sqrt(x^2)", "|sin(20x)|", "x<0 ? 0 : x"),
        *("hypot(x-0.123, y+0.31)", "sqrt((x-.1)^2 + 90(x+y-.2)^2)", "x^2 + 0.001|y|", "1e6 + |x|"),
        *("sqrt(1-cos(x-0.2))", "|x| max(y-0.9, 0)^3", "exp(-r)", "1e-30|x|", "|x-0.999|"),
    ],
    "gradient blows up": ["sqrt(abs(x))", "cbrt(x-y)", "r^(2/3)"],
}


def fault_in(text, mesh):
    try:
        parse_formula(text, "u").check_twice_differentiable(*mesh)
    except InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize(("text", "fault"), [(text, key) for key, texts in FAULTS.items() for text in texts])
def test_refused(text, fault):
    assert f"u is not twice differentiable: its {fault} at (" in fault_in(text, SQUARE)


@pytest.mark.parametrize(
    "text",
    [
        *("1", "sin(pi x) y", "abs(x)^2.25*sin(pi*y)", "(x e^(1-|x|) - x)(y e^(1-|y|) - y)", "x|x|"),
        *("|x|^2", "|x|^2.01", "1 - |x|^2.01 - x^2", "max(x,0)^3", "|xy|^2.5", "|r^2-0.5|^2.25"),
        *("exp(-10r^2)", "r^3", "r^2.5", "cos(r)", "max(1-2r, 0)^4 (8r+1)", "r^3 sin(3θ)", "x^3/r"),
        *("abs(x-5)", "-sqrt(2-r^2)", "|x-1|", "sqrt(1-x)", "sqrt(x^2+1e-8)", "atan(5000(r^2-1))/(2+x)"),
        *("if(x<0.3, 0, x^2 - 0.6x + 0.09)", "if(r<0.8, exp(-1/(0.64-r^2)), 0)", "if(x<2, 1, |y|)"),
        *("sin(x-0.1)/(x-0.1)", "sin(|x|)^2 + cos(x)^2"),
        *("abs(x)^1.5", "|x-0.123|^1.9", "r^1.5", "r^1.1", "max(x,0)^1.5", "r^2 ln r", "x^2 - |x|^1.99"),
    ],
)
def test_accepted(text):
    assert fault_in(text, SQUARE) is None


@pytest.mark.parametrize(
    ("mesh", "outside", "inside"),
    [
        (grid(4, 0, 1), "|x| + r + sqrt(y)", "|x-y|"),
        (grid(1), "|x+1|", "hypot(x-0.5, y+0.2)"),
        (L_SHAPE, "r^(2/3) sin(2(θ+π/2)/3)", "|x|"),
        (FRAME, "ln r + |r-0.4| + |max(|x|, 0.5)-0.5|^2", "|r-0.6|"),
        (TRIANGLE, "|x-y| + hypot(x+0.5, y-0.5)", "|x+y|"),
    ],
)
def test_only_the_inside_counts(mesh, outside, inside):
    assert fault_in(outside, mesh) is None
    assert "gradient jumps" in fault_in(inside, mesh)


def test_the_place_is_named():
    assert "at (0.123, -0.31);" in fault_in("hypot(x-0.123, y+0.31)", SQUARE)
    assert re.search(r"at \(0, \S+\);", fault_in("|x|", SQUARE))


@pytest.mark.parametrize(("centre", "size"), [(0, 1e-9), (0, 1e9), (1e6, 1), (1e-3, 1e-9)])
def test_scale_and_shift_change_nothing(centre, size):
    mesh = grid(4, centre - size, centre + size)
    s, t = (f"(({name}-{centre + 0.1 * size!r})/{size!r})" for name in "xy")
    for text in (f"|{s}|^2.25 + {t}|{t}|", f"cos(hypot({s}, {t}))"):
        assert fault_in(text, mesh) is None
    for text in (f"|{s}|", f"|{s}|^0.5", f"hypot({s}, {t})"):
        assert "not twice differentiable" in fault_in(text, mesh)

"""Seeded problems whose data are finer than the mesh, with solutions that owe nothing to hrcore.

A layer or an oscillation varies along one direction, and a spot with the distance from its centre. Either
way the problem is an ordinary differential equation, which is solved on a grid far finer than the feature.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.fft import dst
from scipy.linalg import solve_banded

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.formula import parse_formula

SHAPES, PLACES = ("layer", "oscillation", "spot"), ("A", "b", "c", "f", "g")
_CELLS = 200_000


def thin_problem(shape: str, place: str, random: np.random.Generator) -> tuple[dict[str, Any], Field]:
    """The fields of a case on [−1, 1]², and its solution. The feature's effect is from 0.1% to all of u."""
    effect, width = 10 ** random.uniform(-3, 0.3), 10 ** random.uniform(-3, -1.7)
    centre = 0 if shape == "spot" and place != "g" else random.uniform(-0.7, 0.7)
    # In the variable {s}, between 0 and 1.
    if shape == "oscillation":
        waves = random.choice([16, 32, 48, 64, 96, 128, random.uniform(10, 200)])
        bump, share = f"sin({waves / 2:.4f} pi {{s}} + {random.choice([0, np.pi / 2, 1]):.16f})^2", 0.5
    else:
        forms = (
            f"if(|{{s}} - {centre:.4f}| < {width:.5f}, 1, 0)",
            f"exp(-(({{s}} - {centre:.4f})/{width:.5f})^2)",
        )
        bump, share = str(random.choice(forms)), width if centre else 3 * width**2
    strength = effect / share
    if place == "g":
        return _in_g(f"{min(strength, 1):.5f} {bump}".format(s="x"))
    terms = {"A": "1", "b": "0", "c": "0", "f": "-1"}
    terms[place] = {
        "A": f"1/(1 + {strength:.5f} {bump})",
        "b": f"{2 * min(effect, 1) / (width if shape == 'spot' else share):.5f} {bump}",
        "c": f"{4 * strength:.5f} {bump}",
        "f": f"-1 - {strength:.5f} {bump}",
    }[place]
    return (_radial if shape == "spot" else _along_a_line)(terms, random)


def _along_a_line(terms: dict[str, str], random: np.random.Generator) -> tuple[dict[str, Any], Field]:
    """u = U(s) cos(n), in coordinates s along some direction and n across it."""
    angle = random.choice([0, 0, np.pi / 2, np.pi / 4, random.uniform(0, np.pi)])
    cos, sin = (round(float(each(angle)), 15) for each in (np.cos, np.sin))
    s = (np.arange(_CELLS) + 0.5) * 3 / _CELLS - 1.5
    a, b, c, f = (parse_formula(text.format(s="x"))(s, 0) for text in terms.values())
    profile = partial(np.interp, xp=s, fp=_two_point(s, a, b, c + a, f, left=-1))

    def u(x: Floats, y: Floats) -> Floats:
        return profile(cos * x + sin * y) * np.cos(cos * y - sin * x)

    fields = _fields(terms, f"({cos} x + {sin} y)", (str(cos), str(sin)))
    return fields | {"f": f"({fields['f']}) cos({cos} y - {sin} x)", "g": u}, u


def _radial(terms: dict[str, str], random: np.random.Generator) -> tuple[dict[str, Any], Field]:
    x0, y0 = random.uniform(-0.7, 0.7, 2).round(4)
    s = (np.arange(_CELLS) + 0.5) * 2.5 / _CELLS
    a, b, c, f = (parse_formula(text.format(s="x"))(s, 0) for text in terms.values())
    profile = partial(np.interp, xp=s, fp=_two_point(s, a, b + a / s, c, f, left=1))

    def u(x: Floats, y: Floats) -> Floats:
        return np.asarray(profile(np.hypot(x - x0, y - y0)))

    distance = f"hypot(x - {x0}, y - {y0})"
    return _fields(terms, distance, (f"(x - {x0})/{distance}", f"(y - {y0})/{distance}")) | {"g": u}, u


def _fields(terms: dict[str, str], s: str, direction: tuple[str, str]) -> dict[str, Any]:
    a, b, c, f = (text.format(s=s) for text in terms.values())
    drift = {f"b{axis}": f"({b})*{part}" for axis, part in enumerate(direction, 1) if b != "0"}
    return {"problem": "custom", "a11": a, "a22": a, "c": c, "f": f} | drift


def _two_point(s: Floats, a: Floats, b: Floats, c: Floats, f: Floats, left: int) -> Floats:
    """a U″ + b U′ − c U = f on cells. U is odd about the right end, and `left` is its parity at the left."""
    step = s[1] - s[0]
    below, above = a / step**2 - b / (2 * step), a / step**2 + b / (2 * step)
    diagonal = -2 * a / step**2 - c
    diagonal[[0, -1]] += left * below[0], -above[-1]
    return solve_banded((1, 1), [np.roll(above, 1), diagonal, np.roll(below, -1)], f)


def _in_g(feature: str) -> tuple[dict[str, Any], Field]:
    """A harmonic function: a plane, and the sine series of what is added on the top side."""
    g = f"x/2 + if(y > 0.999999, (1 - x^2)*{feature}, 0)"
    places = np.linspace(-1, 1, 2**16 + 1)[1:-1]
    modes = dst(parse_formula(g)(places, 1) - places / 2, 1) / 2**16

    def series(x: Floats, y: Floats, count: int) -> Floats:
        k = np.arange(1, count + 1)[:, None] * np.pi / 2
        decay = (np.exp(k * (y - 1)) - np.exp(-k * (y + 3))) / (1 - np.exp(-4 * k))
        return modes[:count] @ (np.sin(k * (x + 1)) * decay)

    def u(x: Floats, y: Floats) -> Floats:
        values, is_near = x / 2 + series(x, y, 500), (y > 0.98) & (y < 0.999999)
        values[is_near] = x[is_near] / 2 + series(x[is_near], y[is_near], 10_000)
        return np.where(y > 0.999999, parse_formula(g)(x, y), values)

    return {"problem": "custom", "f": "0", "g": g}, u

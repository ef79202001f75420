"""Seeded degenerate and first-order problems whose viscosity solution is known, and is not smooth."""

from typing import Any

import numpy as np

from benchmarks.survey_cases import Fields

_INFINITY_LAPLACIAN = "u_x^2 u_xx + 2 u_x u_y u_xy + u_y^2 u_yy"
_DISTANCE = "(1 - max(|x|, |y|))"
_DISC = {"mesh": "delaunay", "domain": "disc", "g": "0"}
_METHODS: tuple[dict[str, Any], ...] = ({}, {}, {}, {"scheme": 4}, {"degree": 2}, {"viscosity": "none"})


def degenerate(random: np.random.Generator) -> tuple[str, Fields, str, bool]:
    """A name, the case's fields, its solution, and whether that is smooth."""
    s, k = f"({random.uniform(-0.4, 0.4):.3f})", f"{10 ** random.uniform(-0.3, 0.5):.3f}"
    a, angle = f"{random.uniform(0.3, 0.7):.3f}", random.uniform(0, np.pi) * (random.random() < 0.5)
    along, across = (f"(x cos({turn:.4f}) + y sin({turn:.4f}))" for turn in (angle, angle + np.pi / 2))
    aronsson, well = f"|{along} - {s}|^(4/3) - |{across}|^(4/3)", f"(r^2 - {a}^2)^2"
    front = f"max(hypot(x - {s}, y) - t, 0) - 0.3"
    problems: dict[str, tuple[str, Fields, str]] = {
        "Aronsson": (f"{_INFINITY_LAPLACIAN} = 0", {"g": aronsson}, aronsson),
        "infinity torsion": (f"{_INFINITY_LAPLACIAN} = -1", _DISC, "3^(4/3)/4 (1 - r^(4/3))"),
        "distance": (f"|grad u| = {k}", {"g": "0"}, f"{k} {_DISTANCE}"),
        "discounted": (f"{k} u + |grad u| = {k}", {"g": "0"}, f"1 - exp(-{k} {_DISTANCE})"),
        "current": (
            f"|grad u| - {a} u_x = 1",
            {"g": "0"},
            f"min((1 + x)/(1 - {a}), (1 - x)/(1 + {a}), 1 - |y|)",
        ),
        "plastic": (
            f"max(-lap(u) - 2/{a}, |grad u| - 1) = 0",
            _DISC,
            f"if(r > {a}, 1 - r, 1 - {a}/2 - r^2/(2*{a}))",
        ),
        "envelope": (f"min(lambda_min(D2u), {well} - u) = 0", {"g": well}, f"max(r^2 - {a}^2, 0)^2"),
        "rank one": ("u_xx + 2u_xy + u_yy = -1", {"g": "0"}, "(1 - max(x, y)) (1 + min(x, y))/2"),
        "front": (
            "u_t + |grad u| = 0",
            {"initial": front.replace("- t", ""), "g": front, "end_time": 0.4},
            front,
        ),
    }
    name, method = str(random.choice(list(problems))), _METHODS[random.integers(len(_METHODS))]
    equation, fields, u = problems[name]
    n = int(random.integers(10, 28 if name == "front" else 48)) // method.get("degree", 1)
    meshes: list[Fields] = [{}, {"delta": 0.1}, {"mesh": "delaunay"}]
    mesh = {} if "domain" in fields else meshes[random.integers(len(meshes))]
    return name, {"equation": equation, "n": n} | fields | mesh | method, u, False

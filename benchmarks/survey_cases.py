"""Seeded cases with walls, typed equations and time, each with a known solution."""

from typing import Any

import numpy as np

Fields = dict[str, Any]

SMOOTH_U = ("sin(x) sin(y)", "exp(x - y^2)", "sin(3x + 1) cos(2y)", "exp(-8 r^2)", "1/(3 + x + y)")
_CONDITIONS = ("u_n", "u_n + 2u", "u_n + (nx u_y - ny u_x)/2 + u", "u_n + u^3")
_QUASILINEAR = (
    "(1 + u_y^2) u_xx - 2 u_x u_y u_xy + (1 + u_x^2) u_yy = f",
    "lap(u) - u^3 + u u_x = f",
    "(1 + u^2) u_xx + u_yy - |grad u| = f",
    "lambda_min(D2u) + 2 lambda_max(D2u) = f",
    "sup(a in 0 .. pi, lap(u) + cos(a) u_x + sin(a) u_y) - u = f",
    "min(max(2u_xx + u_xy + u_yy, u_xx + 3u_yy), max(lap(u), 3u_xx + 2u_xy + 2u_yy)) = f",
)
_PARABOLIC = (
    "u_t = lap(u) + f",
    "u_t = 0.1 u_xx + 0.05 u_xy + 0.2 u_yy + y u_x - u + f",
    "u_t = lap(u)/4 + u (1 - u) + f",
    "u_t = max(lap(u), u_xx/2 + 2u_yy) + f",
)


def method(random: np.random.Generator, finest: int, domains: tuple[str, ...] = ("square",)) -> Fields:
    degree = int(random.choice([1, 1, 2, 2, 3]))
    fields = {"degree": degree, "n": max(int(random.integers(8, finest)) // degree, 4)}
    if random.random() < 0.4:
        return fields | {"delta": float(random.choice([0, 0.1]))}
    return fields | {"mesh": "delaunay", "domain": str(random.choice(domains))}


def with_walls(random: np.random.Generator) -> tuple[str, Fields, str, bool]:
    """A name, the case's fields, its solution, and whether that is smooth."""
    if random.random() < 0.25:
        s = f"({random.uniform(-0.6, 0.6):.3f})"
        u = f"hypot(x - {s}, y + 1)^0.5 sin(atan2(y + 1, x - {s})/2)"
        fields = {"problem": "custom", "f": "0", "g": u, "boundary": f"y == -1 and x < {s}: u_n = 0"}
        return "junction", fields | method(random, 48), u, False
    u, condition = str(random.choice(SMOOTH_U)), str(random.choice(_CONDITIONS))
    extra, angle = 10 ** random.uniform(0, 1) - 1, random.uniform(0, np.pi)
    cos, sin = np.cos(angle), np.sin(angle)
    fields = {
        "problem": "custom",
        "a11": 1 + extra * cos**2,
        "a12": extra * cos * sin,
        "a22": 1 + extra * sin**2,
    }
    where = str(random.choice(["else", "x > 0.3", "y < x - 0.5"]))
    fields |= {"c": "1", "u": u, "boundary": f"{where}: {condition}"}
    return condition, fields | method(random, 48, ("square", "l-shape", "disc", "annulus")), u, True


def typed(random: np.random.Generator) -> tuple[str, Fields, str, bool]:
    kind = random.integers(len(_QUASILINEAR) + 3)
    if kind < len(_QUASILINEAR):
        u = f"({random.choice(SMOOTH_U)})/2"
        return (
            _QUASILINEAR[kind],
            {"equation": _QUASILINEAR[kind], "u": u} | method(random, 40, ("square", "disc")),
            u,
            True,
        )
    if kind == len(_QUASILINEAR):
        u = f"exp({random.uniform(0.2, 1):.3f} r^2) + x/2"
        return (
            "curvature",
            {"equation": "det(D2u) = f (1 + |grad u|^2)", "u": u} | method(random, 40),
            u,
            True,
        )
    # A membrane on a flat obstacle, which it leaves at a circle.
    a = f"{random.uniform(0.2, 0.7):.3f}"
    u = f"if(r > {a}, (r^2 - {a}^2)/4 - {a}^2/2 ln(r/{a}), 0)"
    return (
        "obstacle",
        {"equation": "max(lap(u) - 1, -u) = 0", "g": u} | method(random, 40, ("square", "disc")),
        u,
        False,
    )


def in_time(random: np.random.Generator) -> tuple[str, Fields, str, bool]:
    fields = method(random, 22) | {"end_time": round(10 ** random.uniform(-1.3, 0), 3), "weight_power": 2}
    fields |= {"steps": int(random.choice([2, 5, 20]))} if random.random() < 0.6 else {}
    if random.random() < 0.3:
        s = f"(x + y/3 - {random.uniform(-0.4, 0.4):.3f})"
        u = f"if(t > 0, erf({s}/sqrt(t/2.25)), sgn({s}))"  # with the diffusivity 0.1 and |∇s|² = 10/9
        return "front", fields | {"equation": "u_t = lap(u)/10", "g": u, "initial": f"sgn({s})"}, u, False
    u = f"({random.choice(SMOOTH_U)}) {random.choice(['exp(-2t)', 'cos(6t)', '(1 + t^2)'])}/2 + sin(x + 3t)/4"
    equation = str(random.choice(_PARABOLIC))
    walls = {"boundary": "x > 0.3: u_n + u"} if random.random() < 0.3 else {}
    return equation, fields | walls | {"equation": equation, "u": u}, u, True

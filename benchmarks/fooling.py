"""Seeded cases in which an answer and its witnesses can be wrong alike, among others like them."""

import numpy as np
from scipy.special import erf

from benchmarks.survey_cases import Fields, method
from hrcore.common.sampling import Field
from hrcore.formula import parse_formula

# A name, the case's fields, and the solution at the end. That is None if the problem has no solution.
Fooling = tuple[str, Fields, Field | None]

_INSULATED = {"boundary": "u_n = 0"}


def _between(random: np.random.Generator, low: float, high: float) -> float:
    """To three digits, with a uniform logarithm."""
    return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.3g}")


def _method(random: np.random.Generator, finest: int) -> Fields:
    return method(random, finest) | {"weight_power": 2}


def _timed(name: str, fields: Fields, u: str, end_time: float, steps: int | None) -> Fooling:
    fields |= {"initial": u, "end_time": end_time, "steps": steps}
    return name, fields, parse_formula(u, timed=True).at_time(end_time)


def damped(random: np.random.Generator) -> Fooling:
    """Growth, rotation and plain decay, with steps that may be far too long, or with repaired rows."""
    fields, steps, kind = _method(random, 18), int(random.choice([3, 10, 40])), random.integers(4)
    if kind == 0:
        start = _between(random, 1e-4, 0.3)
        fields |= _INSULATED | {"equation": "u_t = lap(u) + u (1 - u)"}
        return _timed("logistic", fields, f"1/(1 + (1/{start} - 1) exp(-t))", _between(random, 1, 600), steps)
    if kind == 1:  # The lowest mode has the eigenvalue π²/2 = 4.93.
        rate = round(random.uniform(2, 6), 2)
        u = f"exp(({rate} - pi^2/2) t) cos(pi x/2) cos(pi y/2)"
        fields |= {"equation": f"u_t = lap(u) + {rate} u", "g": "0"}
        return _timed("one mode", fields, u, _between(random, 0.1, 150), steps)
    if kind == 2:  # It leaves through a side, and rightly nothing is left.
        u = "exp(-((x - t)^2 + y^2)/(0.2 + 0.04t))/(1 + 0.2t)"
        fields |= {"equation": "u_t + u_x = 0.01 lap(u)", "g": u, "repair": fields["degree"] == 1}
        return _timed("outflow", fields, u, _between(random, 3, 100), steps)
    end_time = _between(random, 10, 1000)
    diffusion = _between(random, 1e-4, 3e-3) / end_time  # so that next to nothing reaches the boundary
    width = f"(0.03 + 4*{diffusion} t)"
    u = f"exp(-((x - 0.4 cos(t))^2 + (y - 0.4 sin(t))^2)/{width})*0.03/{width}"
    fields |= {"equation": f"u_t = {diffusion} lap(u) + y u_x - x u_y", "g": "0", "repair": True}
    fields |= {"mesh": "delaunay", "domain": "disc", "delta": 0, "degree": 1}
    return _timed("rotation", fields, u, end_time, steps)


def thin_in_u(random: np.random.Generator) -> Fooling:
    """A travelling front, and a spike of any width in the heat capacity or in the conductivity."""
    fields, kind = _method(random, 26), random.integers(3)
    if kind == 0:
        width = _between(random, 0.004, 0.5)
        u = f"1/(1 + exp(-(x - 0.2 + 0.1 sqrt(2) t/{width})/(sqrt(2)*{width})))"
        fields |= {"equation": f"u_t = lap(u) + u (1 - u) (u - 0.4)/{width}^2", "g": u}
        fields |= {"boundary": "top, bottom: u_n = 0"}
        return _timed("front", fields, u, round(2 * width, 6), 20)
    width, mass, place = (
        _between(random, 1e-5, 0.5),
        _between(random, 1e-3, 1),
        round(random.uniform(0.3, 0.7), 3),
    )
    factor = f"(1 + {mass}/({width} sqrt(pi)) exp(-((u - {place})/{width})^2))"
    grid = np.union1d(np.linspace(0, 2, 4001), (place + width * np.linspace(-5, 5, 2001)).clip(0, 2))
    integral = grid + mass / 2 * (erf((grid - place) / width) + erf(place / width))  # of the factor, from 0
    if kind == 1:
        fields |= _INSULATED | {"equation": f"{factor} u_t = lap(u) + 1", "initial": "0", "end_time": 1.5}
        return "latent heat", fields | {"steps": 20}, lambda x, y: np.interp(1.5 + 0 * x, integral, grid)
    fields |= {
        "equation": f"div({factor} grad(u)) = 0",
        "boundary": "left: u = 0; right: u = 1; else: u_n = 0",
    }
    return (
        "conductivity",
        fields,
        lambda x, y: np.interp((x + 1) / 2 * np.interp(1, grid, integral), integral, grid),
    )


def near_resonance(random: np.random.Generator) -> Fooling:
    """k is near an eigenvalue, and the data hold just so much of its mode that u holds a fair share."""
    along, across = random.integers(1, 3, 2)
    gap = _between(random, 1e-6, 1) * random.choice([-1, 1]) * 2
    mode, share = f"sin({along} pi (x + 1)/2) sin({across} pi (y + 1)/2)", _between(random, 0.01, 1)
    k, u = f"({along**2 + across**2} pi^2/4 + {gap})", f"x^2 + y + {share} {mode}"
    fields = {"equation": f"lap(u) + {k} u = 2 + {k} (x^2 + y) + ({gap})*{share} {mode}", "g": u}
    return "resonance", fields | _method(random, 40), parse_formula(u)


def only_fluxes(random: np.random.Generator) -> Fooling:
    """Insulated walls, with a smooth or a broken source that sums to zero, or to something more."""
    place, waves = round(random.uniform(-0.6, 0.6), 3), random.integers(1, 4)
    x, above, below = f"(x - {place})", (1 + place) / 2, (place - 1) / 2
    mean = (below * 8 + (1 - place) ** 3) / 12
    f, u = [
        (f"cos({waves} pi x) + y", f"-cos({waves} pi x)/({waves} pi)^2 + y^3/6 - y/2"),
        (f"if({x} > 0, {above}, {below})", f"({below}) (x + 1)^2/2 + max({x}, 0)^2/2 - ({mean})"),
    ][random.integers(2)]
    excess = _between(random, 0.05, 10) * (random.random() < 0.4)
    fields = _INSULATED | {"equation": f"lap(u) = {f} + {excess}"} | _method(random, 48)
    return f"excess {excess}", fields, None if excess else parse_formula(u)

"""Equations that make no sense at a critical point of u, such as the p-Laplacian's and curvature flow.

Where ∇u = 0 their F has no value, or no u can make it vanish. Yet on a symmetric mesh a node lies right on
the peak. As at a pole of the data, a value from nearby is then used: F with the gradient q = D²u d, which u
has at a short step d from its peak. The change to it is gradual, since a sudden one would stall an iteration.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.method.equations.relation import Tangent

# F is as typed wherever |∇u| is above this share of |q|.
_REACH = 0.5
# Where u is quite flat, q is this. It is far too small to matter, but F has a value there.
_FAINTEST = 1e-30
_ROUNDING = 1e-20  # of |∇u|² beside |q|²
_FIRST = ("u_x", "u_y")


class _Blend(NamedTuple):
    value: Floats
    slopes: dict[str, Floats]
    branch: Indices
    choices: Any


@np.errstate(all="ignore")
def off_critical_points(
    own: Tangent, u: dict[str, Any], steps: Floats, linearise: Callable[[dict[str, Any]], Tangent]
) -> Tangent:
    """F(q) + w (F − F(q)) and its slopes, given F's `own` at u. The weight w rises from 0 to 1 with |∇u|."""
    (dx, dy), gradient = steps, np.array([u["u_x"], u["u_y"]])
    q = np.array([u["u_xx"] * dx + u["u_xy"] * dy, u["u_xy"] * dx + u["u_yy"] * dy])
    if "u_t" in own.slopes:  # A steady iteration does better to look for a start that is not flat.
        q = np.where(np.hypot(*q) > _FAINTEST, q, _FAINTEST)
    reach = _REACH**2 * (q**2).sum(axis=0)
    share = (gradient**2).sum(axis=0) / reach
    if not (is_near := share < 1).any():
        return own
    nearby, weight = linearise(u | {"u_x": q[0], "u_y": q[1]}), share * (2 - share)
    is_near &= np.isfinite(nearby.value)

    def where_defined(term: Floats) -> Floats:
        return np.where(share > _ROUNDING, term, 0)

    # By the chain rule: w depends on ∇u and on q, and q on D²u.
    gap = where_defined(own.value - nearby.value)
    rise = 4 * (1 - share) * gap / reach
    slopes = {name: (1 - weight) * nearby.slopes.get(name, 0.0) for name in own.slopes | nearby.slopes}
    by_x, by_y = (slopes.get(name, 0.0) - rise * share * _REACH**2 * q[i] for i, name in enumerate(_FIRST))
    slopes |= dict(zip(_FIRST, rise * gradient, strict=True))
    for name, slope in {"u_xx": by_x * dx, "u_xy": by_x * dy + by_y * dx, "u_yy": by_y * dy}.items():
        slopes[name] = slopes.get(name, 0.0) + slope
    for name, slope in slopes.items():
        typed = own.slopes.get(name, 0.0)
        slopes[name] = np.where(is_near, slope + where_defined(weight * typed), typed)
    return _Blend(np.where(is_near, nearby.value + weight * gap, own.value), slopes, own.branch, own.choices)

"""Symmetric quadrature on triangles (Radon 1948; Dunavant 1985).

Symmetric rules give the same sums however a triangle's vertices are numbered, even for rough integrands.
"""

from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from hrcore.common.arrays import Floats

_ROOT15 = 15**0.5

# Orbits under the triangle's symmetries, each as a weight and then
# nothing for the centre, a for the points (a, a, 1 - 2a), or a and b for (a, b, 1 - a - b).
_ORBITS: dict[int, list[tuple[float, ...]]] = {
    5: [
        (9 / 40,),
        ((155 - _ROOT15) / 1200, (6 - _ROOT15) / 21),
        ((155 + _ROOT15) / 1200, (6 + _ROOT15) / 21),
    ],
    6: [
        (0.116786275726379, 0.249286745170910),
        (0.050844906370207, 0.063089014491502),
        (0.082851075618374, 0.053145049844817, 0.310352451033784),
    ],
    8: [
        (0.144315607677787,),
        (0.095091634267285, 0.459292588292723),
        (0.103217370534718, 0.170569307751760),
        (0.032458497623198, 0.050547228317031),
        (0.027230314174435, 0.008394777409958, 0.263112829634638),
    ],
    10: [
        (0.090817990382754,),
        (0.036725957756467, 0.485577633383657),
        (0.045321059435528, 0.109481575485037),
        (0.072757916845420, 0.141707219414880, 0.307939838764121),
        (0.028327242531057, 0.025003534762686, 0.246672560639903),
        (0.009421666963733, 0.009540815400299, 0.066803251012200),
    ],
}


@dataclass(frozen=True, eq=False)
class QuadratureRule:
    """Barycentric points (Q, 3), and weights (Q,) that sum to 1."""

    points: Floats
    weights: Floats


@cache
def triangle_rule(degree: int) -> QuadratureRule:
    """The rule that is exact for polynomials of degree 5, 6, 8 or 10."""
    rows = []
    for weight, *free in _ORBITS[degree]:
        a, b = (free * 2)[:2] if free else (1 / 3, 1 / 3)
        orbit = set(permutations((a, b, 1 - a - b))) if free else {(a, a, a)}
        rows += [(weight, *point) for point in sorted(orbit)]
    table = np.array(rows)
    return QuadratureRule(table[:, 1:], table[:, 0])

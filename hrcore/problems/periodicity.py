"""Whether a problem's data go on across its periodic sides."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field, sample
from hrcore.method.equations import Problem
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.seams import SIDES, facing_edges
from hrcore.method.system.boundary import axes_to_join
from hrcore.problems.data import Data

_ASIDE = 1e-9  # a step off a side, as a share of the period
_DIFFERENT = 1e-4  # beside the size of the data; π typed as 3.14159 is still periodic


@np.errstate(all="ignore")
def with_seams_checked(problem: Problem, data: Data, mesh: Mesh) -> Problem:
    """With a notice for data that are not periodic, and without an exact solution that is not."""
    later = data.at_time(0.37 * problem.evolution.end_time).inside if problem.evolution else ()
    fields, notices = (*data.inside, *data.initial, *later), []
    torn_sides: dict[str, list[str]] = {}
    for axis in axes_to_join(mesh, problem):
        sides = " and ".join(SIDES[axis])
        torn = [getattr(field, "name", "a function") for field in fields if _is_torn(field, mesh, axis)]
        if (exact := problem.exact) and any(_is_torn(of, mesh, axis) for of in (exact.value, exact.gradient)):
            problem = replace(problem, exact=None)
            notices.append(
                f"The given u is not periodic: it or its gradient differs between {sides}. "
                "So it only supplies data, and no error is measured against it."
            )
        if names := ", ".join(dict.fromkeys(name for name in torn if name != "u")):
            torn_sides.setdefault(names, []).append(sides)
    notices += [
        f"The data in {names} are not periodic: they differ between {', and between '.join(places)}. "
        "The cell is repeated as it is, so they jump there."
        for names, places in torn_sides.items()
    ]
    return replace(problem, notices=(*problem.notices, *notices))


def _is_torn(field: Field, mesh: Mesh, axis: int) -> bool:
    """Whether it neither meets itself across the seam, nor repeats itself with a jump of its own there."""
    after_low, before_high, after_high = (sample(field, points) for points in _beside_seam(mesh, axis))
    inside = np.abs(sample(field, mesh.random_points(200)))
    allowed = _DIFFERENT * inside[np.isfinite(inside)].max(initial=0)
    return bool(
        ((np.abs(after_low - before_high) > allowed) & ~(np.abs(after_low - after_high) <= allowed)).any()
    )


def _beside_seam(mesh: Mesh, axis: int) -> Iterator[Floats]:
    points = mesh.along_boundary(facing_edges(mesh, axis)[0][:, None], np.array([0.13, 0.47, 0.81]))
    period = np.ptp(mesh.vertices, axis=0) * np.eye(2)[axis]
    return (points + share * period for share in (_ASIDE, 1 - _ASIDE, 1 + _ASIDE))

"""What the schemes that add viscosity work out once for a discrete problem."""

from dataclasses import replace

import numpy as np

from hrcore.method.equations import Derivatives, Iterate, Linearisation
from hrcore.method.system.discrete import DiscreteProblem
from hrcore.method.system.monotone.convexity import Convexity, convexity_of
from hrcore.method.system.monotone.planes import Planes
from hrcore.method.system.monotone.rows import MonotoneRows
from hrcore.method.system.repair import MAX_RINGS


def rows_of(discrete: DiscreteProblem) -> MonotoneRows:
    """An iteration builds many rows, so it gives up the search for a compact one sooner."""
    rings = MAX_RINGS // 2 if discrete.problem.iteration else MAX_RINGS
    return discrete.once(
        "monotone rows",
        lambda: MonotoneRows(discrete.space, discrete.free, discrete.boundary.is_fixed, rings),
    )


def convexity(discrete: DiscreteProblem) -> Convexity:
    return discrete.once(
        "convexity",
        lambda: convexity_of(discrete.equation, len(discrete.free), bool(discrete.problem.evolution)),
    )


def is_degenerate_eigenproblem(discrete: DiscreteProblem) -> bool:
    """Whether it has no diffusion at u's peak. Plain rows then give too low an eigenvalue."""
    problem = discrete.problem
    return problem.is_eigenproblem and problem.equation.may_be_degenerate and fades_with_gradient(discrete)


def fades_with_gradient(discrete: DiscreteProblem) -> bool:
    """Whether A falls to 0 with ∇u, as the p-Laplacian's does for p > 2."""
    nearer, near = (_about_a_plane(discrete, 1.0, slope).operator.a for slope in (1e-12, 1e-6))
    return bool(np.abs(nearer).sum() < np.abs(near).sum() / 2)


def _about_a_plane(discrete: DiscreteProblem, height: float, slope: float) -> Linearisation:
    count = len(discrete.free)
    plane = Derivatives(np.full(count, height), np.zeros((3, count)), np.full((2, count), slope))
    return discrete.equation.linearise("policy", Iterate(plane, is_bare=True))


def easy_start(discrete: DiscreteProblem) -> Linearisation:
    """Poisson's equation for a mound, or a pit, down whose slopes every node can reach the boundary."""
    found, extent, model = convexity(discrete), discrete.sites.extent, _about_a_plane(discrete, 0.0, 0.0)
    has_drift, is_anchored = model.operator.b is not None, bool(discrete.g.size)
    # Values that differ only by rounding say nothing of how steep u is.
    rise = np.ptp(discrete.g) * (np.ptp(discrete.g) > 1e-12 * np.abs(discrete.g).max()) if is_anchored else 0
    slope = max(found.slope, rise / extent) or 1.0
    terms = np.zeros_like(Planes.of(model).terms)
    terms[[0, 2, 8]], terms[5] = 1, (not is_anchored) / extent**2
    terms[7] = 4 * (found.sense or -1) * slope / extent * (has_drift and is_anchored)
    return replace(Planes(terms).like(model), walls=discrete.walls_at_start, peak=None)

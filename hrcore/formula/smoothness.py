"""Find where a formula is not twice differentiable in a domain.

It can only be so where one of its switches is zero. Newton's method carries a sample of points onto those
zeros, and the formula is compared on both sides of each. The Hessian may jump there, or be unbounded.
All of this happens in coordinates that make the domain's bounding box the unit square.
"""

import math
from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.formula.jets import GRADIENT, HESSIAN, coordinates, propagate
from hrcore.formula.program import Program

_NEWTON_STEPS = 30
_PROBE_DISTANCES = np.array([1e-4, 1e-5, 1e-6])
_MARGIN = 2 * _PROBE_DISTANCES[0]  # no probe may reach across the boundary


@dataclass(frozen=True)
class _Box:
    corner: Floats
    size: Floats

    def jets(self, program: Program, points: Floats, steps: Indices | int) -> Floats:
        """The rows value, ∂x, ∂y, ∂xx, ∂xy, ∂yy of one step for each of the points (2, N)."""
        x, y = self.corner[:, None] + self.size[:, None] * points
        wanted = np.broadcast_to(steps, x.shape)
        rows = np.empty((6, len(x)))
        for batch in program.batches(len(x)):
            variables = coordinates(x[batch], y[batch], self.size.tolist())
            jets = propagate(program.steps[: wanted[batch].max() + 1], variables)
            for step in np.unique(wanted[batch]):
                stacked = jets[step].stack([(), *GRADIENT, *HESSIAN], x[batch].shape)
                np.copyto(rows[:, batch], stacked, where=wanted[batch] == step)
        return rows

    def describe(self, point: Floats) -> str:
        place = zip((self.corner + self.size * point).tolist(), self.size.tolist(), strict=True)
        x, y = (round(value, 5 - math.floor(math.log10(size))) + 0.0 for value, size in place)
        return f"({x:.15g}, {y:.15g})"


def find_fault(program: Program, vertices: Floats, edges: Indices) -> str | None:
    """What goes wrong inside the domain and where, or None if nothing does."""
    if not program.switches:
        return None
    # Far from the origin the box must be large enough for the probes to be distinct numbers.
    box = _Box(
        vertices.min(axis=0), np.maximum(np.ptp(vertices, axis=0), 1e-7 * np.abs(vertices).max(axis=0))
    )
    vertices = (vertices - box.corner) / box.size
    sample = _sample(vertices, edges, _sample_size(program))
    zeros, normals = _find_zeros(program, box, sample)
    faults = _probe(program, box, zeros, normals, _typical_sizes(box.jets(program, sample, program.result)))
    faulty = np.any(list(faults.values()), axis=0)
    if faulty.any():
        from hrcore.formula.domain import lie_inside  # Shapely is slow to import.

        faulty[faulty] = lie_inside(zeros.T[faulty], vertices, edges, _MARGIN)
    for fault, found in faults.items():
        places = zeros.T[found & faulty]
        if len(places):
            return f"{fault} at {box.describe(places[np.hypot(*(places - 0.5).T).argmin()])}"
    return None


def _sample_size(program: Program) -> int:
    """Fewer points for a long program, to bound the work, but some for every switch."""
    return max(min(4096, 2**19 // len(program.steps)), 4 * len(program.switches))


def _sample(vertices: Floats, edges: Indices, count: int) -> Floats:
    """Points on edges, which follow a thin or graded mesh, among points that fill a coarse one."""
    random = np.random.default_rng(0)
    tails, heads = vertices[random.choice(edges, count).T]
    points = tails + random.random((count, 1)) * (heads - tails)
    points[::2] = random.random(points[::2].shape)
    return points.T


def _find_zeros(program: Program, box: _Box, sample: Floats) -> tuple[Floats, Floats]:
    """Points of the box at which a switch is zero, and unit vectors that lead across it."""
    points, count = sample.copy(), sample.shape[1]
    switches = np.array(program.switches)[np.arange(count) * len(program.switches) // count]
    normals = np.tile([[0.6], [0.8]], count)
    lengths = np.full(count, np.inf)
    active = np.arange(count)
    for _ in range(_NEWTON_STEPS):
        step = _newton_step(box.jets(program, points[:, active], switches[active]))
        points[:, active] -= step
        lengths[active] = length = np.hypot(*step)
        normals[:, active] = np.where(length > 0, step / length, normals[:, active])
        active = active[(length > 1e-13) & (np.abs(points[:, active] - 0.5) < 1).all(axis=0)]
    found = (lengths < 1e-7) & (np.abs(points - 0.5) < 0.5 - _MARGIN).all(axis=0)
    return points[:, found], normals[:, found]


def _newton_step(jets: Floats) -> Floats:
    """Schröder's form of the step, which is as quick at a multiple zero, such as that of x² + y²."""
    s, sx, sy, sxx, sxy, syy = jets / np.abs(jets).max(axis=0)
    # In a bowl the way to the bottom is H⁻¹∇s. The gradient alone would zigzag.
    in_bowl = sxx * syy - sxy**2 > 1e-12 * (sxx + syy) ** 2
    direction = np.where(in_bowl, [syy * sx - sxy * sy, sxx * sy - sxy * sx], [sx, sy])
    dx, dy = direction = direction / np.hypot(*direction)
    slope, curvature = sx * dx + sy * dy, sxx * dx**2 + 2 * sxy * dx * dy + syy * dy**2
    denominator = slope**2 - s * curvature
    length = np.where(denominator > 0, s * slope / denominator, s / slope)
    return np.where(jets[0] == 0, 0, length * direction)


def _sizes(jets: Floats) -> Floats:
    """The sizes of the value, the gradient and the Hessian."""
    return np.stack([np.abs(part).max(axis=0) for part in (jets[:1], jets[1:3], jets[3:])])


def _typical_sizes(jets: Floats) -> Floats:
    return np.quantile(np.nan_to_num(_sizes(jets), posinf=0), 0.9, axis=1)


def _probe(program: Program, box: _Box, zeros: Floats, normals: Floats, typical: Floats) -> dict[str, Mask]:
    """For each kind of fault, the gravest first, which of the zeros have it."""
    offsets = np.multiply.outer(_PROBE_DISTANCES, [1, -1])[:, :, None]
    probes = zeros[:, None, None] + offsets * normals[:, None, None]
    # Axes: component, distance, side, zero.
    jets = box.jets(program, probes.reshape(2, -1), program.result).reshape(6, *probes.shape[1:])
    sizes = _sizes(jets)
    value_gaps, (far, middle, gradient_gap), _ = _sizes(jets[:, :, 0] - jets[:, :, 1])
    # The gap of r^1.1 closes slowly, as a power of the distance. Aitken's method finds where that leads.
    closes = np.abs(far * gradient_gap - middle**2) < 0.05 * gradient_gap * (far - 2 * middle + gradient_gap)
    value, gradient, _ = sizes.max(axis=(1, 2))
    bending = np.abs(jets[3:5] * normals[0] + jets[4:6] * normals[1]).max(axis=(0, 1, 2))  # H·n
    # A gap is a jump if neither the next derivative nor rounding can account for it.
    reach = 10 * _PROBE_DISTANCES[-1]
    noise = 1e-12 * (value + typical[0] + typical[1])
    return {
        "its value blows up": _grows(sizes[0], typical[0]) | np.isinf(sizes[0, -1]).any(axis=0),
        "its value jumps": value_gaps[-1] > reach * gradient + noise,
        "its gradient blows up": _grows(sizes[1], typical[1] + noise),
        "its gradient jumps": (gradient_gap > reach * bending + 1e-9 * gradient + noise) & ~closes,
    }


def _grows(sizes: Floats, typical: Floats) -> Mask:
    """Whether, on either side, a size rises towards the zero without slowing. A logarithm just does."""
    first_rise, second_rise = np.diff(sizes, axis=0)
    return ((first_rise > 1e-4 * (sizes[0] + typical)) & (second_rise > 0.99 * first_rise)).any(axis=0)

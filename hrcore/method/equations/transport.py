"""Optimal transport: det D²u = k f/ρ(∇u) for a convex u whose gradient maps the boundary to the target's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Mask
from hrcore.common.sampling import Field, require, sample
from hrcore.method.equations.equation import Equation, Form, Iterate, Linearisation, Pointwise, RightSide
from hrcore.method.equations.monge_ampere import convex_form
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.rules import Rule, Slopes, WallCondition
from hrcore.method.equations.sites import Sites
from hrcore.method.equations.transport_map import TransportMap
from hrcore.method.mesh import Mesh
from hrcore.method.space import Space

TOLERANCE = 1e-9  # on the residual, as a share of the right side
# As shares of the mean. An empty place would be squeezed without bound.
_EMPTY, _FAINTEST = 1e-3, 1e-6
_RIM = 3 / 8  # which is exact for a density that rises linearly from a straight side


@dataclass(frozen=True, eq=False)
class Target(WallCondition):
    """A convex polygon with counter-clockwise `corners` (K, 2) or, given a `radius`, a disc about one point.

    As a condition, it says that ∇u lies on its boundary.
    """

    corners: Floats
    radius: float = 0.0
    is_oblique = True

    @property
    def box(self) -> Floats:
        return np.array([self.corners.min(axis=0) - self.radius, self.corners.max(axis=0) + self.radius])

    def distance(self, points: Floats, normals: Floats | None = None) -> tuple[Floats, Floats]:
        """How far points (2, P) are beyond the boundary, and its outward normal there.

        The map turns a normal by less than a right angle, so given `normals` only such sides count.
        """
        if self.radius:
            offsets = points - self.corners.T
            length = np.hypot(*offsets)
            return length - self.radius, offsets / np.maximum(length, 1e-300)
        along = np.roll(self.corners, -1, axis=0) - self.corners
        outwards = along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
        beyond = outwards @ points - (outwards * self.corners).sum(axis=1)[:, None]
        if normals is not None:
            beyond[outwards @ normals < 1e-6] = -np.inf
        return beyond.max(axis=0), outwards[beyond.argmax(axis=0)].T

    def inside(self, points: Floats) -> Floats:
        """The points, with those outside moved onto the boundary."""
        for _ in range(4):  # Beyond a corner, each pass crosses one side.
            beyond, outwards = self.distance(points)
            points = points - np.maximum(beyond, 0) * outwards
        return points

    def grid(self) -> Floats:
        """Points (P, 2) that are spread evenly over it."""
        (low, high), shares = self.box, (np.arange(64) + 0.5) / 64
        points = low + (high - low) * np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
        return points[self.distance(points.T)[0] < 0]

    def start(self, x: Floats, y: Floats) -> Floats:
        """The quadratic whose gradient maps the bounding box of these points to the target's."""
        (low, high), nodes = self.box, np.column_stack([x, y])
        offsets = nodes - nodes.min(axis=0)
        return (low * offsets + (high - low) / np.ptp(nodes, axis=0) * offsets**2 / 2).sum(axis=1)

    def at(self, points: Floats, normals: Floats) -> Callable[[Derivatives], Slopes]:
        def slopes(u: Derivatives) -> Slopes:
            assert u.gradient is not None
            # The first linearisation may be about a constant, whose gradient does not lie on the target.
            gradient = u.gradient + 1e-12 * np.ptp(self.box) * normals
            beyond, outwards = self.distance(gradient, normals)
            return Slopes(beyond, np.zeros_like(beyond), outwards)

        return slopes


class Transport(Equation):
    """The problem's `source` is the density f that is moved. The unknown k makes up for the two masses."""

    latex, iteration, has_drift = r"\rho(\nabla u) \det D^2u", "Newton", True
    constant_name, may_be_degenerate = "k", False

    def __init__(self, target: Target, density: Field) -> None:
        self.target, self.density, self.own_start = target, density, target.start
        self.own_rules = (Rule("", "∇u is on the target's boundary", _every_edge, wall=target),)

    @property
    def statement(self) -> str:
        return rf"{self.latex} = k f, \quad \nabla u(\Omega) = \Omega'"

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        assert u.gradient is not None
        return self.density(*u.gradient) * symmetric.determinant(u.hessian)

    def at(self, sites: Sites, problem: RightSide) -> Pointwise:
        f = problem.source_at(sites)
        _require_density("f", f, sites.points)
        return _Newton(self, f)

    def check(self, points: Floats, problem: RightSide) -> None:
        _require_density("f", np.nan_to_num(sample(problem.source, points), nan=0, posinf=1), points)
        grid = self.target.grid()
        _require_density("target_density", sample(self.density, grid), grid)

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        return np.where(f > 0, f, np.nan)[None]

    def figures(self, problem: RightSide, space: Space, u: Derivatives) -> dict[str, float]:
        assert u.gradient is not None
        return {"transport_cost": TransportMap(problem.source, space, u.gradient).cost()}

    def notices(self, problem: RightSide, space: Space, u: Derivatives) -> Iterator[str]:
        assert u.gradient is not None
        grid = self.target.grid()
        share = TransportMap(problem.source, space, u.gradient).misplacement(grid, sample(self.density, grid))
        if share > 0.02:
            yield (
                f"The map does not yet fill the target as it should: the moved mass is off by {share:.0%} of "
                "the target's spread. Refine the mesh before you rely on the map or its cost."
            )


def _every_edge(mesh: Mesh) -> Mask:
    return np.ones(len(mesh.boundary_edges), dtype=bool)


def _require_density(name: str, values: Floats, points: Floats) -> None:
    require(np.isfinite(values), points, f"{name} is not a finite real number", "change the formula")
    require(values >= -1e-12 * np.abs(values).max(), points, f"{name} is negative", "a density cannot be")
    require(np.full(len(points), values.any()), points, f"{name} is zero everywhere, as", "give it some mass")


class _Newton(Pointwise):
    """Each linearisation is about the k that suits its iterate best."""

    start, forms, can_ease = None, (Form("convex", 30, settles_at=1e-9, searches=True),), True

    dead_end = "since the densities change too sharply for this mesh; refine it, or smooth them"

    def __init__(self, equation: Transport, f: Floats) -> None:
        self.equation, self.f = equation, np.where(f > 0, np.maximum(f / f.mean(), _FAINTEST), _EMPTY)
        # Where the target's density falls to zero at its rim, a node that is sent there would stretch its
        # cell over the whole target. So the density is held above a share of its value one cell further in.
        densities = np.sort(sample(equation.density, equation.target.grid()))
        reached = np.interp(len(f) ** -0.5, np.cumsum(densities) / densities.sum(), densities)
        self.mean, self.least = densities.mean(), _RIM * reached / densities.mean()
        self.unit = self.mean / f.mean()  # of k, since both densities are divided by their means

    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        assert about and about.derivatives.gradient is not None
        u, power = about.derivatives, about.ease
        step = 1e-6 * np.ptp(self.equation.target.box, axis=0).max()
        offsets = step * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])[..., None]
        images = self.equation.target.inside((about.derivatives.gradient[:, None] + offsets).reshape(2, -1))
        density = np.fmax(sample(self.equation.density, images.T) / self.mean, self.least)
        logarithm = power * np.log(density).reshape(5, -1)
        with np.errstate(all="ignore"):
            right, determinant = self.f**power * np.exp(-logarithm[0]), symmetric.determinant(u.hessian)
            k = np.average(np.abs(determinant) / right, weights=self.f * np.exp(logarithm[0]))
            right *= k
            a, source, slope = convex_form(u.hessian, right)
            by_log_k = slope * right
            drift = by_log_k * (logarithm[1::2] - logarithm[2::2]) / (2 * step)
            source = source + (drift * about.derivatives.gradient).sum(axis=0) - by_log_k
            residual = np.abs(determinant - right)
        solved = (residual <= TOLERANCE * right + about.rounding * np.abs(u.hessian).max(axis=0)).all()
        figures = {"min_eigenvalue": float(symmetric.smallest_eigenvalue(u.hessian).min())}
        return Linearisation(
            Operator(a, drift),
            source,
            float(residual.max()),
            bool(solved),
            figures=figures,
            response=by_log_k / (k * self.unit),
        )

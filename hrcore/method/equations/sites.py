"""The points at which a scheme needs the data. On or beside a pole, a local mean stands in for the value."""

from copy import copy

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.poles import find_poles
from hrcore.common.sampling import Field, is_finite, require_finite, sample
from hrcore.method.space import Space

# A rule for the mean over the unit disc: 3 Gauss radii, by 8 angles that miss the axes and diagonals.
_ROOTS, _GAUSS = np.polynomial.legendre.leggauss(3)
_RADII, _ANGLES = (_ROOTS + 1) / 2, (np.arange(8) + 0.5) * np.pi / 4
_DISC = np.multiply.outer(_RADII, np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])).reshape(-1, 2)
_WEIGHTS = np.repeat(_GAUSS * _RADII / 8, 8)
_TRIANGLE_IN_DISC = np.array([[0.96, 0.28], [-0.72, 0.69], [-0.24, -0.97]])
_ASIDE = _TRIANGLE_IN_DISC[:1] / 2


class Sites:
    """`points` (..., 2) are the `used` ones of `everywhere`. Those in one row of `groups` are neighbours."""

    def __init__(
        self, everywhere: Floats, groups: Indices, used: Indices, on_boundary: Mask | bool = False
    ) -> None:
        self._everywhere, self._groups, self._used = everywhere, groups, used
        self.points = everywhere.take(used, axis=0)
        self.averaged = np.zeros(used.shape, dtype=bool)
        self.on_boundary = np.broadcast_to(on_boundary, used.shape)
        self.are_all_free = used.size == len(everywhere)
        self.notices: dict[str, str] = {}

    @classmethod
    def at_nodes(cls, space: Space, free: Indices, points: Floats | None = None) -> "Sites":
        """The `free` nodes, or the `points` that stand for them."""
        sites = cls(space.nodes if points is None else points, space.cells, free, space.is_boundary[free])
        sites.are_all_free = len(free) == np.count_nonzero(~space.is_copy)
        return sites

    @classmethod
    def in_triangles(cls, points: Floats) -> "Sites":
        """Quadrature points (T, Q, 2)."""
        numbers = np.arange(points.size // 2).reshape(points.shape[:2])
        return cls(points.reshape(-1, 2), numbers, numbers)

    def branched(self) -> "Sites":
        """A copy in which more means can be taken, with no change to this one."""
        other = copy(self)
        other.averaged, other.notices = self.averaged.copy(), dict(self.notices)
        return other

    @property
    def extent(self) -> float:
        """The domain's width, which the points themselves need not span."""
        return float(np.ptp(self._everywhere, axis=0).max())

    def values(self, name: str, field: Field, *, may_have_poles: bool = True) -> Floats:
        """The field at the points, with its mean where it is singular, and wherever means are taken."""
        values = sample(field, self.points)
        singular = self.singular(field, values) if may_have_poles else ~is_finite(values, self.points)
        self.average(name, singular)
        if self.averaged.any():
            values = np.array(values)
            around = sample(field, self._around(self.averaged, _DISC))
            # Beyond a wall the data need have no value.
            counts = ~(np.isnan(around) & self.on_boundary[self.averaged, None])
            with np.errstate(invalid="ignore"):
                values[..., self.averaged] = (
                    np.where(counts, around, 0)
                    @ _WEIGHTS
                    / np.where(counts.all(axis=-1), 1, counts @ _WEIGHTS)
                )
        require_finite(name, values, self.points)
        return values

    def average(self, name: str, chosen: Mask) -> None:
        """From now on, take means at these points."""
        if chosen.any():
            self.averaged |= chosen
            self._note(name, chosen, "its local mean")

    def stepped_aside(self, name: str, field: Field) -> Floats:
        """The points, with those at which the field is singular moved a little."""
        points, chosen = self.points.copy(), self.singular(field, sample(field, self.points))
        if chosen.any():
            points[chosen] = self._around(chosen, _ASIDE)[:, 0]
            self._note(name, chosen, "a value from nearby")
        return points

    def steps_aside(self) -> Floats:
        """(2, P): from each point, a step of a quarter of the way to its nearest neighbour."""
        everywhere = np.ones(len(self.points), dtype=bool)
        return (self._around(everywhere, _ASIDE)[:, 0] - self.points).T

    def singular(self, field: Field, values: Floats) -> Mask:
        """Where the field has no value, or a pole makes it over twice its mean magnitude."""
        singular = ~is_finite(values, self.points)
        size = np.where(singular, 0, _size(values, self.points))
        # The cheap tests come first, so that the costly ones see only a few points.
        suspect = size > 1.3 * self._among_neighbours(size)
        if suspect.any():
            disc = self._around(suspect, _DISC)
            suspect[suspect] = size[suspect] > 2 * _size(sample(field, disc), disc) @ _WEIGHTS
        if suspect.any():
            triangles = self._around(suspect, _TRIANGLE_IN_DISC)
            suspect[suspect] = find_poles(lambda x, y: _size(field(x, y), x[..., None]), triangles).unbounded
        return singular | suspect

    def _note(self, name: str, chosen: Mask, stand_in: str) -> None:
        (x, y), count = self.points[chosen][0] + 0.0, int(chosen.sum())
        places = f"({x:.6g}, {y:.6g})" + (
            f" and {count - 1:,} more point{'s' * (count > 2)}" if count > 1 else ""
        )
        self.notices[name] = f"{name} is singular at or near {places}, so {stand_in} is used there."

    def _among_neighbours(self, size: Floats) -> Floats:
        spread, present = np.zeros((2, len(self._everywhere)))
        spread[self._used], present[self._used] = size, 1
        members = self._groups.ravel()

        def others(values: Floats) -> Floats:
            own = values.take(self._groups)
            sums = (own @ np.ones(own.shape[1]))[:, None] - own
            return np.asarray(np.bincount(members, sums.ravel(), len(values)), dtype=float)[self._used]

        return others(spread) / np.maximum(others(present), 1)

    def _around(self, chosen: Mask, offsets: Floats) -> Floats:
        """(chosen, offsets, 2), in units of half the distance to the nearest neighbour."""
        is_chosen = np.zeros(len(self._everywhere), dtype=bool)
        is_chosen[self._used[chosen]] = True
        group, slot = np.nonzero(is_chosen[self._groups])
        centres = self._groups[group, slot]
        distances = np.linalg.norm(
            self._everywhere[self._groups[group]] - self._everywhere[centres, None], axis=2
        )
        distances[np.arange(len(slot)), slot] = np.inf
        nearest = np.full(len(is_chosen), np.inf)
        np.minimum.at(nearest, centres, distances.min(axis=1))
        return self.points[chosen][:, None] + nearest[self._used[chosen], None, None] / 2 * offsets


def _size(values: Floats, points: Floats) -> Floats:
    """The largest magnitude among a field's components."""
    return np.abs(values).reshape(-1, *points.shape[:-1]).max(axis=0)

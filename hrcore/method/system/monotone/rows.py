"""A monotone row for any operator at any node.

It is the most compact stencil that is exact on quadratics, if there is one. Failing that, the drift is
upwinded. Where A alone has no compact stencil either, it gets long arms.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.method.equations import Operator
from hrcore.method.equations.walls import Walls
from hrcore.method.recovery.patches import Patches
from hrcore.method.space import Space
from hrcore.method.system.monotone.arms import Arms
from hrcore.method.system.monotone.fans import Fans, MonotoneStencil, Vectors, vectors
from hrcore.method.system.repair import FEW_RINGS, MAX_RINGS, monotone_weights, search_rings

_SIZE = 12  # entries: the ends of four arms
# A stencil within r rings has an anisotropy of at most about (2r)², unless A follows the mesh's lines.
_HOPELESS = 1e-3


class _Part(NamedTuple):
    """The stencil of A and of a central drift, with what it was made for, and what it leaves to do."""

    key: Floats  # (9, F): A, that drift and the walls' directions
    members: Indices
    weights: Floats
    reflections: Floats
    drift: Vectors  # to be upwinded
    has_arms: Mask


class MonotoneRows:
    """For the `free` nodes of a space. An iteration asks again and again, so recent stencils are kept."""

    def __init__(self, space: Space, free: Indices, is_fixed: Mask, rings: int = MAX_RINGS) -> None:
        self.space, self.free, self.fans = space, free, Fans(space, free)
        self._arms, self._patches, self._rings = Arms(self.fans, is_fixed), Patches(space), rings
        self._recent: deque[_Part] = deque(maxlen=int(np.clip(1e6 / len(free), 3, 20)))
        self._last: tuple[Vectors, Floats, MonotoneStencil] | None = None  # of a first-order operator

    def stencil(self, operator: Operator, walls: Walls | None) -> tuple[MonotoneStencil, Mask]:
        """That of A : D² + b · ∇, and which rows have arms."""
        directions, count = self.directions(walls), len(self.free)
        drift = np.zeros(count, dtype=complex) if operator.b is None else vectors(operator.b)
        if not operator.a.any():
            if not (self._last and all(map(np.array_equal, self._last[:2], (drift, directions)))):
                self._last = drift, directions, self._upwind(drift, directions)
            return self._last[2], np.zeros(count, dtype=bool)
        central = np.where(self.is_dominated(operator.a, drift), 0, drift)
        part = self._part(np.vstack([operator.a, central.real, central.imag, *directions.transpose(1, 2, 0)]))
        stencil = MonotoneStencil(part.members, part.weights, part.reflections)
        if (rest := drift - central + part.drift).any():
            members, weights, reflections = self._upwind(rest, directions)
            stencil = MonotoneStencil(
                np.vstack([part.members, members]),
                np.vstack([part.weights, weights]),
                part.reflections + reflections,
            )
        return stencil, part.has_arms

    def is_dominated(self, a: Floats, drift: Vectors) -> Mask:
        """Where the drift is too strong, beside the diffusion along it, for a central difference."""
        x, y = drift.real, drift.imag
        return (a[0] * x * x + 2 * a[1] * x * y + a[2] * y * y) < 0.4 * self.fans.spacing * np.abs(drift) ** 3

    def directions(self, walls: Walls | None) -> Floats:
        """(F, 2 conditions, 2): the β of the walls' conditions, and zero at other nodes."""
        directions = np.zeros((len(self.free), 2, 2))
        if walls:
            directions[np.searchsorted(self.free, walls.nodes)] = walls.beta.transpose(2, 0, 1)
        return directions

    def added_diffusion(self, stencil: MonotoneStencil, a: Floats) -> Floats:
        """(3, F): by how much the stencil's second moments exceed A."""
        x, y = np.moveaxis(self.space.offsets(self.free, stencil.members), -1, 0)
        weighted = stencil.weights / 2
        added = np.array([(weighted * each).sum(axis=0) for each in (x * x, x * y, y * y)]) - a
        return np.where(np.abs(added).max(axis=0) > 1e-8 * symmetric.trace(a), added, 0)

    def _upwind(self, drift: Vectors, directions: Floats) -> MonotoneStencil:
        """At a wall, the part of a drift that points outwards is a multiple of the wall's condition."""
        stencil, rows = self.fans.upwind(drift), np.flatnonzero(directions.any(axis=(1, 2)))
        rows = rows[self.fans.depth(drift[rows], rows).max(axis=0) < -1e-9 * np.abs(drift[rows])]
        if len(rows):
            members = self.fans.members[..., rows].reshape(-1, len(rows)).T
            edges = self.fans.edges[..., rows].reshape(-1, len(rows)).T
            offsets, b = np.stack([edges.real, edges.imag], axis=2), np.array([drift.real, drift.imag])
            weights, found = monotone_weights(offsets, None, b[:, rows], directions[rows])
            _store(stencil, rows[found], members[found], weights[found])
        return stencil

    def _part(self, key: Floats) -> _Part:
        count = len(self.free)
        members, zero = np.tile(self.free, (_SIZE, 1)), np.zeros(count, dtype=complex)
        part = _Part(key, members, np.zeros((_SIZE, count)), np.zeros((2, count)), zero, zero != 0)
        is_new = key[:3].any(axis=0)
        for earlier in list(self._recent)[::-1]:
            if (same := is_new & (earlier.key == key).all(axis=0)).any():
                if np.array_equal(earlier.key, key):
                    return earlier
                for ours, theirs in zip(part[1:], earlier[1:], strict=True):
                    np.copyto(ours, theirs, where=same)
                is_new &= ~same
        self._build(part, np.flatnonzero(is_new))
        self._recent.append(part)
        return part

    def _build(self, part: _Part, rows: Indices) -> None:
        a, b, directions = part.key[:3], part.key[3:5], part.key[5:].T.reshape(-1, 2, 2)
        stencil = MonotoneStencil(part.members, part.weights, part.reflections)

        def compact(waiting: Indices, drift: Floats, rings: int) -> Indices:
            """Store the stencils that lie within so many rings, and return the rows that have none."""
            found = [np.empty(0, dtype=int)]
            for some, members, weights in search_rings(
                self._patches, self.free, waiting, a, drift, directions, rings
            ):
                _store(stencil, some, members, weights)
                found.append(some)
            return np.setdiff1d(waiting, np.concatenate(found))

        has_drift = b[:, rows].any(axis=0)
        upwinded = compact(rows[has_drift], b, FEW_RINGS)
        part.drift[upwinded], rows = vectors(b[:, upwinded]), np.union1d(rows[~has_drift], upwinded)
        is_flat = symmetric.smallest_eigenvalue(a[:, rows]) < _HOPELESS * symmetric.trace(a[:, rows])
        rows = np.union1d(
            compact(rows[is_flat], 0 * b, self._rings // 2), compact(rows[~is_flat], 0 * b, self._rings)
        )
        if len(rows):
            arms, drift, blocked = self._arms.stencil(rows, a[:, rows])
            part.members[:, rows], part.weights[:, rows] = arms.members, arms.weights
            part.has_arms[rows] = True
            # Where an arm has no room, the wall's own condition holds the node, by a difference along −β.
            part.reflections[0, rows] = blocked / self.fans.spacing[rows] * directions[rows, 0].any(axis=1)
            part.drift[rows] += drift - part.reflections[0, rows] * vectors(directions[rows, 0].T)


def _store(stencil: MonotoneStencil, rows: Indices, members: Indices, weights: Floats) -> None:
    """The few weights of a linear program that are not zero. Its last two columns are the reflections."""
    largest = np.argsort(-weights[:, :-2], axis=1)[:, : min(len(stencil.weights), 5)]
    stencil.members[: largest.shape[1], rows] = np.take_along_axis(members, largest, axis=1).T
    stencil.weights[: largest.shape[1], rows] = np.take_along_axis(weights, largest, axis=1).T
    stencil.reflections[:, rows] = weights[:, -2:].T

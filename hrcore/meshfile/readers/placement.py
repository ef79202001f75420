"""The rigid motions by which an Abaqus file puts nodes in their place."""

from typing import NamedTuple

import numpy as np
from scipy.special import cosdg, sindg

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError


class Placement(NamedTuple):
    """Where the origin goes, and in rows, where the three axes go."""

    origin: Floats
    axes: Floats

    def of(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):  # A point that is not finite is refused later, by its number.
            return self.origin + points @ self.axes


UNMOVED = Placement(np.zeros(3), np.eye(3))


def instance_placement(lines: list[Floats]) -> Placement:
    """A translation, and after it a rotation: two points a and b on its axis, and an angle in degrees."""
    if lines and len(lines[0]) == 7:
        lines = [np.zeros(3), *lines]
    shift, turn = _padded(lines, (3, 7), "*INSTANCE")
    a, b, angle = turn[:3], turn[3:6], turn[6]
    if not angle:
        return Placement(shift, np.eye(3))
    axis = _direction(b - a, "*INSTANCE")
    # Rodrigues' formula. In degrees a quarter turn is exact, so a node on an axis stays on one.
    along = np.outer(axis, axis)
    axes = along + cosdg(angle) * (np.eye(3) - along) + sindg(angle) * np.cross(axis, np.eye(3))
    return Placement(a + (shift - a) @ axes, axes)


def local_system(lines: list[Floats]) -> Placement:
    """The origin a and a point b on the new x axis, then a point c in the new xy plane."""
    first, c = _padded(lines, (6, 3), "*SYSTEM")
    a, b = first[:3], first[3:]
    if not lines or len(lines[0]) <= 3:
        return Placement(a, np.eye(3))
    z = _direction(np.cross(b - a, c - a), "*SYSTEM") if len(lines) == 2 else np.eye(3)[2]
    y = _direction(np.cross(z, b - a), "*SYSTEM")
    return Placement(a, np.array([np.cross(y, z), y, z]))


def _padded(lines: list[Floats], widths: tuple[int, int], keyword: str) -> list[Floats]:
    """Lines and fields that are left out are zero."""
    pairs = list(zip([*lines, np.zeros(0), np.zeros(0)], widths, strict=False))
    if len(lines) > 2 or any(len(line) > width or not (np.abs(line) < 1e100).all() for line, width in pairs):
        raise InputError(
            f"The position under {keyword} is not a line of {widths[0]} finite numbers and one of "
            f"{widths[1]}; correct it, and use decimal points."
        )
    return [np.pad(line, (0, width - len(line))) for line, width in pairs]


def _direction(vector: Floats, keyword: str) -> Floats:
    if not vector.any():
        raise InputError(f"The points under {keyword} give no direction; move them apart.")
    return vector / np.hypot.reduce(vector)

"""A function on the domain as a lit surface, seen from above and to one side."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.method.space import Space
from hrcore.pictures.mesh import outline
from hrcore.pictures.raster import Raster, Window

# In the picture, which is the unit square: the floor's depth, and the function's range.
_FORESHORTENING, _HEIGHT = 0.45, 0.5
_MARGIN = 0.03
_LIGHT = np.array([-0.45, -0.35, 0.82])


@dataclass(frozen=True, eq=False)
class SurfacePicture:
    """Images of the unit square, NaN beside the surface. The floor lies at the function's least value."""

    values: Floats
    shadow: Floats  # from 0, facing the light, to 1
    floor: Floats  # (2, points): the domain's boundary, as one line broken by NaN
    axes: Floats  # (2, 2): the directions of x and of y


def surface_picture(
    space: Space, nodal: Floats, degrees: float, pixels: int, span: tuple[float, float] | None = None
) -> SurfacePicture:
    """The domain is turned by `degrees`, anticlockwise. The heights cover `span`, or else the values."""
    low, high = span or (nodal.min(), nodal.max())
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[cos, sin], [-sin, cos]])
    turned = space.nodes @ turn
    around = Window.around(turned)
    corner = np.array([around.left, around.bottom])
    raster = Raster(space, Window(0, 1, 0, 1, pixels), (turned - corner) / around.width)
    values = raster.image(raster.interpolate(nodal))  # Its rows run away from the eye.
    height = _HEIGHT * (values - low) / (high - low or 1)

    away, across = np.nan_to_num(np.gradient(height, 1 / pixels))
    lit = (_LIGHT[2] - _LIGHT[0] * across - _LIGHT[1] * away) / np.sqrt(1 + across**2 + away**2)
    rise = pixels * (height + _MARGIN) + _FORESHORTENING * (np.arange(pixels)[:, None] + 0.5)
    seen = _nearest_samples(rise)

    def image(samples: Floats) -> Floats:
        return np.append(samples.ravel(), np.nan)[seen]

    floor = ((outline(space).T @ turn - corner) / around.width * [1, _FORESHORTENING] + [0, _MARGIN]).T.copy()
    shadow = image(1 - lit.clip(0, 1)).astype(np.float32)
    return SurfacePicture(image(values), shadow, floor, turn * [1, _FORESHORTENING])


def _nearest_samples(rise: Floats) -> np.ndarray:
    """For each pixel, the flat index of the sample that shows there, or `rise.size` if none does.

    A sample covers its column from its own `rise` to that of the sample behind it.
    """
    behind = np.vstack([rise[1:], rise[-1:]])
    samples = np.flatnonzero(np.isfinite(rise))
    low, high = (
        extreme(rise, behind).ravel()[samples].clip(0, len(rise) - 1).astype(int)
        for extreme in (np.fmin, np.fmax)
    )
    counts = high - low + 1
    rows = np.repeat(low - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    covering = np.repeat(samples, counts)
    seen = np.full(rise.size, rise.size)
    np.minimum.at(seen, rows * len(rise) + covering % len(rise), covering)
    return seen.reshape(rise.shape)

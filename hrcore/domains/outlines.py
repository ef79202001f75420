"""Named and typed domains, as polygons that are safe to hand to the mesher."""

import re

import numpy as np
import shapely

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, nearest, quoted

MAX_CORNERS = 2000
# Features finer than this share of the domain's size are rounding errors, or more than a mesh can resolve.
_REPEATED, _TOO_FINE = 1e-12, 1e-7
_USUAL_EDGE = 2 / 32

_POLYGONS = {
    "square": "-1 -1; 1 -1; 1 1; -1 1",
    "unit-square": "0 0; 1 0; 1 1; 0 1",
    "l-shape": "-1 -1; 0 -1; 0 0; 1 0; 1 1; -1 1",
}
_RADII = {"disc": (1.0,), "annulus": (1.0, 0.5)}
NAMED_DOMAINS = (*_POLYGONS, *_RADII)


def domain_polygon(domain: str, edge_length: float) -> shapely.Polygon:
    """The domain's outline. Circles become polygons with sides of about `edge_length`."""
    name = _name(domain)
    if name in _RADII:
        outer, *holes = (_circle(radius, edge_length) for radius in _RADII[name])
        return shapely.Polygon(outer, holes)
    if name not in _POLYGONS and not re.search(r"\d", name):
        raise InputError(
            f"There is no domain {quoted(domain)}; did you mean {nearest(name, NAMED_DOMAINS)!r}? Choose "
            f"{', '.join(NAMED_DOMAINS)}, or type corners as x y; x y; x y."
        )
    return _simple_polygon(_read_corners(_POLYGONS.get(name, domain)))


def circle_radii(domain: str) -> tuple[float, ...]:
    """The radii of the true circles, centred at the origin, that bound a named domain."""
    return _RADII.get(_name(domain), ())


def fitting_edge_length(domain: str) -> float | None:
    """A round edge length that meshes the domain as n = 32 does the square; None near the square's size."""
    outline = domain_polygon(domain, _USUAL_EDGE)
    length = outline.area**0.5 / 32
    if _USUAL_EDGE / 5 < length < 5 * _USUAL_EDGE:
        return None
    mean_width = 2 * outline.area / outline.length  # a strip needs several edges across it
    return float(f"{min(length, mean_width / 4):.0e}")


def _name(domain: str) -> str:
    return domain.strip().lower().replace("_", "-").replace("disk", "disc")


def _circle(radius: float, edge_length: float) -> Floats:
    sides = max(8, int(np.ceil(2 * np.pi * radius / edge_length)))
    angles = 2 * np.pi * np.arange(sides) / sides
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _read_corners(text: str) -> Floats:
    corners = [corner.strip() for corner in re.split(r"[;\n]", text.replace("−", "-")) if corner.strip()]
    if len(corners) > MAX_CORNERS:
        raise InputError(f"The domain has over {MAX_CORNERS:,} corners; give it as a mesh file instead.")
    return np.array([_read_corner(corner) for corner in corners])


def _read_corner(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, re.split(r"\s*,\s*|\s+", text.strip("()[] ")))
    except ValueError:
        x = y = np.nan
    if not (abs(x) < 1e100 and abs(y) < 1e100):
        raise InputError(
            f"The domain's corner {quoted(text)} is not two finite numbers; "
            "write corners as 0 0; 1.5 0; 0 1, with a decimal point."
        )
    return x, y


def _simple_polygon(corners: Floats) -> shapely.Polygon:
    size = np.ptp(corners, axis=0).max()
    steps = np.hypot(*(corners - np.roll(corners, 1, axis=0)).T)
    corners = corners[steps > _REPEATED * size]
    if len(corners) < 3 or size < 1e-50:
        raise InputError("The domain has fewer than three different corners; add more, as x y; x y; x y.")
    if shapely.MultiPoint(corners).convex_hull.area <= _REPEATED * size**2:
        raise InputError("The domain has no area, since its corners lie on one line; move one off it.")
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid:
        place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))
        where = " at ({:.6g}, {:.6g})".format(*map(float, place.groups())) if place else ""
        raise InputError(f"The domain's outline crosses or touches itself{where}; list the corners in order.")
    if polygon.minimum_clearance < _TOO_FINE * max(size, 1e-3 * np.abs(corners).max()):
        raise InputError("The domain is degenerate: a corner almost touches another side; move them apart.")
    # One orientation and one first corner, so that the mesh does not depend on how the outline was typed.
    return polygon.normalize()

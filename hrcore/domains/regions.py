"""A domain whose outline or holes are inequalities, as rings of smooth sides.

The curves cut the plane into faces, and the domain is the union of those faces in which the inequalities
hold. So a corner is a crossing of two curves, and stays sharp however narrow it is.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from scipy.optimize import root
from scipy.spatial import KDTree

from hrcore.common.arrays import Floats, Mask
from hrcore.common.splitting import split_outside
from hrcore.domains import outlines
from hrcore.domains.tracing import GRID, box_around, padded, zero_lines
from hrcore.exceptions import InputError, quoted
from hrcore.formula.parameters import parameter_values
from hrcore.formula.region import Inequalities, is_straight, parse_inequalities
from hrcore.formula.tree import Parameters
from hrcore.method.mesh.curves import Curve

# As shares of the domain's size: how well a traced line follows its curve, and the shortest side.
_TRACED, _SHORTEST = 1e-5, 1e-4
_SET_BUILDER = r"\\?\{\s*\(x,\s*y\)[^:|]*?(?::|\||\\mid)(.*?)\\?\}"


@dataclass(frozen=True)
class BorderLine:
    """A curve, or a polygon's side, on which a part of the boundary may lie."""

    lines: shapely.Geometry
    level: Callable[[Floats, Floats], Floats]
    curve: Curve | None  # unless it is straight
    of_hole: bool


@dataclass(frozen=True)
class Side:
    points: Floats  # from corner to corner with the domain on the left, or once around
    number: int  # of its source, in the order typed
    source: BorderLine


@dataclass(frozen=True)
class Figure:
    rings: list[list[Side]]  # the outline, and then the holes in the order typed
    polygon: shapely.Polygon
    notices: tuple[str, ...]


@dataclass(frozen=True)
class _Shape:
    """The domain before its holes are cut, or one of the holes."""

    holds: Callable[[Floats, Floats], Mask]
    sources: list[BorderLine]
    text: str
    notices: tuple[str, ...] = ()


@lru_cache(maxsize=8)
def traced_figure(domain: str, holes: str | None, parameters: str | None) -> Figure:
    """The domain less its holes. Either may be a polygon, and the domain may be a named one."""
    values = parameter_values(parameters)
    whole, box = _outline(domain, values)
    cuts = _holes(holes or "", box, values)
    sources, size = (
        [source for shape in (whole, *cuts) for source in shape.sources],
        np.ptp(box, axis=0).max(),
    )

    def holds(x: Floats, y: Floats) -> Mask:
        return whole.holds(x, y) & ~np.any([cut.holds(x, y) for cut in cuts], axis=0)

    noded = shapely.union_all([each.lines for each in sources], grid_size=1e-11 * size)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    for cut in cuts:
        if len(faces) and not (cut.holds(x, y) & whole.holds(x, y)).any():
            raise InputError(
                f"The hole {quoted(cut.text)} is empty or lies outside the domain; move it inside."
            )
    polygon = _one_piece(shapely.union_all(faces[holds(x, y)]), size)
    _require_faithful(polygon, holds, box)
    tree = shapely.STRtree([each.lines for each in sources])
    outer, *inner = (_sides(ring, sources, tree, size) for ring in shapely.get_rings(polygon))
    corners = np.array([side.points[0] for ring in (outer, *inner) for side in ring])
    if len(pairs := KDTree(corners).query_pairs(_SHORTEST * size / 2, output_type="ndarray")):
        raise _touching(corners[pairs[0, 0]])
    inner.sort(key=lambda ring: (ring[0].number, *ring[0].points.min(axis=0).round(6)))
    return Figure([outer, *inner], polygon, tuple(each for shape in (whole, *cuts) for each in shape.notices))


def _outline(text: str, parameters: Parameters) -> tuple[_Shape, Floats]:
    if radii := outlines.circle_radii(text):
        text = " and ".join(f"r {sign} {radius}" for sign, radius in zip("<>", radii, strict=False))
    if outlines.has_inequality(text):
        read = _read(re.sub(r"[;\n]", ",", text), "domain", parameters)
        box = padded(box_around(read.region))
        return _of_inequalities(read, text, box, is_hole=False), box
    shape = _of_polygon(text, "The domain", is_hole=False)
    return shape, padded(shapely.total_bounds([each.lines for each in shape.sources]).reshape(2, 2))


def _holes(text: str, box: Floats, parameters: Parameters) -> list[_Shape]:
    """A bar parts two holes, unless it belongs to an absolute value."""
    shapes, pending = list[_Shape](), list[str]()
    for piece in text.split("|"):
        if not pending and not outlines.has_inequality(piece):
            with suppress(InputError):
                shapes.append(_of_polygon(piece, "The hole", is_hole=True))
                continue
        pending.append(piece)
        joined = "|".join(pending)
        if (
            len(pending) % 2
            and outlines.has_inequality(joined)
            and not re.search(r"(?:[-+*/^<>=≤≥(,;]|and|or|not)\s*$", joined)
        ):
            with suppress(InputError):
                shapes += _holes_of_inequalities(joined, box, parameters)
                pending = []
    rest = "|".join(pending)
    if outlines.has_inequality(rest):
        return shapes + _holes_of_inequalities(rest, box, parameters)
    return shapes + [_of_polygon(each, "The hole", is_hole=True) for each in outlines.hole_texts(rest)]


def _holes_of_inequalities(text: str, box: Floats, parameters: Parameters) -> list[_Shape]:
    texts = [each.strip() for each in split_outside(text, r"[;\n]") if each.strip()]
    read = [_read(each, "holes", parameters) for each in texts]
    return [_of_inequalities(one, each, box, is_hole=True) for one, each in zip(read, texts, strict=True)]


def _read(text: str, name: str, parameters: Parameters) -> Inequalities:
    """A comma between inequalities means `and`."""
    text = re.sub(r"^\s*(?:Ω|\\Omega|D)\s*:?=", "", text).strip()
    text = match[1] if (match := re.fullmatch(_SET_BUILDER, text)) else text
    parts = [part for part in split_outside(text, ",") if part.strip()]
    if len(parts) > 1 and all(map(outlines.has_inequality, parts)):
        text = " and ".join(f"({part})" for part in parts)
    return parse_inequalities(text, name, parameters)


def _of_inequalities(read: Inequalities, text: str, box: Floats, is_hole: bool) -> _Shape:
    sources = [
        BorderLine(
            shapely.MultiLineString(lines), level, None if is_straight(level) else Curve(level), is_hole
        )
        for level in read.levels
        if (lines := zero_lines(level, box))
    ]
    return _Shape(read.region.holds, sources, text, read.notices)


def _of_polygon(text: str, subject: str, is_hole: bool) -> _Shape:
    outer, *inner = outlines.polygon_rings(text, subject)
    polygon = shapely.Polygon(outer.exterior, [ring.exterior for ring in inner])
    if not polygon.is_valid:
        raise InputError(
            f"{subject} has a crack, or rings that cross, which cannot be mixed with inequalities."
        )

    def source(start: complex, end: complex) -> BorderLine:
        def level(x: Floats, y: Floats) -> Floats:
            return np.imag((x + 1j * y - start) / (end - start))

        return BorderLine(
            shapely.LineString([(start.real, start.imag), (end.real, end.imag)]), level, None, is_hole
        )

    rings = (shapely.get_coordinates(ring) @ [1, 1j] for ring in (outer, *inner))
    sources = [source(*ends) for ring in rings for ends in pairwise(ring)]
    return _Shape(lambda x, y: shapely.contains_xy(polygon, x, y), sources, text)


def _one_piece(union: shapely.Geometry, size: float) -> shapely.Polygon:
    """Slivers between two tracings of one curve are left out."""

    def is_real(polygon: shapely.Polygon) -> bool:
        return bool(polygon.area > _TRACED / 4 * size * polygon.length)

    pieces = [piece for piece in shapely.get_parts(union) if is_real(piece)]
    if not pieces:
        raise InputError("The domain is empty, or too thin to mesh; check its inequalities and its holes.")
    if len(pieces) > 1:
        first, second = ("({:.3g}, {:.3g})".format(*each.point_on_surface().coords[0]) for each in pieces[:2])
        raise InputError(
            f"The domain has {len(pieces)} separate pieces, one around {first} and one around {second}, "
            "but it must be one piece; solve on each in turn."
        )
    outer, *inner = shapely.get_rings(pieces[0])
    polygon = shapely.Polygon(outer, [ring for ring in inner if is_real(shapely.Polygon(ring))])
    rings = shapely.get_rings(polygon)
    one, other = shapely.STRtree(rings).query(rings, "dwithin", distance=2 * _TRACED * size)
    if (one != other).any():
        raise _touching(
            shapely.shortest_line(*rings[[one[one != other][0], other[one != other][0]]]).coords[0]
        )
    return shapely.orient_polygons(polygon)


def _touching(place: Iterable[float]) -> InputError:
    x, y = np.round(list(place), 3) + 0.0
    return InputError(f"The domain's boundary touches itself near ({x:g}, {y:g}); part it there.")


def _require_faithful(polygon: shapely.Polygon, holds: Callable[[Floats, Floats], Mask], box: Floats) -> None:
    """Points all over the box must be in the polygon just where the inequalities hold."""
    points = np.random.default_rng(0).uniform(box[0], box[1], (20_000, 2))
    wrong = points[shapely.contains_xy(polygon, *points.T) != holds(*points.T)]
    is_far = ~shapely.dwithin(polygon.boundary, shapely.points(wrong), np.ptp(box, axis=0).max() / GRID)
    if is_far.any():
        raise InputError(
            "The domain's boundary could not be traced near ({:.3g}, {:.3g}); ".format(*wrong[is_far][0])
            + "write its inequalities with formulas that have a value on both sides of it."
        )


def _sides(
    ring: shapely.LinearRing, sources: list[BorderLine], tree: shapely.STRtree, size: float
) -> list[Side]:
    """The ring, cut wherever it goes from one source to another. It starts with the first that was typed."""
    points = shapely.get_coordinates(ring)
    segment, near = tree.query(
        shapely.points((points[1:] + points[:-1]) / 2), "dwithin", distance=_TRACED * size
    )
    numbers = np.full(len(points) - 1, len(sources))
    np.minimum.at(numbers, segment, near)
    cuts = [0, *(np.flatnonzero(np.diff(numbers)) + 1), len(numbers)]
    sides = [Side(points[a : b + 1], numbers[a], sources[numbers[a]]) for a, b in pairwise(cuts)]
    # A side may be no more than the gap between two tracings. Its corners then turn out to be one.
    while True:
        sides = _joined(sides)
        exact = _with_exact_corners(sides, size)
        lengths = [np.ptp(each.points, axis=0).max() for each in exact]
        if len(sides) == 1 or min(lengths) > _SHORTEST * size:
            first = min(range(len(exact)), key=lambda n: (exact[n].number, *exact[n].points[0].round(6)))
            return exact[first:] + exact[:first]
        del sides[int(np.argmin(lengths))]


def _joined(sides: list[Side]) -> list[Side]:
    """Neighbours on one source are one side."""
    joined = sides[:1]
    for side in sides[1:]:
        if side.number == joined[-1].number:
            side = replace(side, points=np.vstack([joined.pop().points, side.points]))
        joined.append(side)
    if len(joined) > 1 and joined[0].number == joined[-1].number:
        joined[0] = replace(joined[0], points=np.vstack([joined.pop().points, joined[0].points]))
    return joined


def _with_exact_corners(sides: list[Side], size: float) -> list[Side]:
    if len(sides) == 1:
        points = sides[0].points[:-1]
        points = np.roll(points, -points[:, 0].argmax(), axis=0)
        return [replace(sides[0], points=np.vstack([points, points[:1]]))]
    corners = [_corner(before, side, size) for before, side in zip([sides[-1], *sides], sides, strict=False)]
    exact = []
    for side, start, end in zip(sides, corners, [*corners[1:], corners[0]], strict=True):
        # Traced points that lie beyond a corner are dropped.
        first, last = (np.hypot(*(side.points - corner).T) for corner in (start, end))
        inner = side.points[(first > 1.5 * first[0]) & (last > 1.5 * last[-1])]
        exact.append(replace(side, points=np.vstack([start, inner, end])))
    return exact


def _corner(before: Side, after: Side, size: float) -> Floats:
    """Where the two sources cross, near the place at which their tracings do."""
    guess = (before.points[-1] + after.points[0]) / 2

    def levels(offset: Floats) -> list[float]:
        return [float(side.source.level(*(guess + size * (offset - 1)))) for side in (before, after)]

    # The offset is counted from 1, since the solver measures its steps against the unknown's size.
    offset = root(levels, np.ones(2), options={"xtol": 1e-15, "factor": 0.01}).x - 1
    is_near = np.abs(offset).max() < 0.02
    return np.round(guess + size * offset * is_near, 14 - int(np.ceil(np.log10(size)))) + 0.0

"""Named and typed domains with their holes, as polygons that are safe to hand to the mesher."""

import re
from difflib import get_close_matches
from functools import lru_cache

import numpy as np
import shapely

from hrcore.common.arrays import Floats
from hrcore.domains.corners import MAX_CORNERS, readings, too_many_corners
from hrcore.exceptions import InputError, quoted

# Features finer than this share of the domain's size are rounding errors, or more than a mesh can resolve.
_REPEATED, _TOO_FINE = 1e-12, 1e-7
USUAL_EDGE = 2 / 32

_POLYGONS = {
    "square": "-1 -1; 1 -1; 1 1; -1 1",
    "unit-square": "0 0; 1 0; 1 1; 0 1",
    "l-shape": "-1 -1; 0 -1; 0 0; 1 0; 1 1; -1 1",
}
_RADII = {"disc": (1.0,), "annulus": (1.0, 0.5)}
NAMED_DOMAINS = (*_POLYGONS, *_RADII)
_SPELLINGS = (
    {name.replace("-", ""): name for name in NAMED_DOMAINS}
    | dict.fromkeys(("disk", "unitdisc", "unitdisk", "circle", "unitcircle"), "disc")
    | {"lshaped": "l-shape", "l": "l-shape", "ring": "annulus"}
)

Rings = tuple[shapely.Polygon, ...]


def domain_polygon(domain: str, edge_length: float, holes: str | None = None) -> shapely.Polygon:
    """The domain with its holes cut out. Circles become polygons with sides of about `edge_length`."""
    circles, typed = _rings(domain, edge_length, holes)
    # One orientation, first corner and order of holes, so that the mesh does not depend on the typing.
    cuts = [_without_slits(ring)[0].normalize() for ring in typed]
    outline = circles[0] if circles else cuts.pop(0)
    _check_holes(outline, cuts, circle_radii(domain))
    cuts.sort(key=lambda cut: cut.exterior.coords[0])
    return shapely.Polygon(outline.exterior, [cut.exterior for cut in (*circles[1:], *cuts)])


def slits_in(polygon: shapely.Polygon, domain: str, holes: str | None = None) -> list[shapely.LineString]:
    """The cracks in the domain's `polygon`: the sides along which an outline runs in, and back again."""
    slits = [slit for ring in _rings(domain, USUAL_EDGE, holes)[1] for slit in _without_slits(ring)[1]]
    tree, gap = shapely.STRtree([*slits, *shapely.get_rings(polygon)]), _least_gap(polygon)
    for number, slit in enumerate(slits):
        # Only its base may touch the boundary, and only its ends another slit.
        inner = shapely.LineString([slit.interpolate(k * 100 * gap) for k in (1, -1)])
        tip = shapely.Point(slit.coords[1])
        is_alone = tree.query(inner, "dwithin", distance=gap).tolist() == [number]
        if not (is_alone and polygon.contains(inner) and polygon.boundary.distance(tip) > gap):
            raise InputError(
                f"An outline runs to ({tip.x:.6g}, {tip.y:.6g}) and back, which makes a crack, but that "
                "leaves the domain or touches another side; keep it inside, or list the corners in order."
            )
    return slits


def typed_sides(domain: str, edge_length: float, holes: str | None = None) -> list[list[shapely.LineString]]:
    """The sides of the outline and of each hole, in the order typed. A circle is one side."""
    circles, typed = _rings(domain, edge_length, holes)
    whole = [[shapely.LineString(circle.exterior)] for circle in circles]
    straight = [_sides(ring, is_hole=bool(circles or number)) for number, ring in enumerate(typed)]
    return whole[:1] + straight + whole[1:]


def _sides(ring: shapely.Polygon, is_hole: bool) -> list[shapely.LineString]:
    """Each is moved a little into the domain, which tells the two faces of a crack apart."""
    corners, polygon = shapely.get_coordinates(ring), _without_slits(ring)[0]
    steps = np.diff(corners, axis=0)
    left = steps[:, ::-1] * [-1, 1] / np.hypot(*steps.T)[:, None]
    inwards = left if polygon.exterior.is_ccw != is_hole else -left
    shifted = np.stack([corners[:-1], corners[1:]], axis=1) + _least_gap(polygon) / 10 * inwards[:, None]
    return list(map(shapely.LineString, shifted))


def _without_slits(ring: shapely.Polygon) -> tuple[shapely.Polygon, list[shapely.LineString]]:
    """The ring less each side that it goes back along at once, and those sides, from base to tip."""
    corners, slits = shapely.get_coordinates(ring)[:-1], []
    while len(corners) > 4:
        is_tip = (np.roll(corners, 1, axis=0) == np.roll(corners, -1, axis=0)).all(axis=1)
        if not is_tip.any():
            break
        tip = is_tip.argmax()
        slits.append(shapely.LineString(corners[[tip - 1, tip]]))
        corners = np.delete(corners, [tip - 1, tip], axis=0)
    return shapely.Polygon(corners), slits


def _rings(domain: str, edge_length: float, holes: str | None) -> tuple[Rings, Rings]:
    """A named domain's circles, and the polygons that were typed."""
    circles = tuple(shapely.Polygon(_circle(radius, edge_length)) for radius in circle_radii(domain))
    typed = () if circles else _typed_rings(_corners_text(domain), "The domain")
    cuts = typed[1:]
    _check_one_piece(typed)
    for number, text in enumerate(hole_texts(holes), len(cuts) + 1):
        cuts += _typed_rings(text, f"Hole {number}")
        if sum(len(cut.exterior.coords) - 1 for cut in cuts) > MAX_CORNERS:
            raise too_many_corners("The list of holes")
    return circles, typed[:1] + cuts


def reading_notices(domain: str, holes: str | None = None) -> tuple[str, ...]:
    """A warning for each text that is a polygon in two ways."""
    texts = [] if _name(domain) else [domain]
    return tuple(
        f"The commas in {quoted(text, 30)} were taken to part x from y; "
        "if they mark decimals, put the header x;y above the rows."
        for text in (*texts, *hole_texts(holes))
        if len(_valid_readings(text, "The domain")) > 1
    )


def circle_radii(domain: str) -> tuple[float, ...]:
    """The radii of the true circles, centred at the origin, that bound a named domain."""
    return _RADII.get(_name(domain), ())


def has_inequality(text: str) -> bool:
    """A curve's equation counts too, so that it is refused as one. A comment among corners does not."""
    signs = r"[<>≤≥⩽⩾]|\\[lg](?:eq?|t)(?![a-z])|[xy](?:\^2|²)[^;\n]*=|\br ?="
    return bool(re.search(signs, re.sub(r"(?m)[#%] .*|^[#%].*", "", text)))


def polygon_rings(text: str, subject: str) -> Rings:
    """The outline and any inner rings of a named or typed polygon."""
    return _typed_rings(_corners_text(text), subject)


def edge_length_for(outline: shapely.Polygon) -> float | None:
    """A round edge length that meshes it as n = 32 does the square; None near the square's size."""
    length = outline.area**0.5 / 32
    if USUAL_EDGE / 5 < length < 5 * USUAL_EDGE:
        return None
    mean_width = 2 * outline.area / outline.length  # a strip needs several edges across it
    return float(f"{min(length, mean_width / 4):.0e}")


def _name(domain: str) -> str:
    return _SPELLINGS.get(re.sub(r"""[\s_"'–-]""", "", domain.lower()), "")


def _corners_text(domain: str) -> str:
    if name := _name(domain):
        return _POLYGONS[name]
    if re.search(r"[\d;]", domain):
        return domain
    close = get_close_matches(domain.lower()[:100], NAMED_DOMAINS, n=1)
    raise InputError(
        f"There is no domain {quoted(domain)}; {f'did you mean {close[0]!r}? Choose' if close else 'choose'} "
        f"{', '.join(NAMED_DOMAINS)}, type corners as x y; x y; x y, "
        "inequalities as x^2 + y^2 < 1, or an interval as [0, 1]."
    )


def hole_texts(holes: str | None) -> list[str]:
    return [text for text in (holes or "").split("|") if text.strip().lower() not in ("", "none")]


def _circle(radius: float, edge_length: float) -> Floats:
    sides = max(8, int(np.ceil(2 * np.pi * radius / edge_length)))
    angles = 2 * np.pi * np.arange(sides) / sides
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _typed_rings(text: str, subject: str) -> Rings:
    return _valid_readings(text, subject)[0]


@lru_cache(maxsize=32)
def _valid_readings(text: str, subject: str) -> tuple[Rings, ...]:
    valid, failures = [], []
    try:
        for rings in readings(text, subject):
            try:
                valid.append(_simple_polygons(rings, subject))
            except InputError as error:
                failures.append(error)
    except InputError as error:
        failures.append(error)
    if not valid:
        raise failures[-1]
    return tuple(valid)


def _simple_polygons(rings: list[Floats], subject: str) -> Rings:
    if sum(len(ring) - 1 for ring in rings) > MAX_CORNERS:  # a ring may be typed closed
        raise too_many_corners(subject)
    subjects = [subject, *(f"{subject}'s inner ring {number}" for number in range(1, len(rings)))]
    return tuple(map(_simple_polygon, rings, subjects))


def _simple_polygon(corners: Floats, subject: str) -> shapely.Polygon:
    size = np.ptp(corners, axis=0).max()
    steps = np.hypot(*(corners - np.roll(corners, 1, axis=0)).T)
    corners = corners[steps > _REPEATED * size]
    if len(corners) < 3 or size < 1e-50:
        raise InputError(f"{subject} has fewer than three different corners; add more, as x y; x y; x y.")
    if shapely.MultiPoint(corners).convex_hull.area <= _REPEATED * size**2:
        raise InputError(f"{subject} has no area, since its corners lie on one line; move one off it.")
    typed = shapely.Polygon(corners)
    polygon = _without_slits(typed)[0]
    if not polygon.is_valid:
        place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon).replace(",", "."))
        where = " at ({:.6g}, {:.6g})".format(*map(float, place.groups())) if place else ""
        raise InputError(f"{subject}'s outline crosses or touches itself{where}; list the corners in order.")
    if polygon.minimum_clearance < _least_gap(polygon):
        raise InputError(f"{subject} is degenerate: a corner almost touches another side; move them apart.")
    return typed


def _check_one_piece(rings: Rings) -> None:
    outline, *others = [_without_slits(ring)[0] for ring in rings] or [None]
    if apart := [ring for ring in others if ring.disjoint(outline)]:
        first, second = ("({:.6g}, {:.6g})".format(*ring.exterior.coords[0]) for ring in (rings[0], apart[0]))
        raise InputError(
            f"The domain has separate pieces, one with the corner {first} and one with {second}, but it must "
            "be one piece; solve on each in turn, or give a mesh file. A blank line starts a new ring."
        )


def _least_gap(polygon: shapely.Polygon) -> float:
    corners = shapely.get_coordinates(polygon)
    return _TOO_FINE * max(np.ptp(corners, axis=0).max(), 1e-3 * np.abs(corners).max())


def _check_holes(outline: shapely.Polygon, holes: list[shapely.Polygon], radii: tuple[float, ...]) -> None:
    gap = _least_gap(outline)
    for number, hole in enumerate(holes, 1):
        if fault := _misplaced(hole, outline, radii, gap):
            raise InputError(f"Hole {number} {fault}.")
    if len(holes) > 1:
        pairs = shapely.STRtree(holes).query(holes, "dwithin", distance=gap).T
        for a, b in sorted(pairs[pairs[:, 0] < pairs[:, 1]].tolist())[:1]:
            verb = "overlap" if holes[a].intersection(holes[b]).area else "touch"
            raise InputError(f"Holes {a + 1} and {b + 1} {verb}; move them apart, or join them into one.")


def _misplaced(hole: shapely.Polygon, outline: shapely.Polygon, radii: tuple[float, ...], gap: float) -> str:
    if hole.minimum_clearance < gap:
        return "is too small or too thin to mesh, for the domain's size; widen it"
    is_clear = outline.contains(hole) and outline.exterior.distance(hole) >= gap
    if radii and hole.hausdorff_distance(shapely.Point(0, 0)) < radii[0] - gap:
        if any(hole.distance(shapely.Point(0, 0)) < radius + gap for radius in radii[1:]):
            return "touches or overlaps the annulus's own hole; move it between the two circles"
        return "" if is_clear else "is too near the circle for edges this long; raise n, or lower edge_length"
    if hole.covers(outline):
        return "covers the whole domain; give the outline as the domain, and the hole inside it"
    if not hole.intersects(outline):
        return "lies outside the domain; a domain is one piece, with its holes inside it"
    if not outline.covers(hole):
        return "leaves the domain; move it inside, or make the notch a part of the outline"
    return (
        "" if is_clear else "touches the domain's boundary; move it inside, or make it a notch of the outline"
    )

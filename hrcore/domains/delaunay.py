"""Quality meshes from Triangle, through MeshPy."""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from hrcore.common.arrays import Floats, Indices
from hrcore.domains import triangle_script
from hrcore.domains.outlines import domain_polygon, reading_notices, slits_in, typed_sides
from hrcore.exceptions import InputError
from hrcore.method.mesh.modify import cut_open
from hrcore.method.mesh.triangulation import Mesh

Point = tuple[float, ...]

# Triangle's mean area is about two thirds of its bound, so this gives edges of about unit length.
_MAX_AREA = 0.65
# Room for the extra vertices that thin parts and short sides need.
_SPARE_VERTICES = 100_000
# Above this, Triangle would stop all other threads for over a tenth of a second.
_MOST_VERTICES_IN_PROCESS = 50_000


def expected_vertices(
    domain: str, n: int, holes: str | None = None, edge_length: float | None = None
) -> float:
    """About how many vertices `delaunay_mesh` will have, without meshing."""
    edge_length = edge_length or 2 / n
    return vertices_in(domain_polygon(domain, max(edge_length, 2 / 1000), holes), edge_length)


def vertices_in(polygon: shapely.Polygon, edge_length: float) -> float:
    return 1.2 * polygon.area / edge_length**2 + polygon.length / edge_length / 2


def delaunay_mesh(
    domain: str, n: int, holes: str | None = None, edge_length: float | None = None, seed: int | None = None
) -> Mesh:
    """An unsmoothed mesh with no angle under 20°, except in sharper corners. Edges default to about 2/n.

    Each `seed` gives another such mesh.
    """
    edge_length = edge_length or 2 / n
    polygon = domain_polygon(domain, edge_length, holes)
    slits = slits_in(polygon, domain, holes)
    lines = shapely.segmentize([*shapely.get_rings(polygon), *slits], edge_length * (1 + 1e-9))
    segments = [side for line in lines for side in pairwise(line.coords)]
    mesh = triangulated(
        shapely.Polygon(polygon.exterior, lines[1 : 1 + len(polygon.interiors)]), segments, edge_length, seed
    )
    if slits:
        middles = shapely.points(mesh.along_edges(0.5))
        mesh = cut_open(mesh, shapely.dwithin(shapely.multilinestrings(slits), middles, 1e-9 * edge_length))
    rings = typed_sides(domain, edge_length, holes)
    parts = numbered_parts(mesh, nearest_sides(mesh, rings), list(map(len, rings)))
    return Mesh(mesh.vertices, mesh.triangles, reading_notices(domain, holes), parts=parts)


def triangulated(
    polygon: shapely.Polygon,
    segments: Sequence[tuple[Point, Point]],
    edge_length: float,
    seed: int | None = None,
    keeps_sides: bool = False,
) -> Mesh:
    """The segments' ends are its first vertices. Unless it `keeps_sides`, it may add more on the segments."""
    numbers: dict[Point, int] = {}
    sides = [[numbers.setdefault(end, len(numbers)) for end in segment] for segment in segments]
    expected = vertices_in(polygon, edge_length)
    cap = int(2 * expected) + _SPARE_VERTICES
    triangulate = triangle_script.triangulate if expected < _MOST_VERTICES_IN_PROCESS else _in_own_process
    vertices, triangles = triangulate(
        [*numbers, *([] if seed is None else _scattered(polygon, segments, edge_length, seed))],
        sides,
        [_point_inside(shapely.Polygon(hole)) for hole in polygon.interiors],
        _point_inside(polygon),
        _MAX_AREA * edge_length**2,
        cap,
        keeps_sides,
    )
    if len(vertices) >= cap - _SPARE_VERTICES // 2:
        raise InputError("The domain has a part too thin to mesh with well-shaped triangles; widen it.")
    return Mesh(vertices, triangles)


def _scattered(polygon: shapely.Polygon, segments: Any, edge_length: float, seed: int) -> list[list[float]]:
    """A few random vertices, clear of each other and of the sides. All that Triangle adds depends on them."""
    low, high = np.reshape(polygon.bounds, (2, 2))
    counts = np.ceil((high - low) / (5 * edge_length)).astype(int)
    cells = np.indices(counts).reshape(2, -1).T
    points = (
        low + (cells + np.random.default_rng(seed).uniform(0.2, 0.8, cells.shape)) * (high - low) / counts
    )
    sides = shapely.multilinestrings(segments)
    shapely.prepare(sides)
    is_clear = ~shapely.dwithin(sides, shapely.points(points), 0.7 * edge_length)
    return points[shapely.contains_xy(polygon, points) & is_clear].tolist()


def nearest_sides(mesh: Mesh, rings: list[list[shapely.LineString]]) -> Indices:
    """(B,): the side on which each boundary edge lies, counted through all the rings."""
    start, end = mesh.vertices[mesh.boundary_edges.T]
    just_inside = (start + end) / 2 + 1e-7 * (end - start)[:, ::-1] * [-1, 1]
    return shapely.STRtree([side for ring in rings for side in ring]).nearest(shapely.points(just_inside))


def numbered_parts(mesh: Mesh, side: Indices, counts: list[int]) -> dict[str, Indices]:
    """The parts "side 1", "hole 1" and so on, whose order the mesh alone could not tell.

    `side` has each boundary edge's, and `counts` the number of sides in each ring.
    """
    edges, ring = mesh.boundary_edges, np.repeat(np.arange(len(counts)), counts)[side]
    holes = {f"hole {number}": edges[ring == number] for number in range(1, len(counts))}
    return holes | {f"side {number + 1}": edges[side == number] for number in range(sum(counts))}


def _point_inside(polygon: shapely.Polygon) -> list[float]:
    """The mean corner where the polygon is convex: the choice decides how Triangle numbers its mesh."""
    if polygon.area > (1 - 1e-9) * polygon.convex_hull.area:
        return shapely.get_coordinates(polygon.exterior)[:-1].mean(axis=0).tolist()
    return shapely.get_coordinates(polygon.point_on_surface())[0].tolist()


def _in_own_process(*arguments: Any) -> tuple[Floats, Indices]:
    command = [sys.executable, "-P", triangle_script.__file__]
    run = subprocess.run(command, input=pickle.dumps(arguments), capture_output=True, check=False)
    if run.returncode:
        raise InputError(
            f"The mesher stopped with status {run.returncode}, perhaps for lack of memory; "
            "lower n, or raise edge_length."
        )
    return pickle.loads(run.stdout)

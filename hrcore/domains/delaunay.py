"""Quality meshes from Triangle, through MeshPy."""

import pickle
import subprocess
import sys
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
    outline = domain_polygon(domain, max(edge_length, 2 / 1000), holes)
    return 1.2 * outline.area / edge_length**2 + outline.length / edge_length / 2


def delaunay_mesh(domain: str, n: int, holes: str | None = None, edge_length: float | None = None) -> Mesh:
    """An unsmoothed mesh with no angle under 20°, except in sharper corners. Edges default to about 2/n."""
    edge_length = edge_length or 2 / n
    polygon = domain_polygon(domain, edge_length, holes)
    slits = slits_in(polygon, domain, holes)
    lines = shapely.segmentize([*shapely.get_rings(polygon), *slits], edge_length * (1 + 1e-9))
    numbers: dict[tuple[float, ...], int] = {}
    sides = [
        [numbers.setdefault(end, len(numbers)) for end in side]
        for line in lines
        for side in pairwise(line.coords)
    ]

    expected = expected_vertices(domain, n, holes, edge_length)
    cap = int(2 * expected) + _SPARE_VERTICES
    triangulate = triangle_script.triangulate if expected < _MOST_VERTICES_IN_PROCESS else _in_own_process
    vertices, triangles = triangulate(
        list(numbers),
        sides,
        [_point_inside(shapely.Polygon(hole)) for hole in lines[1 : 1 + len(polygon.interiors)]],
        _point_inside(polygon),
        _MAX_AREA * edge_length**2,
        cap,
    )
    if len(vertices) >= cap - _SPARE_VERTICES // 2:
        raise InputError("The domain has a part too thin to mesh with well-shaped triangles; widen it.")
    mesh = Mesh(vertices, triangles)
    if slits:
        middles = shapely.points(mesh.along_edges(0.5))
        mesh = cut_open(mesh, shapely.dwithin(shapely.multilinestrings(slits), middles, 1e-9 * edge_length))
    parts = _numbered_as_typed(mesh, typed_sides(domain, edge_length, holes))
    return Mesh(mesh.vertices, mesh.triangles, reading_notices(domain, holes), parts=parts)


def _numbered_as_typed(mesh: Mesh, rings: list[list[shapely.LineString]]) -> dict[str, Indices]:
    """The parts "side 1", "hole 1" and so on, whose order the mesh alone could not tell."""
    edges, sides = mesh.boundary_edges, [side for ring in rings for side in ring]
    start, end = mesh.vertices[edges.T]
    just_inside = (start + end) / 2 + 1e-7 * (end - start)[:, ::-1] * [-1, 1]
    side = shapely.STRtree(sides).nearest(shapely.points(just_inside))
    ring = np.repeat(np.arange(len(rings)), list(map(len, rings)))[side]
    holes = {f"hole {number}": edges[ring == number] for number in range(1, len(rings))}
    return holes | {f"side {number + 1}": edges[side == number] for number in range(len(sides))}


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

"""Quality meshes from Triangle, through MeshPy."""

import numpy as np
import shapely
from meshpy import triangle

from hrcore.domains.outlines import domain_polygon
from hrcore.exceptions import InputError
from hrcore.method.mesh.triangulation import Mesh

# Triangle's mean area is about two thirds of its bound, so this gives edges of about unit length.
_MAX_AREA = 0.65
# Room for the extra vertices that thin parts and short sides need.
_SPARE_VERTICES = 100_000


def expected_vertices(
    domain: str, n: int, holes: str | None = None, edge_length: float | None = None
) -> float:
    """About how many vertices `delaunay_mesh` will have, without meshing."""
    edge_length = edge_length or 2 / n
    outline = domain_polygon(domain, max(edge_length, 2 / 1000))
    return 1.2 * outline.area / edge_length**2 + outline.length / edge_length / 2


def delaunay_mesh(domain: str, n: int, holes: str | None = None, edge_length: float | None = None) -> Mesh:
    """An unsmoothed mesh with edges of about 2/n and no angle under 20°, except in sharper corners."""
    edge_length = edge_length or 2 / n
    outline = shapely.segmentize(domain_polygon(domain, edge_length), edge_length * (1 + 1e-9))
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(outline)]
    numbers = np.split(np.arange(sum(map(len, rings))), np.cumsum([len(ring) for ring in rings])[:-1])

    info = triangle.MeshInfo()
    info.set_points(np.vstack(rings).tolist())
    info.set_facets(np.vstack([np.column_stack([ring, np.roll(ring, -1)]) for ring in numbers]).tolist())
    info.set_holes([hole.mean(axis=0).tolist() for hole in rings[1:]])

    # `triangle.build` cannot cap the added vertices (switch S), and a sliver would take all memory.
    cap = int(2 * expected_vertices(domain, n, holes, edge_length)) + _SPARE_VERTICES
    switches = f"pzjqQa{_MAX_AREA * edge_length**2:.20f}S{cap}"
    built = triangle.MeshInfo()
    triangle.internals.triangulate(switches, info, built, triangle.MeshInfo(), None)
    if len(built.points) >= cap - _SPARE_VERTICES // 2:
        raise InputError("The domain has a part too thin to mesh with well-shaped triangles; widen it.")
    return Mesh(np.array(built.points), np.array(built.elements))

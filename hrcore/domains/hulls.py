"""The convex hull of a mesh, on which a transport is solved.

Only a convex domain's boundary is sure to be mapped to the target's. A hole's, for one, goes to a point.
"""

from collections.abc import Callable

import numpy as np
import shapely

from hrcore.common.arrays import Floats, Mask
from hrcore.domains.delaunay import delaunay_mesh
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.modify import rounded
from hrcore.method.space import lagrange_space
from hrcore.method.space.evaluation import Locator

_NOTICE = "The domain is not convex, so the transport is solved on its convex hull, with f = 0 in the gaps."


def convex_mesh(mesh: Mesh) -> Mesh:
    """The mesh itself if it is convex, and else one of its hull with edges as long as its own."""
    hull = shapely.MultiPoint(mesh.vertices[mesh.is_boundary_vertex]).convex_hull
    if mesh.areas.sum() > (1 - 1e-4) * hull.area:
        return mesh
    # The mesher keeps every triangle below its target, and so makes edges about this much shorter.
    length, circles = 1.1 * mesh.h, tuple(sorted(mesh.circles))[-1:]
    corners = "; ".join(f"{x!r} {y!r}" for x, y in hull.simplify(length / 1000).exterior.coords[:-1])
    filled = delaunay_mesh("disc" if circles else corners, 1, None, length)
    return rounded(Mesh(filled.vertices, filled.triangles, (*mesh.notices, _NOTICE)), circles)


def indicator(mesh: Mesh) -> Callable[[Floats, Floats], Mask]:
    """Whether points are in the mesh's domain."""
    space = lagrange_space(mesh, 3)
    locator, ones = Locator(space), np.ones(len(space.nodes))

    def is_inside(x: Floats, y: Floats) -> Mask:
        points = np.stack(np.broadcast_arrays(x, y), axis=-1)
        return np.isfinite(locator.evaluate(ones, points.reshape(-1, 2))).reshape(points.shape[:-1])

    return is_inside

"""Recover the region that a triangulation covers from its edges alone."""

import numpy as np
import shapely

from hrcore.common.arrays import Floats, Indices, Mask


def lie_inside(points: Floats, vertices: Floats, edges: Indices, margin: float) -> Mask:
    """Which of the points (N, 2) lie in the mesh, farther than `margin` from its boundary."""
    boundary = shapely.multilinestrings(vertices[_boundary_edges(vertices, edges)])
    region = shapely.build_area(boundary)
    shapely.prepare([region, boundary])
    return shapely.contains_xy(region, points) & ~shapely.dwithin(boundary, shapely.points(points), margin)


def _boundary_edges(vertices: Floats, edges: Indices) -> Indices:
    """The edges with a side that is no triangle: three sharpest left turns along it do not lead back."""
    tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
    dx, dy = (vertices[heads] - vertices[tails]).T
    angles = np.arctan2(dy, dx)
    # One key, since angles span less than 8, sorts by vertex and then counter-clockwise around it.
    fans = np.argsort(8.0 * tails + angles)
    starts = np.flatnonzero(np.diff(tails[fans], prepend=-1))
    previous = np.arange(len(fans)) - 1
    previous[starts] = np.append(starts[1:], len(fans)) - 1
    clockwise = np.empty_like(fans)
    clockwise[fans] = fans[previous]

    following = np.roll(clockwise, len(edges))  # the clockwise neighbour of the reversed edge
    closes = following[following[following]] == np.arange(len(fans))
    turns_left = dx * dy[following] > dy * dx[following]
    return edges[~(closes & turns_left).reshape(2, -1).all(axis=0)]

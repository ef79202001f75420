"""The call of Triangle. It holds the GIL throughout, so for a large mesh this file is run as a script."""

import pickle
import sys
from typing import Any

import numpy as np
from meshpy import triangle


def triangulate(
    points: list[Any],
    sides: list[Any],
    holes: list[Any],
    inside: list[float],
    max_area: float,
    cap: int,
    keeps_sides: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Vertices and triangles. `inside` is a point of the domain, and `holes` has one of each hole."""
    info = triangle.MeshInfo()
    info.set_points(points)
    info.set_facets(sides)
    info.set_holes(holes)
    # As a switch, the area is read in the C library's locale, where a decimal comma makes Triangle exit.
    info.regions.resize(1)
    info.regions[0] = [*inside, 0, max_area]

    # `triangle.build` cannot cap the added vertices (switch S), and a sliver would take all memory.
    built = triangle.MeshInfo()
    triangle.internals.triangulate(
        f"pzjqQaS{cap}" + "Y" * keeps_sides, info, built, triangle.MeshInfo(), None
    )
    return np.array(built.points), np.array(built.elements)


if __name__ == "__main__":
    pickle.dump(triangulate(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)

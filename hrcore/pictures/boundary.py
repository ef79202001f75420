"""The parts of the boundary on which the rules hold."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.pictures.hand import nearest_edge
from hrcore.pictures.mesh import broken_line, nearest_node
from hrcore.pictures.raster import Window
from hrcore.pipeline.result import Result

# How near a click must come to a side, and how far it must keep from a row's node, as shares of the window.
_REACH, _CLEARANCE = 0.015, 0.03
# A hover finds the points of a line, so a long edge gets more of them. They also round an arc.
_POINTS_AROUND = 400


@dataclass(frozen=True, eq=False)
class DrawnRule:
    rule: str  # as "where: condition"
    kind: str  # as that of a `Rule`
    line: Floats  # (2, points), broken by NaN


def boundary_parts(result: Result) -> list[DrawnRule]:
    """Neighbouring edges are joined, so that dashes run on across them."""
    import shapely  # Slow to import.

    mesh, parts = result.mesh, []
    ends = mesh.vertices[mesh.boundary_edges]
    shares = np.linspace(0, 1, 2 + _POINTS_AROUND // len(ends))
    for rule in result.boundary_rules:
        points = mesh.along_boundary(rule.edges[:, None], shares)
        points[:, [0, -1]] = ends[rule.edges]
        joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(points)))
        line = np.hstack([broken_line(shapely.get_coordinates(each)[None]) for each in joined])
        is_all = len(rule.edges) == len(ends) and rule.where in ("", "else")
        text = rule.condition if is_all else f"{rule.where or 'else'}: {rule.condition}"
        parts.append(DrawnRule(text, rule.kind, line))
    return parts


def place_of_side(result: Result, x: float, y: float) -> str:
    """The place of the rule that names the nearest side, or else the side's name, as a rule would give it."""
    from hrcore.domains.parts import side_name

    edge = nearest_edge(result.mesh, result.mesh.boundary_edges, x, y)[0]
    rules = (rule for rule in result.boundary_rules if rule.where not in ("", "else"))
    return next((rule.where for rule in rules if edge in rule.edges), None) or side_name(result.mesh, edge)


def is_on_a_side(result: Result, window: Window, x: float, y: float) -> bool:
    """Whether a click there means the boundary. Near a node that has a row, it means the node."""
    _, to_side = nearest_edge(result.mesh, result.mesh.boundary_edges, x, y)
    to_node = np.hypot(*(result.nodes[nearest_node(result, x, y)] - [x, y]))
    return bool(to_side < _REACH * window.width and to_node > _CLEARANCE * window.width)

"""Where the walk from a node leaves, as bars that stand on the boundary."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.method.system.system import ZERO
from hrcore.pictures.raster import Window
from hrcore.pipeline.result import Result

_LONGEST = 0.2  # bar, as a share of the window


@dataclass(frozen=True, eq=False)
class ExitsPicture:
    """The fixed nodes that have any weight."""

    nodes: Indices
    weights: Floats
    bars: Floats  # (nodes, 2, 2): from each node inwards, as long as its weight is large


def exits_picture(result: Result, window: Window, node: int) -> ExitsPicture:
    space, weights = result.space, result.exit_weights(node)
    counts = np.abs(weights) > ZERO
    nodes, weights = result.system.fixed[counts], weights[counts]
    along, outwards = space.along_boundary(), np.zeros_like(space.nodes)
    normals = space.mesh.normals(np.arange(len(along))[:, None], space.nodes[along])
    np.add.at(outwards, along, normals * space.is_boundary[along[:, 1:2], None])
    directions = outwards[nodes] / np.maximum(np.linalg.norm(outwards[nodes], axis=1, keepdims=True), 1e-9)
    lengths = _LONGEST * window.width * np.abs(weights) / np.abs(weights).max(initial=ZERO)
    feet = space.nodes[nodes]
    return ExitsPicture(nodes, weights, np.stack([feet, feet - lengths[:, None] * directions], axis=1))

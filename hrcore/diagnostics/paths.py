"""Where the drift of a system leads. For a control problem, that is the optimal path without its noise."""

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.method.space.evaluation import Locator
from hrcore.method.system import System

_MOST_STEPS = 600


def drift_at_nodes(system: System) -> Floats:
    """(2, N), with zero where u is given."""
    drift = np.zeros((2, len(system.free))) if system.operator.b is None else system.operator.b
    return np.array([system.at_all_nodes(part) for part in drift])


def drift_path(system: System, locator: Locator, start: Floats) -> Floats:
    """(P, 2): from `start`, in steps of about half a cell, until it leaves the domain or comes to rest."""
    space, drift, path, heading = system.space, drift_at_nodes(system), [start], np.zeros(2)
    stride = max(space.mesh.h / space.degree / 2, float(np.ptp(space.nodes, axis=0).max()) / 200)
    for _ in range(_MOST_STEPS):
        direction = locator.evaluate(drift, path[-1][None])[:, 0]
        if np.isnan(direction).any():
            return np.array(path[:-1]).reshape(-1, 2)
        # Steps are of one length, so at a point of rest the path would turn back.
        if (speed := np.hypot(*direction)) <= 1e-9 * np.abs(
            drift
        ).max() or direction @ heading < -0.5 * speed:
            break
        path.append(path[-1] + stride * (heading := direction / speed))
    return np.array(path)

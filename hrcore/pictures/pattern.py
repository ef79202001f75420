"""The pattern of L_h, followed by its boundary columns."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from hrcore.common.arrays import Floats, Indices
from hrcore.pictures.mesh import Columns, Marks
from hrcore.pictures.raster import Window
from hrcore.pipeline.result import Result

_LEAST_BLOCK, _GREATEST_BLOCK = 13, 25


@dataclass(frozen=True, eq=False)
class Magnified:
    """The rows and columns of the nodes about one node, as a small dense matrix of shares."""

    nodes: Indices  # of the columns; the first of them are those of the rows
    shares: Floats


@dataclass(frozen=True, eq=False)
class PatternPicture:
    """x counts columns and y rows. Entries carry their two nodes and their `share` of the row's largest."""

    window: Window
    nodes: Indices  # the node of each row
    n_columns: int
    n_good: int | None  # where the good block ends, in block order
    positive: Marks
    other: Marks
    block: Magnified


def whole_pattern(result: Result) -> Window:
    return Window(-0.5, _column_count(result) - 0.5, -0.5, len(result.system.free) - 0.5)


def _column_count(result: Result) -> int:
    return int(np.count_nonzero(~result.space.is_copy))


def pattern_picture(result: Result, window: Window, order: str, node: int) -> PatternPicture:
    """`order` is "nodes" (as numbered), "banded" (reverse Cuthill–McKee) or "blocks" (good, then bad).

    The `block` is about `node`, and holds as much of its row as can be read.
    """
    space, system, is_bad = result.space, result.system, result.signs.is_bad
    rows = np.arange(len(is_bad)) if order == "nodes" else reverse_cuthill_mckee(system.matrix)
    if order == "blocks":
        rows = rows[np.argsort(is_bad[rows], kind="stable")]
    nodes = system.free[rows]
    place, count = np.empty(len(space.nodes), dtype=np.int32), _column_count(result)
    place[np.concatenate([nodes, np.flatnonzero(system.is_fixed & ~space.is_copy)])] = np.arange(count)

    row, column, share = system.nonzero_entries()
    row_node = system.free[row].astype(np.int32)
    positive = (share > 0) & (row_node != column)

    def marks(chosen: Indices) -> Marks:
        of, at = row_node[chosen], column[chosen]
        columns: Columns = {
            "x": place[at],
            "y": place[of],
            "node": of,
            "column_node": at,
            "share": share[chosen],
        }
        return Marks.within(window, columns)

    n_good = len(is_bad) - result.signs.n_bad if order == "blocks" else None
    signed = marks(np.flatnonzero(positive)), marks(np.flatnonzero(~positive))

    # First the node, then its row's worst entry, then the rest of its row by size, then the nearest nodes.
    own = row_node == node
    distance = (space.shortest(space.nodes - space.nodes[node]) ** 2).sum(axis=1)
    distance[space.is_copy] = np.inf
    distance[column[own]] = -np.abs(share[own])
    distance[column[own][np.where(positive[own], share[own], 0).argmax()]] = -2
    distance[node] = -3
    size = min(max(_LEAST_BLOCK, int(own.sum())), _GREATEST_BLOCK, count)
    near = np.argpartition(distance, size - 1)[:size]
    near = near[place[near].argsort()]
    local = np.full(len(place), -1)
    local[near] = np.arange(size)
    inside = (local[row_node] >= 0) & (local[column] >= 0)
    shares = np.zeros((np.count_nonzero(place[near] < len(nodes)), size))
    shares[local[row_node[inside]], local[column[inside]]] = share[inside]
    return PatternPicture(window, nodes, count, n_good, *signed, Magnified(near, shares))

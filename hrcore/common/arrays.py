"""Array types and helpers that every stage shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def freeze(*arrays: NDArray[Any]) -> None:
    """Make arrays read-only: stages are cached and shared, so one caller's edit would reach the next."""
    for array in arrays:
        array.setflags(write=False)


def batches(count: int, size: int) -> list[slice]:
    """Slices that cover range(count), so that temporaries stay small enough for the processor's cache."""
    size = max(size, 1)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def range_to_settle(values: Floats) -> float:
    """What an iteration measures its updates against. A constant's own range would be all rounding."""
    return float(max(np.ptp(values), 1e-6 * np.abs(values).max()))

"""A linear operator and a function's derivatives, both as values at some points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.sampling import require


@dataclass(frozen=True, eq=False, repr=False)
class Derivatives:
    value: Floats
    hessian: Floats  # (3, ...)
    rounding: Floats | float = 0.0  # how much of the Hessian may be rounding error

    def each(self, change: Callable[[Floats], Floats]) -> "Derivatives":
        """The same change to the value and to each derivative, such as a move to other points."""
        return Derivatives(change(self.value), change(self.hessian))


@dataclass(frozen=True, eq=False, repr=False)
class Operator:
    """u ↦ A : D²u."""

    a: Floats  # (3, ...)

    def __call__(self, u: Derivatives) -> Floats:
        return symmetric.contract(self.a, u.hessian)

    def require_elliptic(self, points: Floats) -> None:
        """Refuse an A with a negative eigenvalue. Points at which it has no value pass."""
        with np.errstate(all="ignore"):
            size = np.nan_to_num(np.abs(self.a).max(axis=0), posinf=0)
            negative = symmetric.smallest_eigenvalue(self.a) < -1e-10 * size - 1e-14 * np.median(size)
        remedy = "it needs a11 ≥ 0, a22 ≥ 0 and a11·a22 ≥ a12²"
        require(~negative, points, "A is not positive definite or semidefinite", remedy)

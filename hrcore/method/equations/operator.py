"""A linear operator and a function's derivatives, both as values at some points."""

from dataclasses import dataclass

from hrcore.common import symmetric
from hrcore.common.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Derivatives:
    value: Floats
    hessian: Floats  # (3, ...)
    rounding: Floats | float = 0.0  # how much of the Hessian may be rounding error


@dataclass(frozen=True, eq=False, repr=False)
class Operator:
    """u ↦ A : D²u."""

    a: Floats  # (3, ...)

    def __call__(self, u: Derivatives) -> Floats:
        return symmetric.contract(self.a, u.hessian)

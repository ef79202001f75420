"""A known solution, from which the data follow and against which errors are measured."""

from collections.abc import Callable
from dataclasses import dataclass

from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import Field
from hrcore.method.equations.operator import Derivatives


@dataclass(frozen=True)
class ExactSolution:
    value: Field
    gradient: Field
    hessian: Field
    # Given a mesh's vertices and edges, refuses a u that is too rough there.
    check: Callable[[Floats, Indices], None] | None = None
    jet: Callable[[Floats, Floats], tuple[Floats, Floats, Floats]] | None = None  # a shortcut to all three
    rate: Field | None = None  # u_t

    def derivatives(self, x: Floats, y: Floats) -> Derivatives:
        value, hessian, gradient = (
            self.jet(x, y) if self.jet else (self.value(x, y), self.hessian(x, y), self.gradient(x, y))
        )
        return Derivatives(value, hessian, gradient, self.rate(x, y) if self.rate else None)

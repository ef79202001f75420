"""The fit's gradient, applied twice."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy import sparse

from hrcore.common.sampling import Field
from hrcore.method.recoveries.recoverer import Recoverer
from hrcore.method.recovery import Recovery, recover
from hrcore.method.recovery.hessian import fit_settings
from hrcore.method.space import Space


@dataclass(frozen=True)
class Twice(Recoverer):
    fit_degree: int | None = None
    weight_power: float | None = None

    name = "twice"

    def __call__(self, space: Space, gradient: bool, jumps: Sequence[Field]) -> Recovery:
        return applied_twice(*recover(space, self.fit_degree, self.weight_power, gradient=True).matrices[3:])

    def exact_degree(self, degree: int) -> int:
        return fit_settings(degree, self.fit_degree, self.weight_power)[0]


def applied_twice(by_x: sparse.csr_array, by_y: sparse.csr_array) -> Recovery:
    """The gradient of a recovered gradient, made symmetric."""
    return Recovery([by_x @ by_x, (by_x @ by_y + by_y @ by_x) / 2, by_y @ by_y, by_x, by_y])

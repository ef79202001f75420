"""The paper's recovery: the derivatives of a polynomial that is fitted around each node."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hrcore.common.arrays import Floats, Indices
from hrcore.common.sampling import Field
from hrcore.method.recoveries.recoverer import Recoverer
from hrcore.method.recovery import Recovery, recover
from hrcore.method.recovery.hessian import fit_settings
from hrcore.method.recovery.plain import weights_if_moved
from hrcore.method.space import Space


@dataclass(frozen=True)
class Fit(Recoverer):
    fit_degree: int | None = None
    weight_power: float | None = None

    name, respects_jumps = "fit", True

    def __call__(self, space: Space, gradient: bool, jumps: Sequence[Field]) -> Recovery:
        return recover(space, self.fit_degree, self.weight_power, gradient=gradient, jumps=jumps)

    def exact_degree(self, degree: int) -> int:
        return fit_settings(degree, self.fit_degree, self.weight_power)[0]

    def weights_if_moved(self, space: Space, node: int, places: Floats) -> Iterator[tuple[Indices, Floats]]:
        """An interior node's stencil, were it at each of the `places`: see `plain.weights_if_moved`."""
        settings = fit_settings(space.degree, self.fit_degree, self.weight_power)
        return weights_if_moved(space, node, places, *settings)

"""Linear conditions β · ∇u + γ u = g at wall nodes, and the least change of a node's fit that obeys them."""

from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices
from hrcore.method.equations.operator import Derivatives, Operator


@dataclass(frozen=True, eq=False, repr=False)
class Walls:
    """Each of the W nodes has two conditions, for the two sides of a corner. Elsewhere the second is 0 = 0.

    With C the covariance of a fit's five derivatives and ℓ = (0, 0, 0, β), the fit that obeys the conditions
    has the derivatives of the plain one plus `gain` = C ℓᵀ (ℓ C ℓᵀ)⁻¹ times the conditions' defects.
    """

    nodes: Indices
    beta: Floats  # (2 conditions, 2, W), pointing outwards
    gamma: Floats  # (2, W)
    g: Floats  # (2, W)
    gain: Floats  # (5, 2, W), for xx, xy, yy, x and y
    solved: bool = True  # whether the iterate that they are linearised about meets them

    def obeyed_by(self, plain: Derivatives) -> Derivatives:
        """The derivatives of the constrained fits, from those of the plain ones at all nodes."""
        assert plain.gradient is not None
        along = (self.beta * plain.gradient[:, self.nodes]).sum(axis=1)
        defect = self.g - self.gamma * plain.value[self.nodes] - along
        derivatives = np.vstack([plain.hessian, plain.gradient])
        derivatives[:, self.nodes] += (self.gain * defect).sum(axis=1)
        return Derivatives(plain.value, derivatives[:3], derivatives[3:], plain.rate)

    def multipliers(self, operator: Operator) -> Floats:
        """(2, W): what each defect adds to an operator at the wall nodes. It is the wall's penalty."""
        weights = np.array(operator.weights)
        return (weights[:, None] * self.gain[: len(weights)]).sum(axis=0)

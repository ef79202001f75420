"""A user's function from a space to a `Recovery`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from hrcore.common.sampling import Field, require
from hrcore.exceptions import InputError
from hrcore.method.recoveries.fit import Fit
from hrcore.method.recoveries.recoverer import Recoverer
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space


@dataclass(frozen=True)
class Own(Recoverer):
    function: Callable[[Space], Recovery] = field(compare=False)
    # The function may read a variable that has changed since the last run, so no two runs share its stages.
    run: object = field(default_factory=object)

    name = "own"

    def __call__(self, space: Space, gradient: bool, jumps: Sequence[Field]) -> Recovery:
        """The fit stands in for a gradient that it lacks, and for its unsound rows on the boundary."""
        own = self._given(space)
        sums = np.array(
            [np.abs(matrix.sum(axis=1)) - 1e-8 * abs(matrix).sum(axis=1) for matrix in own.matrices]
        )
        is_sound = (sums <= 0).all(axis=0)
        fault, remedy = "The recovery's rows do not vanish on constants", "each must add up to zero"
        require(is_sound | space.is_boundary, space.nodes, fault, remedy)
        is_sound &= (abs(own.xx) + abs(own.yy)).sum(axis=1) > 0
        if not (borrowed := space.is_boundary & ~is_sound).any() and own.has_gradient >= gradient:
            return own
        fit = Fit(weight_power=2.0)(space, gradient or own.has_gradient, ()).matrices
        kept, taken = sparse.diags_array(1.0 * ~borrowed), sparse.diags_array(1.0 * borrowed)
        mixed = [kept @ ours + taken @ theirs for ours, theirs in zip(own.matrices, fit, strict=False)]
        return replace(own, matrices=[*mixed, *fit[len(mixed) :]])

    def _given(self, space: Space) -> Recovery:
        try:
            own = self.function(space)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"The function recovery raised {type(error).__name__}: {error}. "
                "It must take a space, and return a hrcore.recovery.Recovery."
            ) from error
        if not isinstance(own, Recovery):
            raise InputError(
                f"The function recovery returned a {type(own).__name__}, not a Recovery of its matrices."
            )
        if own.xx.shape[0] != (size := len(space.nodes)):
            raise InputError(
                f"The recovery's matrices have the shape {own.xx.shape}, but the space has {size:,} nodes; "
                f"give them the shape {(size, size)}."
            )
        if space.is_periodic:
            return replace(own, matrices=[space.folded(matrix)[space.unknowns] for matrix in own.matrices])
        return own

"""Howard's rule for policy iteration on repaired rows."""

from dataclasses import replace

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.method.equations import Linearisation
from hrcore.method.system.system import System


def gains_only(
    new: Linearisation, new_system: System, old: Linearisation, old_system: System, gain: Floats, better: Mask
) -> tuple[Linearisation, System]:
    """Keep the old control wherever the new one's repaired row is no `better`.

    The iterates then move one way, which is why Howard's algorithm converges on M-matrices.
    """
    solved = not better.any() and (not new.walls or new.walls.solved)
    mixed = replace(new.only(better, old), residual=float(gain.max(initial=0)), solved=solved)
    repaired = np.union1d(
        new_system.repaired[better[new_system.repaired]], old_system.repaired[~better[old_system.repaired]]
    )
    system = new_system.blended(1.0 * better, old_system, 1.0 * ~better)
    return mixed, replace(system, operator=mixed.operator, inertia=mixed.inertia, repaired=repaired)

"""Howard's rule for policy iteration on repaired rows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hrcore.common.arrays import Floats
from hrcore.method.equations import Linearisation
from hrcore.method.system.system import System


def gains_only(
    new: Linearisation, new_system: System, old: Linearisation, old_system: System, values: Floats
) -> tuple[Linearisation, System]:
    """Keep the old control wherever the new one's repaired row is no better.

    The iterates then move one way, which is why Howard's algorithm converges on M-matrices.
    """
    gain = new.sense * (new_system.load - new_system.rows @ values)
    better = gain > 1e-13 * (abs(new_system.rows) @ np.abs(values))
    mixed = replace(new.only(better, old), residual=float(gain.max(initial=0)), solved=not better.any())
    rows = (
        sparse.diags_array(1.0 * better) @ new_system.rows
        + sparse.diags_array(1.0 * ~better) @ old_system.rows
    )
    repaired = [system.repaired for system in (new_system, old_system)]
    return mixed, replace(
        new_system,
        rows=rows,
        load=np.where(better, new_system.load, old_system.load),
        operator=mixed.operator,
        row_sums=np.where(better, new_system.row_sums, old_system.row_sums),
        repaired=np.union1d(repaired[0][better[repaired[0]]], repaired[1][~better[repaired[1]]]),
    )

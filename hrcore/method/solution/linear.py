"""The solution of one linear system."""

from collections.abc import Callable

from hrcore.common.arrays import Floats, freeze
from hrcore.method.solution.factors import Factors
from hrcore.method.solution.multigrid import solve_by_multigrid
from hrcore.method.system import System

MULTIGRID_FROM = 70_000  # entries


def solve_system(
    system: System,
    factors: Callable[[], Factors] | None = None,
    near: Floats | None = None,
    reduction: float = 0.0,
    multigrid: bool = True,
) -> Floats:
    """u_h at all nodes. `factors` is called only if a direct solve is needed, and lets a caller share it.

    Only the difference from `near`, a guess at all nodes, is solved for, which keeps more of its digits.
    It is then enough that its residual falls by the factor `reduction`.
    """
    guess = 0.0 if near is None else near[system.free]
    b = system.load - system.rows @ system.extend(guess)
    x = solve_by_multigrid(system, b, reduction) if multigrid and system.rows.nnz >= MULTIGRID_FROM else None
    if x is None:
        matrix = system.matrix  # Only now, so that this copy is not held while multigrid runs.
        inverse = factors() if factors else Factors(matrix)
        x = inverse @ b
        # One refinement makes up for pivots that were chosen for sparsity.
        x += inverse @ (b - matrix @ x)
    values = system.extend(guess + x)
    freeze(values)
    return values


class LinearSolver:
    """Solves one system after another. Once multigrid has failed it is not tried again."""

    def __init__(
        self, factorise: Callable[[System], Factors] = lambda system: Factors(system.matrix)
    ) -> None:
        self._factorise, self._multigrid = factorise, True

    def __call__(self, system: System, near: Floats | None = None, reduction: float = 0.0) -> Floats:
        def factors() -> Factors:
            self._multigrid = False
            return self._factorise(system)

        return solve_system(system, factors, near, reduction, self._multigrid)

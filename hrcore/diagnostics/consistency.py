"""What each scheme leaves over when it is given the interpolant of u (Section 5)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from hrcore.common.arrays import Floats
from hrcore.common.poles import is_square_integrable
from hrcore.common.sampling import finite_values, sample
from hrcore.diagnostics.premises import orientation
from hrcore.method.equations import Problem, Sites
from hrcore.method.recovery import Recovery
from hrcore.method.space.integration import Quadrature, assembly_quadrature
from hrcore.method.system import System


@dataclass(frozen=True)
class Consistency:
    # Scheme 1: the largest nodal residual. Schemes 2 and 3: the largest tested residual over ‖test function‖.
    consistency: float
    residual_l2: float | None  # ‖A : H_h Π_h u − f‖
    delta_int: float | None  # Scheme 3: ‖I_h(A : H_h Π_h u) − A : H_h Π_h u‖


def analyse_consistency(problem: Problem, recovery: Recovery, system: System) -> Consistency | None:
    """None unless the problem is linear and has an exact solution, as the theorems ask.

    Norms use the assembly's own rule, under which the theorem's Cauchy–Schwarz steps hold exactly.
    """
    if problem.iteration or problem.evolution or not problem.exact:
        return None
    space = system.space
    interpolant = finite_values("u", problem.exact.value, space.nodes)
    defect = system.rows @ interpolant - system.load

    quadrature = assembly_quadrature(space)
    recovered = recovery.derivatives(interpolant)
    recovered = system.walls.obeyed_by(recovered) if system.walls else recovered
    spread = problem.at(Sites.in_triangles(quadrature.points)).linearise()
    operator = spread.operator(recovered.each(quadrature.value))
    has_norm = not problem.may_have_poles or is_square_integrable(problem.source, space.mesh.corners)
    residual_l2 = _norm(quadrature, operator - spread.source) if has_norm else None
    if system.tests is None:
        return Consistency(float(np.abs(defect).max()), residual_l2, None)

    gram = quadrature.mass(1.0, system.tests)[system.free][:, system.free]
    delta_int = None
    if not system.is_averaged:
        at_nodes = partial(problem.equation.left_side, u=recovered)
        nodal = orientation(problem, space) * sample(at_nodes, space.nodes)
        # A repaired row no longer is A : H_h, so take what the scheme really imposes.
        nodal[system.free] = (system.wall_load - system.rows @ interpolant) / system.row_scale
        if np.isfinite(nodal).all():  # A coefficient may have no value on the boundary.
            delta_int = _norm(quadrature, quadrature.value(nodal) - operator)
    return Consistency(dual_norm(gram, defect), residual_l2, delta_int)


def _norm(quadrature: Quadrature, values: Floats) -> float:
    return quadrature.integral(values**2) ** 0.5


def dual_norm(gram: sparse.csr_array, functional: Floats) -> float:
    """max (r, v)/‖v‖ = √(rᵀ M⁻¹ r). A mass matrix is close to its diagonal, so CG is quick."""
    representer, _ = cg(gram, functional, rtol=1e-12, M=sparse.diags_array(1 / gram.diagonal()))
    return float(np.sqrt(functional @ representer))

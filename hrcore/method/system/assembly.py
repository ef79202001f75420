"""The system of a linear problem, for those who put the stages together themselves."""

from hrcore.exceptions import InputError
from hrcore.method.equations import Problem
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.system.discrete import DiscreteProblem
from hrcore.method.system.schemes import SCHEME, SCHEMES, scheme_conflict
from hrcore.method.system.system import System


def assemble(problem: Problem, space: Space, recovery: Recovery, scheme: int = 1) -> System:
    """The system of a linear problem.

    Args:
        problem: From `hrcore.problems.build_problem`.
        space: From `hrcore.space.lagrange_space`.
        recovery: From `hrcore.recovery.recover` on that space, or a `Recovery` of one's own.
        scheme: 1 imposes the equation at the nodes, 2 is Galerkin, and 3 is Petrov–Galerkin (P1 only).

    Returns:
        The rows, the load and the boundary's values.

    >>> import hrcore
    >>> space = hrcore.space.lagrange_space(hrcore.mesh.uniform_mesh(4))
    >>> problem = hrcore.problems.build_problem(hrcore.Case(problem="laplace"))
    >>> assemble(problem, space, hrcore.recovery.recover(space)).matrix.shape
    (9, 9)
    """
    scheme = SCHEME.checked("scheme", scheme)
    if problem.iteration:
        raise InputError("The problem is nonlinear, so it has no one system; use hrcore.solve.")
    if recovery.xx.shape[0] != len(space.nodes):
        raise InputError("The recovery belongs to another space; make it with recover(space).")
    if conflict := scheme_conflict(space.degree, scheme):
        raise InputError(conflict)
    discrete = DiscreteProblem(problem, space, recovery, SCHEMES[scheme])
    return discrete.steady_system(discrete.start())

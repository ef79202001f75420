"""A problem on a discretisation: its linearisations, and their systems."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError
from hrcore.method.equations import Derivatives, Iterate, Linearisation, Problem, Sites
from hrcore.method.parameters import checked, method_conflict
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.system.policies import gains_only
from hrcore.method.system.repair import repair
from hrcore.method.system.schemes import nodal_system, tested_system
from hrcore.method.system.system import System


class Discretisation(NamedTuple):
    space: Space
    recovery: Recovery
    scheme: int = 1
    repair: bool = False


class DiscreteProblem:
    """The equation is imposed at the `free` nodes, and u is given at the others."""

    def __init__(self, problem: Problem, discretisation: Discretisation) -> None:
        self.problem = problem
        self.space, recovery, self.scheme, self.repair = discretisation
        self.recovery = recovery.with_gradient() if problem.equation.has_drift else recovery
        self.free = self.space.interior
        self.g = problem.boundary_at(self.space.nodes[self.space.is_boundary])
        self.sites = Sites.at_nodes(self.space, recovery.points, self.free)
        self.equation = problem.at(self.sites)
        self._assembled: tuple[Linearisation, System] | None = None
        self._stencil_size: Floats | None = None

    @property
    def is_linear(self) -> bool:
        return not self.problem.equation.iteration

    def start(self, form: str = "linear", guess: Derivatives | None = None) -> Linearisation:
        """The first linear problem: about a guess at all nodes, or else the equation's own."""
        return self.equation.linearise(form, Iterate(self._at_free_nodes(guess)) if guess else None)

    def linearise(self, form: str, values: Floats, given_by: Linearisation | None = None) -> Linearisation:
        """About an iterate. The linear problem that it is `given_by` may hold choices that are to be kept."""
        if self._stencil_size is None:
            sizes = [abs(matrix).sum(axis=1) for matrix in self.recovery.matrices[:3]]
            self._stencil_size = np.sum(sizes, axis=0)[self.free]
        rounding = 1e-14 * np.abs(values).max() * self._stencil_size
        about = Iterate(self._at_free_nodes(self.recovery.derivatives(values)), rounding)
        new = self.equation.linearise(form, about)
        if self.repair and given_by and given_by.sense:
            old_system = self.system(given_by)
            new, _ = self._assembled = gains_only(new, self.system(new), given_by, old_system, values)
        return new

    def system(self, linear: Linearisation) -> System:
        """The last one is kept, since it is often asked for again, and a repair is dear."""
        if (last := self._assembled) and last[0] is linear:
            return last[1]
        system = nodal_system(self.space, self.recovery, linear, self.free, self.g)
        system = replace(system, notices=tuple(self.sites.notices.values()))
        if self.scheme > 1:
            system = tested_system(system, self.problem, self.recovery, self.scheme)
        if self.repair:
            system = repair(system, insist=not self.is_linear)
        self._assembled = linear, system
        return system

    def _at_free_nodes(self, derivatives: Derivatives) -> Derivatives:
        return derivatives.each(lambda nodal: nodal[..., self.free])


def assemble(problem: Problem, space: Space, recovery: Recovery, scheme: int = 1) -> System:
    """The system of a linear problem.

    Args:
        problem: From `hrcore.problems.build_problem`.
        space: From `hrcore.space.lagrange_space`.
        recovery: From `hrcore.recovery.recover` on that space, or a `Recovery` of one's own.
        scheme: 1 imposes the equation at the nodes, 2 is Galerkin, and 3 is Petrov–Galerkin (P1 only).

    >>> import hrcore
    >>> space = hrcore.space.lagrange_space(hrcore.mesh.uniform_mesh(4))
    >>> problem = hrcore.problems.build_problem(hrcore.Case(problem="laplace"))
    >>> assemble(problem, space, hrcore.recovery.recover(space)).matrix.shape
    (9, 9)
    """
    scheme = checked("scheme", scheme)
    if problem.equation.iteration:
        raise InputError("The problem is nonlinear, so it has no one system; use hrcore.solve.")
    if recovery.xx.shape[0] != len(space.nodes):
        raise InputError("The recovery belongs to another space; make it with recover(space).")
    if conflict := method_conflict(space.degree, scheme):
        raise InputError(conflict)
    discrete = DiscreteProblem(problem, Discretisation(space, recovery, scheme))
    return discrete.system(discrete.start())

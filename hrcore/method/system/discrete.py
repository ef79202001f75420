"""A problem on a discretisation: its linearisations, and their systems."""

from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError
from hrcore.method.equations import Derivatives, Iterate, Linearisation, Problem, Sites
from hrcore.method.equations.walls import Walls
from hrcore.method.parameters import checked, method_conflict
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.system.boundary import Boundary
from hrcore.method.system.policies import gains_only
from hrcore.method.system.repair import repair
from hrcore.method.system.schemes import nodal_system, tested_system
from hrcore.method.system.system import System


class Discretisation(NamedTuple):
    space: Space
    recovery: Recovery
    scheme: int = 1
    repair: bool = False


class Stage(NamedTuple):
    """An implicit stage of a time step, in which u_t stands for `rate` · (u − `base`)."""

    rate: float
    base: Floats
    slack: float = 0.0  # an error in u that does not matter beside the step's own


@dataclass
class _Recent:
    """What was last assembled. It is often asked for again, or is the next stage's too."""

    steady: tuple[Linearisation, System] | None = None
    stepped: tuple[sparse.csr_array, float, sparse.csr_array] | None = None  # rows, rate, the stage's rows
    stencil_size: Floats | None = None


class DiscreteProblem:
    """The equation is imposed at the `free` nodes, and u is given at the others."""

    stage: Stage | None = None
    ease = 1.0  # below 1, the equation is blended with an easier one

    def __init__(self, problem: Problem, discretisation: Discretisation) -> None:
        self.space, recovery, scheme, self.repair = discretisation
        self.problem, self.scheme = problem, 1 if problem.equation.iteration else scheme
        self.recovery = recovery.with_gradient() if problem.needs_gradient else recovery
        self.boundary = Boundary(problem, self.space, self.recovery)
        self.free, self.is_linear = self.boundary.free, not problem.iteration
        self._recent = _Recent()
        self._sample(problem, None)

    def at_stage(self, time: float, stage: Stage) -> "DiscreteProblem":
        later = copy(self)
        later.stage, later.problem = stage, self.problem.at_time(time)
        if later.problem is not self.problem:
            later._sample(later.problem, self.problem)
        return later

    def eased(self, ease: float) -> "DiscreteProblem":
        easier = copy(self)
        easier.ease = ease
        return easier

    def _sample(self, problem: Problem, before: Problem | None) -> None:
        """Those of the data that are not the same as `before`."""
        if not before or (problem.equation, problem.source) != (before.equation, before.source):
            self.sites = Sites.at_nodes(self.space, self.free, self.recovery.points)
            self.equation = problem.at(self.sites)
        if not before or problem.rules != before.rules:
            self._walls = self.boundary.walls(problem)
        if not before or (problem.rules, problem.boundary) != (before.rules, before.boundary):
            self.g = self.boundary.values(problem)

    def start(self, form: str = "linear", guess: Derivatives | None = None) -> Linearisation:
        """The first linear problem: about a guess at all nodes, or else the equation's own."""
        linear = self._linearise(form, guess, 0.0, None) if guess else self.equation.linearise(form)
        if self.is_linear and not self.stage:
            self.boundary.require_no_condition_due(linear.operator)
        return linear if guess else replace(linear, walls=self._walls)

    def linearise(
        self, form: str, values: Floats, given_by: Linearisation, shift: float = 0.0
    ) -> Linearisation:
        """About an iterate, which is `given_by` a linear problem with `shift` added to its f."""
        new = self._linearise(form, self.derivatives(values, given_by.walls), shift, given_by)
        if self.repair and np.any(given_by.sense) and np.any(new.sense):
            old_system, new_system = self.steady_system(given_by), self.steady_system(new)
            now = self._at_stage(new_system)
            gain = new.sense * now.residual(values, shift)
            better = gain > 1e-13 * (abs(now.rows) @ np.abs(values))
            if new.is_provisional and not better.any():
                self._recent.steady = (released := replace(given_by, choices=None)), old_system
                return self.linearise(form, values, released, shift)
            new, _ = self._recent.steady = gains_only(new, new_system, given_by, old_system, gain, better)
        return new

    def derivatives(self, values: Floats, walls: Walls | None) -> Derivatives:
        """At all nodes, from fits that obey the walls."""
        plain = self.recovery.derivatives(values)
        return walls.obeyed_by(plain) if walls else plain

    def guess(self, values: Floats, walls: Walls | None) -> Derivatives:
        """These values as a guess. A linear problem needs no derivatives of it."""
        return Derivatives(values, np.empty((3, 0))) if self.is_linear else self.derivatives(values, walls)

    def _linearise(
        self, form: str, u: Derivatives, shift: float, given_by: Linearisation | None
    ) -> Linearisation:
        if self.is_linear:
            return replace(self.equation.linearise(), walls=self._walls)
        if self._recent.stencil_size is None:
            sizes = [abs(matrix).sum(axis=1) for matrix in self.recovery.matrices[:3]]
            self._recent.stencil_size = np.sum(sizes, axis=0)[self.free]
        rounding = 1e-14 * np.abs(u.value).max() * self._recent.stencil_size
        rate, base, slack = self.stage or (0.0, None, 0.0)
        u = u if base is None else replace(u, rate=rate * (u.value - base))
        here = u.each(lambda nodal: nodal[..., self.free])
        linear = self.equation.linearise(
            form, Iterate(here, rounding, shift, given_by, self.ease, rate, slack)
        )
        walls = self.boundary.walls(self.problem, u) if self.problem.has_nonlinear_walls else self._walls
        linear = replace(linear, walls=walls, solved=linear.solved and walls.solved) if walls else linear
        is_anchored = self.g.size or np.any(linear.operator.c) or (walls and walls.gamma.any()) or self.stage
        return linear if is_anchored or not self.problem.uses_value else self._anchored(linear, here.value)

    def _anchored(self, linear: Linearisation, values: Floats) -> Linearisation:
        """Where nothing holds u at this iterate, a faint pull towards it does. The residual stays exact."""
        operator, extent = linear.operator, self.sites.extent
        pull = np.full(len(values), 1e-3 * symmetric.trace(operator.a).mean() / extent**2)
        source = linear.source - pull * values
        return replace(linear, operator=replace(operator, c=pull), source=source, solved=False)

    def system(self, linear: Linearisation) -> System:
        return self._at_stage(self.steady_system(linear))

    def steady_system(self, linear: Linearisation) -> System:
        """The system without the term in u_t."""
        last, system = self._recent.steady or (None, None)
        if last and system and linear.has_matrix_of(last):
            if linear.source is last.source and linear.walls is last.walls:
                return system if system.boundary_values is self.g else replace(system, boundary_values=self.g)
            if self.scheme == 1 and (not system.floats or np.array_equal(linear.response, last.response)):
                return system.with_data(linear, self.g)
        system = nodal_system(self.space, self.recovery, linear, self.free, self.g)
        system = replace(system, notices=tuple(self.sites.notices.values()))
        if not self.g.size and not np.any(system.row_sums):
            system = replace(system, response=linear.response * np.ones(len(self.free)))
        if self.scheme > 1:
            system = tested_system(system, self.problem, self.recovery, self.scheme)
        if self.repair:
            system = repair(system, insist=not self.is_linear or linear.inertia is not None)
        self._recent.steady = linear, system
        return system

    def shift(self, system: System, values: Floats) -> float:
        """The constant that was added to f, if u is fixed by its mean."""
        return system.imbalance(values) if self.is_linear or not self.problem.uses_value else 0.0

    def _at_stage(self, steady: System) -> System:
        if not self.stage or (mass := steady.mass) is None:
            return steady
        rate, base, _ = self.stage
        kept = self._recent.stepped
        if not kept or kept[0] is not steady.rows or kept[1] != rate:
            kept = self._recent.stepped = steady.rows, rate, steady.rows + rate * mass
        load = steady.load + rate * (mass @ base)
        return replace(steady, rows=kept[2], load=load, response=None)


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
    if problem.iteration:
        raise InputError("The problem is nonlinear, so it has no one system; use hrcore.solve.")
    if recovery.xx.shape[0] != len(space.nodes):
        raise InputError("The recovery belongs to another space; make it with recover(space).")
    if conflict := method_conflict(space.degree, scheme):
        raise InputError(conflict)
    discrete = DiscreteProblem(problem, Discretisation(space, recovery, scheme))
    return discrete.steady_system(discrete.start())

"""A problem on a space, and the scheme that turns its linearisations into systems."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.equations import Derivatives, Form, Iterate, Linearisation, Operator, Problem, Sites
from hrcore.method.equations.equation import Pointwise
from hrcore.method.equations.walls import Walls
from hrcore.method.recovery import Recovery
from hrcore.method.space import Space
from hrcore.method.system.boundary import Boundary
from hrcore.method.system.system import Gauge, System

T = TypeVar("T")


class Scheme(ABC):
    """How the equation becomes rows. Each is a frozen dataclass, so that equal schemes compare equal."""

    number: int  # its value of the field `scheme`
    degrees: tuple[int, ...] = (1, 2, 3)  # of the elements for which it is defined
    is_for_nonlinear = False  # whether it also serves a nonlinear equation
    can_be_repaired = False  # whether each row is one node's equation, which a stencil can replace
    is_monotone = False  # whether it aims at M-matrices, whose bounds the time steps should then keep
    adds_viscosity = False  # whether it converges to the viscosity solution of a degenerate equation
    gives_back = False  # whether it then takes that viscosity's effect out again, wherever u is smooth
    forms: tuple[Form, ...] = ()  # of its own iteration, in place of the equation's

    @property
    def always_iterates(self) -> bool:
        """Whether even a linear problem takes several steps."""
        return False

    @abstractmethod
    def assemble(self, discrete: "DiscreteProblem", linear: Linearisation) -> System:
        """The system of a linear problem, without its term in u_t."""

    def suited_to(self, discrete: "DiscreteProblem") -> "Scheme":
        """Itself, or the scheme that takes its place for this equation."""
        return self

    def start(self, discrete: "DiscreteProblem", form: str, guess: Derivatives | None) -> Linearisation:
        """The first linear problem: about a guess at all nodes, or else the equation's own."""
        if guess:
            return discrete.tangent(form, guess, 0.0, None)
        return replace(discrete.equation.linearise(form), walls=discrete.walls_at_start)

    def with_data(self, system: System, linear: Linearisation, g: Floats) -> System | None:
        """One of its systems for another f, g and walls' data; None if it must be assembled again."""
        return None

    def linearise(
        self, discrete: "DiscreteProblem", form: str, values: Floats, given_by: Linearisation, shift: float
    ) -> Linearisation:
        """The next linear problem of an iteration."""
        return discrete.tangent(form, discrete.derivatives(values, given_by.walls), shift, given_by)

    def adapt(self, form: Form) -> Form:
        """A form of the nonlinear iteration, changed as this scheme's rows need."""
        return form

    def checker(self, problem: Problem) -> "Scheme | None":
        """The scheme that checks its answer on a finer mesh; None for Scheme 1."""
        return None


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


class DiscreteProblem:
    """The equation is imposed at the `free` nodes, and u is given at the others."""

    stage: Stage | None = None
    ease = 1.0  # below 1, the equation is blended with an easier one

    def __init__(self, problem: Problem, space: Space, recovery: Recovery, scheme: Scheme) -> None:
        self.problem, self.space = problem, space
        self.recovery = recovery.with_gradient() if problem.needs_gradient else recovery
        self.boundary = Boundary(problem, self.space, self.recovery)
        self.free, self._recent, self._kept = self.boundary.free, _Recent(), dict[str, Any]()
        self._sample(problem, None)
        self.scheme = scheme.suited_to(self)

    @property
    def is_linear(self) -> bool:
        """Whether one linear system is all of it."""
        return not (self.problem.iteration or self.scheme.always_iterates)

    def once(self, name: str, make: Callable[[], T]) -> T:
        """A value that is computed only once, since it is the same at all times and for all schemes."""
        if name not in self._kept:
            self._kept[name] = make()
        return self._kept[name]

    def with_scheme(self, scheme: Scheme) -> "DiscreteProblem":
        if scheme == self.scheme:
            return self
        other = copy(self)
        other.scheme, other._recent = scheme.suited_to(self), _Recent()
        return other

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
        if not before or problem.equation is not before.equation:
            self.sites, self.equation = self._sampled(problem)
        elif problem.source is not before.source:
            self.sites, self.equation = self.equation.with_source(problem) or self._sampled(problem)
        if not before or problem.rules != before.rules:
            self.walls_at_start = self.boundary.walls(problem)
        if not before or (problem.rules, problem.boundary) != (before.rules, before.boundary):
            self.g = self.boundary.values(problem)
        if not problem.iteration:  # It is then the same about any iterate.
            self._linear = replace(self.equation.linearise(), walls=self.walls_at_start)

    def _sampled(self, problem: Problem) -> tuple[Sites, Pointwise]:
        sites = Sites.at_nodes(self.space, self.free, self.recovery.points)
        return sites, problem.at(sites)

    def start(self, form: str = "linear", guess: Derivatives | None = None) -> Linearisation:
        linear = self.scheme.start(self, form, guess)
        if self.is_linear and not self.stage:
            self.require_no_condition_due(linear)
        return linear

    def require_no_condition_due(self, linear: Linearisation) -> None:
        """Refuse a free or constrained side on which this linear problem would need a condition."""
        self.boundary.require_no_condition_due(
            linear.operator, self.scheme.is_monotone and not self.is_linear
        )

    def linearise(
        self, form: str, values: Floats, given_by: Linearisation, shift: float = 0.0
    ) -> Linearisation:
        """About an iterate, which is `given_by` a linear problem with `shift` as its constant."""
        return self.scheme.linearise(self, form, values, given_by, shift)

    def derivatives(self, values: Floats, walls: Walls | None) -> Derivatives:
        """At all nodes, from fits that obey the walls."""
        plain = self.recovery.derivatives(values)
        return walls.obeyed_by(plain) if walls else plain

    def guess(self, values: Floats, walls: Walls | None) -> Derivatives:
        """These values as a guess. A linear problem needs no derivatives of it."""
        return Derivatives(values, np.empty((3, 0))) if self.is_linear else self.derivatives(values, walls)

    def at_free_nodes(self, u: Derivatives) -> Derivatives:
        """With u_t, in a stage of a time step."""
        u = replace(u, rate=self.stage.rate * (u.value - self.stage.base)) if self.stage else u
        return u.each(lambda nodal: nodal[..., self.free])

    def walls_about(self, u: Derivatives) -> Walls | None:
        return (
            self.boundary.walls(self.problem, u) if self.problem.has_nonlinear_walls else self.walls_at_start
        )

    def tangent(
        self, form: str, u: Derivatives, shift: float, given_by: Linearisation | None, is_bare: bool = False
    ) -> Linearisation:
        """The equation's own linearisation about derivatives at all nodes, as Scheme 1 uses it."""
        if not self.problem.iteration:
            return self._linear
        hessian = self.recovery.matrices[:3]
        sizes = self.once(
            "stencil sizes", lambda: np.sum([abs(each).sum(axis=1) for each in hessian], axis=0)[self.free]
        )
        rounding, here = 1e-14 * np.abs(u.value).max() * sizes, self.at_free_nodes(u)
        rate, _, slack = self.stage or (0.0, None, 0.0)
        linear = self.equation.linearise(
            form, Iterate(here, rounding, shift, given_by, self.ease, rate, slack, is_bare)
        )
        walls = self.walls_about(u)
        linear = replace(linear, walls=walls, solved=linear.solved and walls.solved) if walls else linear
        is_anchored = self.g.size or np.any(linear.operator.c) or (walls and walls.gamma.any()) or self.stage
        if is_anchored or linear.peak or not self.problem.uses_value:
            return linear
        return self._anchored(linear, here.value)

    def operator_about(self, u: Derivatives) -> Operator:
        """The equation's own slopes at these derivatives, with nothing added to help an iteration."""
        return self.tangent("newton", u, 0.0, None, is_bare=True).operator

    def _anchored(self, linear: Linearisation, values: Floats) -> Linearisation:
        """Add a faint term c (u − the iterate) if nothing else fixes u's level. The residual stays."""
        operator, extent = linear.operator, self.sites.extent
        pull = np.full(len(values), 1e-3 * symmetric.trace(operator.a).mean() / extent**2)
        source = linear.source - pull * values
        return replace(linear, operator=replace(operator, c=pull), source=source, solved=False)

    def system(self, linear: Linearisation) -> System:
        return self.with_time_term(self.steady_system(linear))

    def steady_system(self, linear: Linearisation) -> System:
        """The system without the term in u_t."""
        last, system = self._recent.steady or (None, None)
        if last and system and linear.has_matrix_of(last):
            if linear.source is last.source and linear.walls is last.walls:
                return system if system.boundary_values is self.g else replace(system, boundary_values=self.g)
            is_alike = system.response is None or np.array_equal(linear.response, last.response)
            is_alike = is_alike and linear.peak == last.peak
            if is_alike and (reused := self.scheme.with_data(system, linear, self.g)):
                return reused
        self.keep(linear, system := self.scheme.assemble(self, linear))
        return system

    def bordered(self, system: System, linear: Linearisation) -> System:
        """With a column for a constant, if one is sought or needed, and the equation that fixes it."""
        problem, has_constant_mode = self.problem, not self.g.size and not np.any(system.row_sums)
        gauge = Gauge(*linear.peak) if linear.peak else None
        if problem.equation.constant_name and not (problem.is_eigenproblem or has_constant_mode):
            gauge = Gauge()
        if not (gauge or has_constant_mode):
            return system
        return replace(system, response=linear.response * np.ones(len(self.free)), gauge=gauge)

    def system_behind(self, values: Floats, given_by: Linearisation) -> System:
        """The steady system that gave an iterate.

        At an eigenvalue that is singular by design. So the constant's term then counts as a source.
        """
        if not given_by.peak:
            return self.steady_system(given_by)
        u = self.derivatives(values, given_by.walls)
        operator = replace(given_by.operator, c=self.tangent("newton", u, 0.0, given_by).operator.c)
        source = operator(u.each(lambda nodal: nodal[..., self.free]))
        return self.steady_system(Linearisation(operator, source, walls=given_by.walls))

    def keep(self, linear: Linearisation, system: System) -> None:
        """Note a linear problem's steady system, so that it need not be assembled again."""
        self._recent.steady = linear, system

    def shift(self, system: System, values: Floats) -> float:
        """The unknown constant, or the one that was added to f if u is fixed by its mean."""
        is_sought = self.is_linear or system.gauge or not self.problem.uses_value
        return system.imbalance(values) if is_sought else 0.0

    def with_time_term(self, steady: System) -> System:
        if not self.stage or (mass := steady.mass) is None:
            return steady
        rate, base, _ = self.stage
        kept = self._recent.stepped
        if not kept or kept[0] is not steady.rows or kept[1] != rate:
            kept = self._recent.stepped = steady.rows, rate, steady.rows + rate * mass
        load = steady.load + rate * (mass @ base)
        return replace(steady, rows=kept[2], load=load, response=None)

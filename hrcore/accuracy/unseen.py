"""The error that comes of data which the nodes miss: thin layers, small sources and quick oscillations.

Both witnesses sample the data on nested nodes, and so share their blindness. Here the refined witness is put
into the equation and the boundary's conditions at probes between the nodes. What it misses them by is the
data of one more solve.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hrcore.accuracy.between import Between
from hrcore.accuracy.probes import probe_boundary, probe_domain
from hrcore.accuracy.witness import Answer
from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.sampling import Field, sample
from hrcore.method.equations import Derivatives, Iterate, Linearisation, Operator, Problem, Sites
from hrcore.method.equations.rules import Rule
from hrcore.method.solution import LinearSolver
from hrcore.method.space import Space
from hrcore.method.system import System
from hrcore.method.system.boundary import rules_on
from hrcore.problems.data import Data

_REDUCTION = 1e-4  # of a residual, which leaves a digit or two of the correction
# In time, the correction takes this many backward Euler steps. They damp too little (by 660 in place of e¹⁰),
# which errs on the safe side. It also stops at some of the times where the data change quickly.
_STEPS, _MOST_MARKS = 8, 12


@dataclass(frozen=True, eq=False)
class Unseen:
    doubt: float  # that of the probes: how much they too may have missed
    correction: Floats | None  # to the refined witness, at its nodes; None if the data are resolved
    causes: Floats  # for each triangle of the coarse mesh, about how much of that arises in it
    bumps: Floats  # and how far u may stray in it between the nodes
    lift: float  # how far an obstacle that no node touches raises u, which may spread anywhere
    mean_misfit: float = 0.0  # a bound on what the nodes get wrong of the mean of f, with the walls' fluxes


def find_unseen(problem: Problem, data: Data, coarse: Space, witness: Answer, has_jumps: bool) -> Unseen:
    """`witness` is on the refined mesh of `coarse`. If its fits respect jumps, it is trusted at them."""
    now = 0.0 if witness.times is None else float(witness.times[-1])
    last = _Misfits(coarse, witness).of(problem, data.at_time(now), has_jumps)
    if problem.evolution:
        return _in_time(problem, data, last, now, has_jumps)
    return Unseen(
        last.doubt,
        last.solved(last.system),
        last.bumps,
        last.bumps,
        last.lifts.max(),
        last.mass / coarse.mesh.areas.sum(),
    )


def _in_time(problem: Problem, data: Data, last: "_Misfits", now: float, has_jumps: bool) -> Unseen:
    """The witness's system is that of one step over the whole run. Shorter steps are made from it."""
    coarse, system, evolution = last.coarse, last.system, problem.evolution
    assert evolution and system.mass is not None
    doubt, causes, correction = last.doubt, last.bumps, None
    if data.initial:
        between = Between(probe_domain(coarse.mesh, data.initial), coarse, last.witness.space)
        doubt = max(doubt, between.probes.doubt)
        for each in between.unresolved(data.initial):
            misfit = between.evidence(each.probed - between.interpolated(each.nodal), [each], False)
            correction = between.mean_at_nodes(misfit) if misfit.any() else None
            causes = causes + between.masses(misfit) / (now or 1)
    marks = evolution.marks(coarse.mesh.vertices)
    marks = marks[marks < now]
    for start, end in pairwise(
        np.union1d(np.linspace(0, now, _STEPS + 1), marks[:: len(marks) // _MOST_MARKS + 1])
    ):
        misfits, time = last, (start + end) / 2
        if evolution.at:  # The witness is not of that time, so only data that no node shows can count.
            misfits = _Misfits(coarse, last.witness).of(problem.at_time(time), data.at_time(time), True)
            doubt, causes = max(doubt, misfits.doubt), np.maximum(causes, misfits.bumps)
        step = replace(system, rows=system.rows + (1 / (end - start) - 1 / now) * system.mass)
        correction = misfits.solved(
            step, 0 if correction is None else system.mass @ correction / (end - start)
        )
    return Unseen(doubt, correction, causes, last.bumps, last.lifts.max())


class _Misfits:
    """By how much a witness misses the problem between its nodes, as the data of its system."""

    def __init__(self, coarse: Space, witness: Answer) -> None:
        assert witness.system is not None
        self.coarse, self.witness, self.system = coarse, witness, witness.system
        self.load, (self.g, self.lifts) = np.zeros(len(self.system.free)), np.zeros((2, len(witness.values)))
        self.doubt, self.mass, self.bumps = 0.0, 0.0, np.zeros(len(coarse.cells))

    @np.errstate(all="ignore")
    def of(self, problem: Problem, data: Data, is_trusted: bool) -> "_Misfits":
        if inside := (*data.inside, *[problem.source] * data.has_derived_source):
            self._add_equation(problem, inside, is_trusted)
        for rule, edges in rules_on(self.coarse.mesh, problem) if data.boundary else ():
            if rule.kind in ("dirichlet", "wall"):
                self._add_rule(rule, edges, data.boundary, is_trusted)
        return self

    def solved(self, system: System, more_load: Floats | float = 0.0) -> Floats | None:
        """The correction at the free nodes, with zero at the others; None if there is none."""
        if not ((load := self.load + more_load).any() or self.g.any() or self.lifts.any()):
            return None
        solver = self.witness.solver or LinearSolver()
        found = solver(
            replace(system.for_correction(load), boundary_values=self.g[system.fixed]), None, _REDUCTION
        )
        return system.at_all_nodes(np.where(self.lifts > np.abs(found), self.lifts, found)[system.free])

    def _add_equation(self, problem: Problem, data: tuple[Field, ...], is_trusted: bool) -> None:
        """The residual is averaged over tr A, since that is how a layer in A acts on u."""
        system, fine = self.system, self.witness.space
        between = Between(probe_domain(self.coarse.mesh, data), self.coarse, fine)
        self.doubt = max(self.doubt, between.probes.doubt)
        if not (rough := between.unresolved(data)):
            return
        u, spacing = self.witness.derivatives.together(between.interpolated), _spacing(fine)
        linear = linearised_at(problem, between.probes.points, u, self.witness.constant)
        residual = linear.defect(u) - self.witness.constant * linear.response
        self.mass += between.masses(np.nan_to_num(residual, posinf=0, neginf=0)).sum()
        reaction = 0 if linear.operator.c is None else linear.operator.c
        if linear.inertia is not None and self.witness.times is not None:
            reaction = reaction + linear.inertia / self.witness.times[-1]
        # At a fixed node the equation is not imposed, so beside one a residual is no sign of missed data.
        # Where an obstacle is touched it holds no derivative, and says directly how far u must move.
        touches = _size(replace(linear.operator, c=None), 1.0) == 0
        is_excused = is_trusted | touches | system.is_fixed[between.cells].any(axis=1)
        misfit = between.evidence(
            residual / _size(linear.operator, spacing[between.cells[:, 0]]), rough, is_excused
        )
        height = np.where(misfit, residual / reaction, 0)
        source = between.mean_at_nodes(np.where(touches, 0, misfit))[system.free]
        self.load += system.row_scale * _size(system.operator, spacing[system.free]) * source
        # A small source raises u nearby by about its integral over tr A, or by less if c is large.
        self.bumps += np.minimum(between.masses(misfit), between.largest(height))
        np.fmax.at(
            self.lifts,
            fine.cells.reshape(len(self.bumps), -1)[between.probes.triangles[touches]],
            np.abs(height[touches, None]),
        )
        self.lifts[system.free] *= symmetric.trace(system.operator.a) > 0

    def _add_rule(self, rule: Rule, edges: Indices, data: tuple[Field, ...], is_trusted: bool) -> None:
        mesh, system, witness = self.coarse.mesh, self.system, self.witness
        probes = probe_boundary(mesh, edges, data, witness.span if rule.values else None)
        between, self.doubt = Between(probes, self.coarse, witness.space), max(self.doubt, probes.doubt)
        if not (rough := between.unresolved([rule.values] if rule.values else data)):
            return
        if rule.values:
            misfit = np.nan_to_num(rough[0].probed - between.interpolated(rough[0].nodal), posinf=0, neginf=0)
            self.g += between.mean_at_nodes(between.evidence(misfit, rough, False))
            self.bumps += between.largest(misfit)
        elif rule.wall and system.walls and system.multipliers is not None:
            normals = mesh.normals(edges[probes.roots], probes.points).T
            value, _, beta = rule.wall.at(probes.points, normals)(
                witness.derivatives.together(between.interpolated)
            )
            # A wall's condition is scaled so that its direction is a unit vector that points outwards.
            flux = -value / np.copysign(np.hypot(*beta), (beta * normals).sum(axis=0))
            diffusion = symmetric.trace(system.operator.a).mean()
            self.mass += diffusion * between.masses(np.nan_to_num(flux, posinf=0, neginf=0)).sum()
            flux = between.evidence(flux, rough, is_trusted)
            self.load += (
                system.multipliers[:, : len(system.walls.nodes)]
                @ between.mean_at_nodes(flux)[system.walls.nodes]
            )
            self.bumps += between.masses(flux)


def linearised_at(problem: Problem, points: Floats, u: Derivatives, constant: float = 0.0) -> Linearisation:
    """The equation at any points, linearised about these values and derivatives there."""
    equation = problem.at(_Bare(points))
    return equation.linearise(equation.from_guess[0].name, Iterate(u, shift=constant))


class _Bare(Sites):
    """Points at which data are taken as they are. A solve averages a peak away, but here it is sought."""

    def __init__(self, points: Floats) -> None:
        numbers = np.arange(len(points))
        super().__init__(points, numbers[:, None], numbers)

    def values(self, name: str, field: Field, *, may_have_poles: bool = True) -> Floats:
        return sample(field, self.points)

    def singular(self, field: Field, values: Floats) -> Mask:
        return np.zeros(len(self.points), dtype=bool)


def _size(operator: Operator, spacing: Floats | float) -> Floats:
    """tr A. Where that vanishes, the other terms stand in for it, as they would on a much finer mesh."""
    drift = 0 if operator.b is None else np.hypot(*operator.b)
    reaction = 0 if operator.c is None else np.abs(operator.c)
    return np.abs(symmetric.trace(operator.a)) + spacing / 10 * (drift + spacing / 10 * reaction)


def _spacing(space: Space) -> Floats:
    """About how far each node is from the next."""
    spacing = np.empty(len(space.nodes))
    spacing[space.cells] = np.sqrt(space.mesh.areas)[:, None] / space.degree
    return spacing

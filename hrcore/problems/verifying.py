"""Whether a given u is the solution. Errors against one that is not would be false."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.common.sampling import sample
from hrcore.exceptions import quoted
from hrcore.method.equations import ExactSolution, Problem
from hrcore.method.mesh import Mesh
from hrcore.method.space import lagrange_space
from hrcore.method.space.integration import quadrature_batches
from hrcore.method.space.quadrature import triangle_rule
from hrcore.method.system.boundary import rules_on

# As a share of the terms. It lets a constant be typed to seven digits.
_MISFIT = 1e-6
_TRIANGLES = 300


def with_true_solution(problem: Problem, mesh: Mesh) -> Problem:
    """Without its exact solution, and with a notice, if that fails the equation or a rule."""
    if not problem.exact or not (problem.rules or problem.equation.is_typed):
        return problem
    times = problem.evolution.end_time * np.array([0, 0.37, 1]) if problem.evolution else [0.0]
    for time in times:
        for what, points, misfit, size in _misfits(problem.at_time(time), mesh, is_first=not time):
            misfit = np.nan_to_num(np.abs(misfit), posinf=0)
            if misfit.max() > _MISFIT * np.nanmedian(size) and (misfit > _MISFIT * size).any():
                x, y = points.reshape(-1, 2)[misfit.argmax()] + 0.0
                notice = (
                    f"The given u does not satisfy {what}: it is off by {misfit.max():.3g} at "
                    f"({x:.4g}, {y:.4g}). So it only supplies data, and no error is measured against it."
                )
                return replace(problem, exact=None, notices=(*problem.notices, notice))
    if problem.uses_value or problem.evolution or any(rule.values for rule, _ in rules_on(mesh, problem)):
        return problem
    return replace(problem, exact=_of_mean_zero(problem.exact, mesh))


def _misfits(problem: Problem, mesh: Mesh, is_first: bool) -> Iterator[tuple[str, Floats, Floats, Floats]]:
    """For each thing that u must satisfy: some points, what is left over there, and the size of the terms."""
    assert problem.exact
    inside = triangle_rule(5).points @ mesh.corners[:: len(mesh.triangles) // _TRIANGLES + 1]
    values = sample(problem.exact.value, inside)
    scale, extent = np.nanmax(np.abs(values)), np.ptp(mesh.vertices, axis=0).max()
    if problem.evolution and problem.initial and is_first:
        yield "initial", inside, sample(problem.initial, inside) - values, scale + 0 * values
    if problem.equation.is_typed:
        u, f = sample(problem.exact.derivatives, inside), sample(problem.source, inside)
        misfit, size = sample(partial(problem.equation.misfit, u=u, f=f), inside)
        yield "the equation", inside, misfit, size + 1e-6 * np.nanmax(size)
    for rule, edges in rules_on(mesh, problem)[: len(problem.rules)]:
        points, what = mesh.along_boundary(edges, np.full(len(edges), 0.4)), f"the rule {quoted(str(rule))}"
        u = sample(problem.exact.derivatives, points)
        if rule.values:
            yield what, points, sample(rule.values, points) - u.value, scale + 0 * u.value
        elif rule.wall:
            misfit, gamma, beta = rule.wall.at(points, mesh.normals(edges, points).T)(u)
            yield what, points, misfit, scale * (np.abs(gamma) + np.hypot(*beta) / extent)


def _of_mean_zero(exact: ExactSolution, mesh: Mesh) -> ExactSolution:
    """Where only fluxes are given, that is the solution which is computed."""
    integral = area = 0.0
    for piece in quadrature_batches(
        lagrange_space(mesh, 3 if mesh.is_curved or len(mesh.triangles) < 20 else 1), triangle_rule(8)
    ):
        integral += piece.integral(np.nan_to_num(sample(exact.value, piece.points)))
        area += piece.integral(1.0)
    return replace(exact, value=lambda x, y: exact.value(x, y) - integral / area, jet=None)

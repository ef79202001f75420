"""Changing a result's mesh by hand. Each change gives the new value of the case's `edits`."""

from typing import NamedTuple

import numpy as np

from hrcore.case import Case
from hrcore.case.defaults import method_of
from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError
from hrcore.method.equations.linear import Linear
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.edits import DROPPED, fitting_edits, room_to_move, with_flip, with_move
from hrcore.method.recoveries import Fit
from hrcore.method.system.schemes import SCHEMES
from hrcore.method.system.system import ZERO
from hrcore.pipeline.planning import plan
from hrcore.pipeline.posing import Edited
from hrcore.pipeline.result import Result


class GoodRegion(NamedTuple):
    """A grid around a vertex. Its row would be good wherever `violation` is negative."""

    x: Floats  # (X,)
    y: Floats  # (Y,)
    #: (Y, X): the row's largest off-diagonal entry, as a share of its largest; NaN where a triangle inverts.
    violation: Floats


def move(result: Result, vertex: int, x: float, y: float) -> str | None:
    """The edits with an interior vertex at (x, y), or as near to it as inverts no triangle.

    >>> from hrcore import Case, solve
    >>> move(solve(Case(n=4)), 12, 0.1, -0.05).partition("; ")[2]
    'move 12 0.1 -0.05'
    """
    return with_move(_unedited(result), result.case.edits, vertex, x, y) or None


def flip(result: Result, first: int, second: int) -> str | None:
    """The edits with the edge between two vertices flipped. It is an InputError if it cannot be."""
    return with_flip(_unedited(result), result.case.edits, first, second) or None


def edit_count(result: Result) -> int:
    """How many vertices are moved and edges flipped; 0 if the edits were dropped."""
    return len(fitting_edits(_unedited(result), result.case.edits)) if result.case.edits else 0


def why_dropped(case: Case) -> str | None:
    """The notice that a case gets if its edits do not fit its mesh. Nothing is solved for it."""
    mesh = plan(case).first.solving.meshing.mesh
    return next((notice for notice in mesh.notices if notice.startswith(DROPPED)), None)


def good_region(result: Result, vertex: int, points: int = 81) -> GoodRegion | None:
    """Where an interior vertex would have a good row, before any repair, on a grid of `points` a side.

    None unless the row comes from the vertex's own plain fit: P1, Scheme 1 or 3, and no curves of jumps.
    A nonlinear problem's operator is held as it is.
    """
    mesh, system, method = result.mesh, result.system, method_of(result.case)
    fit, is_plain = method.recovery, method.degree == 1 and SCHEMES[system.scheme].can_be_repaired
    if (
        not (is_plain and isinstance(fit, Fit))
        or result.jump_curves
        or vertex not in np.flatnonzero(~mesh.is_boundary_vertex)
    ):
        return None
    star = mesh.corners[(mesh.triangles == vertex).any(axis=1)].reshape(-1, 2)
    x, y = np.linspace(star.min(axis=0), star.max(axis=0), points).T
    grid = np.stack(np.meshgrid(x, y), axis=-1)
    inside = room_to_move(mesh, vertex, grid[..., 0], grid[..., 1]) > 1e-9 * np.ptp(x) * np.ptp(y)
    places, equation = grid[inside], result.problem.equation
    if isinstance(equation, Linear):
        operator = equation.coefficients.in_full(*places.T)
    else:
        operator = system.operator.each(lambda term: term[..., np.searchsorted(system.free, [vertex])])
    terms = np.broadcast_arrays(*operator.weights, 0 if operator.c is None else operator.c, places[:, 0])
    *factors, reaction, _ = terms

    found = np.full(len(places), np.nan)
    for some, weights in fit.weights_if_moved(result.space, vertex, places):
        entries = -np.einsum("kp,kpn->pn", np.array(factors)[:, some], weights[: len(factors)])
        largest = np.maximum(np.abs(entries).max(axis=1), np.abs(reaction[some] - entries.sum(axis=1)))
        found[some] = entries.max(axis=1) / np.where(largest > 0, largest, np.nan) - ZERO
    violation = np.full(inside.shape, np.nan)
    violation[inside] = found
    return GoodRegion(x, y, violation)


def _unedited(result: Result) -> Mesh:
    meshing = plan(result.case).first.solving.meshing
    if len(result.mesh.vertices) != len(meshing.mesh.vertices):
        raise InputError("A mesh that was refined for a tolerance cannot be edited; clear the tolerance.")
    return meshing.unedited.mesh if isinstance(meshing, Edited) else meshing.mesh

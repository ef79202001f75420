"""The mesh that a case asks for."""

import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hrcore.case import Case, applies
from hrcore.case.defaults import domain_parameters, strip_rows, typed_boundary
from hrcore.case.gallery import kind_of
from hrcore.domains.inner import cut_along_groups
from hrcore.domains.parts import with_names_of_numbers, with_vertices_at_ends
from hrcore.exceptions import InputError
from hrcore.formula.parameters import parameter_values
from hrcore.method.equations import Problem
from hrcore.method.mesh import Mesh, reference_mesh, refine, uniform_mesh
from hrcore.method.mesh.modify import rounded
from hrcore.pipeline.cache import CACHE
from hrcore.problems.rules import places_of

# MeshPy, Shapely and meshio are imported only where they are used: they would double the command's start-up.


def source_key(case: Case) -> Hashable:
    """What decides the unrefined mesh. A file that changes on disk is a new mesh."""
    if isinstance(case.mesh, Mesh):
        return case.mesh
    if case.mesh != "file":
        return (
            case.mesh,
            _mesh_seed(case),
            domain_parameters(case),
            strip_rows(case),
            *(
                getattr(case, name)
                for name in ("n", "diagonal", "domain", "holes", "edge_length")
                if applies(name, vars(case))
            ),
        )
    from hrcore.meshfile import companions

    assert case.mesh_file
    return tuple(
        (path.absolute(), path.stat().st_mtime_ns, path.stat().st_size) for path in companions(case.mesh_file)
    )


def _mesh_seed(case: Case) -> int | None:
    return case.seed if case.remesh and applies("remesh", vars(case)) else None


def refined_key(case: Case) -> Hashable:
    """A rule whose place is a comparison may end between two vertices, and one for a group may cut."""
    rules = typed_boundary(case) or ""
    with suppress(InputError):
        rules = ";".join(places_of(case))
    is_compared = re.search(r"[<>=≤≥≠⩽⩾(\\]", rules)
    has_groups = rules and case.mesh not in ("uniform", "reference", "delaunay")
    return (
        source_key(case),
        case.level,
        (rules, case.parameters) if is_compared or has_groups else _is_on_hull(case),
    )


def refined_mesh(case: Case) -> Mesh:
    def build() -> Mesh:
        mesh = _hull_mesh(case) if _is_on_hull(case) else source_mesh(case)
        mesh = cut_along_groups(mesh, wheres := places_of(case))
        if wheres:
            mesh = with_names_of_numbers(mesh, wheres)
            mesh = with_vertices_at_ends(mesh, wheres, parameter_values(case.parameters))
        mesh = refine(mesh, case.level)
        mesh.edges  # noqa: B018 (found now, so that the cache counts them)
        return mesh

    return CACHE.get(("refined", refined_key(case)), build)


def on_own_domain(case: Case, problem: Problem) -> Problem:
    """A transport that is solved on the convex hull has no mass outside the case's own domain."""
    if not _is_on_hull(case) or _hull_mesh(case) is (own := source_mesh(case)):
        return problem
    from hrcore.domains.hulls import indicator

    is_inside = indicator(own)
    return replace(problem, source=lambda x, y: np.where(is_inside(x, y), problem.source(x, y), 0.0))


def _is_on_hull(case: Case) -> bool:
    return kind_of(case.problem).on_convex_hull


def _hull_mesh(case: Case) -> Mesh:
    from hrcore.domains.hulls import convex_mesh

    # Both the mesh and the problem ask for it. A convex mesh is its own hull, and is not stored again.
    mesh = source_mesh(case)

    def other_mesh() -> Mesh | None:
        return None if (hull := convex_mesh(mesh)) is mesh else hull

    return CACHE.get(("hull", source_key(case)), other_mesh) or mesh


def source_mesh(case: Case, max_file_bytes: int | None = None) -> Mesh:
    return CACHE.get(("source", source_key(case)), lambda: _build_source(case, max_file_bytes))


def _build_source(case: Case, max_file_bytes: int | None) -> Mesh:
    if isinstance(case.mesh, Mesh):
        from hrcore.meshfile.mending import checked_mesh

        given = case.mesh
        mesh = checked_mesh(given.vertices, given.triangles, given.parts)
        return rounded(mesh.changed(curves=given.curves) if given.curves else mesh, given.circles)
    if case.mesh == "uniform":
        return uniform_mesh(case.n, case.diagonal)
    if case.mesh == "reference":
        return reference_mesh()
    if case.mesh == "delaunay":
        from hrcore.domains.shapes import domain_mesh

        return domain_mesh(case, _mesh_seed(case))
    from hrcore.meshfile import read_mesh

    assert case.mesh_file
    return read_mesh(case.mesh_file, max_file_bytes and max(max_file_bytes, 100_000_000))

"""The mesh that a case asks for."""

from collections.abc import Hashable

from hrcore.case import Case, applies
from hrcore.method.mesh import Mesh, reference_mesh, refine, uniform_mesh
from hrcore.method.mesh.modify import rounded
from hrcore.pipeline.cache import CACHE

# MeshPy, Shapely and meshio are imported only where they are used: they would double the command's start-up.


def source_key(case: Case) -> Hashable:
    """What decides the unrefined mesh. A file that changes on disk is a new mesh."""
    if isinstance(case.mesh, Mesh):
        return case.mesh
    if case.mesh != "file":
        return case.mesh, *(
            getattr(case, name)
            for name in ("n", "diagonal", "domain", "holes", "edge_length")
            if applies(name, vars(case))
        )
    from hrcore.meshfile import companions

    assert case.mesh_file
    return tuple(
        (path.absolute(), path.stat().st_mtime_ns, path.stat().st_size) for path in companions(case.mesh_file)
    )


def refined_mesh(case: Case) -> Mesh:
    def build() -> Mesh:
        mesh = refine(source_mesh(case), case.level)
        mesh.edges  # noqa: B018 (found now, so that the cache counts them)
        return mesh

    return CACHE.get(("refined", source_key(case), case.level), build)


def source_mesh(case: Case, max_file_bytes: int | None = None) -> Mesh:
    return CACHE.get(("source", source_key(case)), lambda: _build_source(case, max_file_bytes))


def _build_source(case: Case, max_file_bytes: int | None) -> Mesh:
    if isinstance(case.mesh, Mesh):
        from hrcore.meshfile.mending import checked_mesh

        given = case.mesh
        return rounded(checked_mesh(given.vertices, given.triangles, given.parts), given.circles)
    if case.mesh == "uniform":
        return uniform_mesh(case.n, case.diagonal)
    if case.mesh == "reference":
        return reference_mesh()
    if case.mesh == "delaunay":
        from hrcore.domains.delaunay import delaunay_mesh
        from hrcore.domains.outlines import circle_radii

        return rounded(
            delaunay_mesh(case.domain, case.n, case.holes, case.edge_length), circle_radii(case.domain)
        )
    from hrcore.meshfile import read_mesh

    assert case.mesh_file
    return read_mesh(case.mesh_file, max_file_bytes and max(max_file_bytes, 100_000_000))

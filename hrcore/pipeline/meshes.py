"""The mesh that a case asks for, and its size before it is built."""

from collections.abc import Hashable

from hrcore.case.case import Case, applies
from hrcore.exceptions import InputError
from hrcore.memory import require_memory
from hrcore.mesh import Mesh, reference_mesh, refine, uniform_mesh
from hrcore.pipeline.cache import CACHE
from hrcore.recovery.hessian import fit_settings
from hrcore.report.figures import written

# MeshPy, Shapely and meshio are imported only where they are used: they would double the command's start-up.

# Measured peak of a multigrid solve, for each entry of a recovery matrix.
_BYTES_AN_ENTRY = {1: 170, 2: 400, 3: 260}
# Where nodes are limited, so is what a compressed mesh file may unpack to.
_FILE_BYTES_A_NODE = 1000


def source_key(case: Case) -> Hashable:
    """What decides the unrefined mesh. A file that changes on disk is a new mesh."""
    if case.mesh != "file":
        return case.mesh, *(
            getattr(case, name) for name in ("n", "diagonal", "domain") if applies(name, vars(case))
        )
    from hrcore.meshfile import companions

    assert case.mesh_file
    return tuple(
        (path.absolute(), path.stat().st_mtime_ns, path.stat().st_size) for path in companions(case.mesh_file)
    )


def refined_mesh(case: Case) -> Mesh:
    def build() -> Mesh:
        mesh = refine(_source_mesh(case), case.level)
        mesh.edges  # noqa: B018 (found now, so that the cache counts them)
        return mesh

    return CACHE.get(("refined", source_key(case), case.level), build)


def expected_nodes(case: Case, max_file_bytes: int | None = None) -> int:
    """The number of nodes, from the unrefined mesh or, for MeshPy, from the domain's area."""
    if case.mesh == "delaunay":
        from hrcore.mesh.delaunay import expected_vertices

        triangles, boundary_edges = 2 * expected_vertices(case.domain, case.n), 0
    elif case.mesh == "uniform":
        triangles, boundary_edges = 2 * case.n**2, 4 * case.n
    else:
        triangles, boundary_edges = _counts(_source_mesh(case, max_file_bytes))
    return _node_count(case, triangles, boundary_edges)


def check_size(case: Case, max_nodes: int | None = None) -> None:
    """Refuse a case that is over `max_nodes`, or would not fit in memory, before anything large is made."""
    _check_nodes(case, expected_nodes(case, max_nodes and _FILE_BYTES_A_NODE * max_nodes), max_nodes)
    if case.mesh == "delaunay" and case.level + case.degree > 1:
        # Thin parts need more triangles than their area suggests, and refinement multiplies them.
        _check_nodes(case, _node_count(case, *_counts(_source_mesh(case))), max_nodes)


def _check_nodes(case: Case, nodes: int, max_nodes: int | None) -> None:
    remedy = "lower n, level or the degree" if applies("n", vars(case)) else "lower level or the degree"
    if max_nodes is not None and nodes > max_nodes:
        raise InputError(
            f"This case has about {written('', nodes)} nodes, over the limit of {max_nodes:,}; {remedy}."
        )
    fit_degree, _ = fit_settings(case.degree, case.fit_degree, case.weight_power)
    patch = max({1: 7, 2: 28, 3: 60}[case.degree], 7 if fit_degree == 2 else 2 * fit_degree**2)
    scheme = case.scheme if applies("scheme", vars(case)) else 1
    require_memory(
        nodes * patch * _BYTES_AN_ENTRY[scheme], f"This case, of about {written('', nodes)} nodes,", remedy
    )


def _counts(mesh: Mesh) -> tuple[int, int]:
    return len(mesh.triangles), int(mesh.is_boundary_edge.sum())


def _node_count(case: Case, triangles: float, boundary_edges: int) -> int:
    """Euler's formula. Pk nodes are the vertices of a mesh whose edges are cut in k."""
    cuts = case.degree * 2**case.level
    return round((triangles * cuts**2 + boundary_edges * cuts) / 2 + 1)


def _source_mesh(case: Case, max_file_bytes: int | None = None) -> Mesh:
    return CACHE.get(("source", source_key(case)), lambda: _build_source(case, max_file_bytes))


def _build_source(case: Case, max_file_bytes: int | None) -> Mesh:
    if case.mesh == "uniform":
        return uniform_mesh(case.n, case.diagonal)
    if case.mesh == "reference":
        return reference_mesh()
    if case.mesh == "delaunay":
        from hrcore.mesh.delaunay import delaunay_mesh

        return delaunay_mesh(case.domain, case.n)
    from hrcore.meshfile import read_mesh

    assert case.mesh_file
    return read_mesh(case.mesh_file, max_file_bytes and max(max_file_bytes, 100_000_000))

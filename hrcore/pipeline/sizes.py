"""How large a case will be, known before it is built."""

from collections.abc import Iterator
from contextlib import contextmanager

from hrcore.case import Case, applies
from hrcore.common.memory import require_memory
from hrcore.exceptions import InputError
from hrcore.method.mesh import Mesh
from hrcore.method.recovery.hessian import fit_settings
from hrcore.pipeline.meshes import source_mesh
from hrcore.report.figures import written

# Measured peak of a multigrid solve, for each entry of a recovery matrix.
_BYTES_AN_ENTRY = {1: 170, 2: 400, 3: 260}
# Where nodes are limited, so is what a compressed mesh file may unpack to.
_FILE_BYTES_A_NODE = 1000
# The limit on work is the first number of steps on the largest mesh. A mesh counts as having at least the
# second number of nodes, since a step on a smaller one is no quicker.
_STEPS_ON_THE_LARGEST, _CHEAPEST_STEP_NODES = 200, 1000


def expected_nodes(case: Case, max_file_bytes: int | None = None) -> int:
    """The number of nodes, from the unrefined mesh or, for MeshPy, from the domain's area."""
    if case.mesh == "delaunay":
        from hrcore.domains.shapes import vertex_count

        vertices = vertex_count(case)
        triangles, boundary_edges = 2 * vertices, 0
    elif case.mesh == "uniform":
        triangles, boundary_edges = 2 * case.n**2, 4 * case.n
    else:
        triangles, boundary_edges = _counts(source_mesh(case, max_file_bytes))
    return _node_count(case, triangles, boundary_edges)


def check_size(case: Case, max_nodes: int | None = None) -> None:
    """Refuse a case that is over `max_nodes`, or would not fit in memory, before anything large is made."""
    nodes = expected_nodes(case, max_nodes and _FILE_BYTES_A_NODE * max_nodes)
    _check_nodes(case, nodes, max_nodes)
    if max_nodes and case.steps and applies("steps", vars(case)):
        check_steps(nodes, case.steps, max_nodes)
    if case.mesh == "delaunay" and case.level + case.degree > 1:
        # Thin parts need more triangles than their area suggests, and refinement multiplies them.
        _check_nodes(case, _node_count(case, *_counts(source_mesh(case))), max_nodes)


def check_steps(nodes: int, steps: int, max_nodes: int) -> None:
    """Where nodes are limited, so is the work of a run in time: to some steps on the largest mesh."""
    most = _STEPS_ON_THE_LARGEST * max_nodes // max(nodes, min(_CHEAPEST_STEP_NODES, max_nodes))
    if steps > most:
        raise InputError(
            f"This case takes over {most:,} time steps, which is the limit for {written('', nodes)} nodes; "
            "lower steps or end_time, or choose a coarser mesh."
        )


@contextmanager
def explaining_size(case: Case, mesh: Mesh) -> Iterator[None]:
    """If a mesh is refused as too coarse, and its domain is tiny, say what would help."""
    try:
        yield
    except InputError:
        if (
            case.mesh == "delaunay"
            and mesh.is_boundary_vertex.all()
            and (advice := _edge_length_advice(case))
        ):
            raise InputError(f"The mesh has no interior node to speak of; {advice}.") from None
        raise


def _edge_length_advice(case: Case) -> str | None:
    """For a domain whose size does not suit the length of its edges."""
    from hrcore.domains.shapes import fitting_edge_length

    fitting, length = fitting_edge_length(case.domain, case.parameters), case.edge_length or 2 / case.n
    if not fitting or 0.25 < length / fitting < 4:
        return None
    return f"edges of {length:.3g} do not suit a domain of this size, so set edge_length to {fitting:g}"


def _check_nodes(case: Case, nodes: int, max_nodes: int | None) -> None:
    remedy = "lower n, level or the degree" if applies("n", vars(case)) else "lower level or the degree"
    if case.mesh == "delaunay":
        remedy = _edge_length_advice(case) or (
            "raise edge_length, or lower level or the degree" if case.edge_length else remedy
        )
    if max_nodes is not None and nodes > max_nodes:
        raise InputError(
            f"This case has about {written('', nodes)} nodes, over the limit of {max_nodes:,}; {remedy}."
        )
    fit_degree, _ = fit_settings(case.degree, case.fit_degree, case.weight_power)
    patch = max({1: 7, 2: 28, 3: 60}[case.degree], 7 if fit_degree == 2 else 2 * fit_degree**2)
    patch = max(patch, {"fit": 0, "spline": 80}.get(str(case.recovery), 6 * patch))  # Products are wide.
    scheme = case.scheme if applies("scheme", vars(case)) else 1
    require_memory(
        nodes * patch * _BYTES_AN_ENTRY.get(scheme, 400),
        f"This case, of about {written('', nodes)} nodes,",
        remedy,
    )


def nodes_of(mesh: Mesh, degree: int) -> int:
    return len(mesh.vertices) + (degree - 1) * len(mesh.edges) + (degree == 3) * len(mesh.triangles)


def _counts(mesh: Mesh) -> tuple[int, int]:
    return len(mesh.triangles), int(mesh.is_boundary_edge.sum())


def _node_count(case: Case, triangles: float, boundary_edges: int) -> int:
    """Euler's formula. Pk nodes are the vertices of a mesh whose edges are cut in k."""
    cuts = case.degree * 2**case.level
    return round((triangles * cuts**2 + boundary_edges * cuts) / 2 + 1)

"""The mesh for any `domain`: an interval, a region of inequalities, or a polygon."""

import numpy as np

from hrcore.case import Case
from hrcore.case.defaults import interval_ends, is_interval, strip_rows
from hrcore.domains import outlines
from hrcore.domains.delaunay import delaunay_mesh, expected_vertices, vertices_in
from hrcore.exceptions import InputError, quoted
from hrcore.formula import parse_formula
from hrcore.formula.parameters import parameter_values
from hrcore.method.mesh.builtin import strip_mesh
from hrcore.method.mesh.modify import rounded
from hrcore.method.mesh.triangulation import Mesh

# The modules for inequalities are imported where they are used, since SciPy's root finders are slow to load.


def domain_mesh(case: Case, seed: int | None = None) -> Mesh:
    """The unrefined mesh of a case whose `mesh` is delaunay. Each `seed` gives another."""
    if is_interval(case):
        return strip_mesh(*_interval(case), strip_rows(case))
    if _is_region(case.domain, case.holes):
        from hrcore.domains.curved import curved_mesh
        from hrcore.domains.regions import traced_figure

        figure = traced_figure(case.domain, case.holes, case.parameters)
        return curved_mesh(figure, case.edge_length or 2 / case.n, seed)
    mesh = delaunay_mesh(case.domain, case.n, case.holes, case.edge_length, seed)
    return rounded(mesh, outlines.circle_radii(case.domain))


def vertex_count(case: Case) -> float:
    """About how many vertices `domain_mesh` will have, without meshing."""
    if is_interval(case):
        return (strip_rows(case) + 1) * (_interval(case)[2] + 1)
    if _is_region(case.domain, case.holes):
        from hrcore.domains.regions import traced_figure

        return vertices_in(
            traced_figure(case.domain, case.holes, case.parameters).polygon, case.edge_length or 2 / case.n
        )
    return expected_vertices(case.domain, case.n, case.holes, case.edge_length)


def fitting_edge_length(domain: str, parameters: str | None = None) -> float | None:
    """A round edge length that meshes the domain as n = 32 does the square; None where n will do."""
    if interval_ends(domain):
        return None
    if not outlines.has_inequality(domain):
        return outlines.edge_length_for(outlines.domain_polygon(domain, outlines.USUAL_EDGE))
    from hrcore.domains.regions import traced_figure

    return outlines.edge_length_for(traced_figure(domain, None, parameters).polygon)


def _is_region(domain: str, holes: str | None) -> bool:
    return outlines.has_inequality(f"{domain} {holes}")


def _interval(case: Case) -> tuple[float, float, int]:
    """Its two ends, and the number of its cells."""
    if outlines.hole_texts(case.holes):
        raise InputError("An interval cannot have holes; solve on each of its pieces in turn.")
    parameters = parameter_values(case.parameters)
    low, high = (
        parse_formula(end, "domain", parameters=parameters).constant
        for end in interval_ends(case.domain) or ()
    )
    if low is None or high is None:
        raise InputError(f"The ends of the interval {quoted(case.domain)} must be numbers.")
    if not high - low > 1e-9 * max(abs(low), abs(high), 1e-40):
        raise InputError(f"The interval {quoted(case.domain)} is empty; put its lower end first.")
    cells = np.ceil((high - low) / case.edge_length - 1e-9) if case.edge_length else case.n
    return low, high, int(max(min(cells, 1e15), strip_rows(case)))

"""The views by name."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import holoviews as hv
import numpy as np

from hrcore import InputError, Result
from hrcore.case.defaults import is_interval
from hrcore.diagnostics.rows import row_of
from hrcore.diagnostics.walk import way_out
from hrcore.exceptions import nearest, quoted
from hrcore.method.equations.transport import Transport
from hrcore.pictures.mesh import notable_node
from hrcore.pictures.pattern import whole_pattern
from hrcore.pictures.raster import Window
from hrcore.report.figures import written
from hrdash.views import fields
from hrdash.views.boundary import boundary
from hrdash.views.convergence import convergence
from hrdash.views.elements import axes_of, overlay
from hrdash.views.hand import good_region
from hrdash.views.history import history
from hrdash.views.interval import space_time
from hrdash.views.mesh import mesh
from hrdash.views.pattern import pattern
from hrdash.views.refinement import refinement
from hrdash.views.regimes import schur
from hrdash.views.restyling import Style, restyled
from hrdash.views.spectrum import mode, spectrum
from hrdash.views.stability import stability
from hrdash.views.stencil import stencil
from hrdash.views.styles import load_back_end, standalone, styled
from hrdash.views.time import over_time
from hrdash.views.transport import transport_map
from hrdash.views.walk import density, exits

_NOTEBOOK_PIXELS = 400


def whole_domain(result: Result) -> Window:
    return Window.around(result.nodes)


@dataclass(frozen=True)
class View:
    """`declare` takes a result and, if it names them, a `window`, a `node` and options of its own."""

    declare: Callable[..., hv.Overlay]
    about: str  # for a reader who has not met the paper
    whole: Callable[[Result], Window] = whole_domain
    lacks: Callable[..., str] = lambda result, **_: ""  # what a result lacks, for this view and its options
    estimates: Callable[[Result], bool] = lambda _: False  # whether it waits for the costly error estimate
    evolves: bool = False  # whether it is a function of u, whose film needs one colour scale
    # Whether it has costly errors to add, so that the page first draws it with `errors=False`.
    adds_errors: Callable[..., bool] = lambda **_: False

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return dict(list(inspect.signature(self.declare).parameters.items())[1:])


def _has_no_u(result: Result) -> bool:
    return result.problem.exact is None


def _has_point(point: object = None, **_: Any) -> bool:
    return point is not None


def _with_tolerance(result: Result, **_: Any) -> str:
    return "a case without a tolerance" if result.case.tolerance else ""


def _without_exit(result: Result, **_: Any) -> str:
    where = way_out(result.system)
    return where and f"an invariant measure, but there is none, since the walk can leave {where}"


def _missing_control(result: Result, control: str | int | None = None, **_: Any) -> str:
    if not (names := result.problem.equation.control_names):
        return "a Bellman problem, or an equation with a sup or an inf"
    # A control named beta has an entry of its own in the page's list.
    numbers = (number for number, name in enumerate(names, 1) if name != "beta")
    return (
        "" if control in (None, *names, *numbers) else f"one of this problem's controls, {' or '.join(names)}"
    )


VIEWS = {
    "mesh": View(
        mesh,
        "Each node whose value is unknown has one row of the matrix. A row is bad if it has a positive "
        "entry off the diagonal. With no bad row the discrete maximum principle holds, unless c is negative. "
        "Click a node to pick its row, or a side to start a rule for it.",
    ),
    "good-region": View(
        good_region,
        "Drag a vertex, or click an edge to flip it; Back undoes. Within the green region the ringed vertex "
        "has a good row (for P1, without Scheme 2 or jumps). By keyboard: the arrows go from vertex to "
        "vertex, Shift and an arrow move one, E chooses one of its edges, and F flips that.",
        lacks=_with_tolerance,
    ),
    "boundary": View(
        boundary,
        "Where each rule holds: solid where u is given, dashed on a wall, and dotted where the equation "
        "itself holds. Sides with the same arrowheads are joined. Click a side to start a rule for it.",
    ),
    "pattern": View(
        pattern,
        "Where the matrix has entries, followed by its boundary columns. Orange ones are positive and off "
        "the diagonal, and make their row bad. The inset magnifies the rows and columns of the picked "
        "node's neighbours.",
        whole_pattern,
    ),
    "stencil": View(
        stencil,
        "One row of the matrix, with each entry at its node. The ellipse is long where A diffuses most; a "
        "row tends to turn bad where the mesh has no edge that way. The arrow is the drift b. Over its "
        "diagonal, a row holds the chances of a random walk's next step.",
    ),
    "solution": View(
        fields.solution,
        "The computed solution. Click it for the value at a point, with its estimated error.",
        adds_errors=_has_point,
        evolves=True,
    ),
    "gradient": View(
        fields.gradient,
        "The gradient that the method recovers by fitting polynomials. The arrows point uphill. Click it for "
        "the value at a point, with its estimated error.",
        adds_errors=_has_point,
        evolves=True,
    ),
    "surface": View(
        fields.surface,
        "The computed solution as a height over the domain, whose outline is the floor.",
        lacks=lambda result, **_: "a plane domain" if is_interval(result.case) else "",
    ),
    "error": View(
        fields.error,
        "The exact solution less the computed one. Where the exact one is not known, this shows an estimate.",
        evolves=True,
        estimates=_has_no_u,
    ),
    "nodal-error": View(
        fields.nodal_error,
        "The error at the nodes, which leaves out the ripple of interpolation between them.",
        evolves=True,
        estimates=_has_no_u,
    ),
    "estimated-error": View(
        fields.estimated_error,
        "The error at the nodes, as estimated from a second, more accurate solve. It never uses an exact "
        "solution.",
        estimates=lambda _: True,
    ),
    "hessian": View(
        fields.hessian,
        "The second derivatives that the method recovers by fitting polynomials.",
        evolves=True,
    ),
    "hessian-error": View(
        fields.hessian_error,
        "How far the recovered second derivatives are from the exact ones, or from an estimate of those.",
        evolves=True,
        estimates=_has_no_u,
    ),
    "control": View(
        fields.control,
        "At each point, the control for which the Bellman equation reaches its optimum: the best policy. "
        "Arrows show where it steers. Click a point to follow the optimal path from there, without its "
        "noise.",
        lacks=_missing_control,
    ),
    "contact": View(
        fields.contact,
        "At each point, the branch of the equation's min or max that holds. For an obstacle this tells where "
        "it is touched, and for an option where it is exercised.",
        lacks=lambda result, **_: (
            "" if result.problem.equation.branch_labels else "an equation with a min or a max"
        ),
    ),
    "map": View(
        transport_map,
        "The mesh, with each point moved from the source towards ∇u, where the cheapest transport sends it. "
        "Its triangles grow where the density must fall, and shrink where it must rise.",
        lacks=lambda result, **_: (
            "" if isinstance(result.problem.equation, Transport) else "a transport problem"
        ),
    ),
    "over-time": View(
        over_time,
        "The solution at one point, against time. Click the solution to choose the point. The upright line "
        "marks the time that the other plots show.",
        lacks=lambda result, **_: "an equation with u_t" if result.time is None else "",
    ),
    "space-time": View(
        space_time,
        "The solution on an interval, with x across and time upwards. The level line marks the time that the "
        "other plots show.",
        lacks=lambda result, **_: (
            ""
            if result.time is not None and is_interval(result.case)
            else "an equation with u_t on an interval"
        ),
    ),
    "green": View(
        fields.green_function,
        "The response to a unit source at the picked node. Where it is negative, the maximum principle "
        "fails.",
    ),
    "exits": View(
        exits,
        "How much each value of g counts in the solution at the picked node. With no bad row, these are the "
        "chances that a random walk from that node leaves there. An orange weight is negative: raising g "
        "there lowers the solution. Click a node to pick it.",
        lacks=lambda result, **_: (
            "" if len(result.system.fixed) else "a part of the boundary where u is given"
        ),
    ),
    "density": View(
        density,
        "Where the equation's random walk spends its time in the long run: the stationary solution of the "
        "Fokker–Planck equation. For a control problem it is the walk of the best policy. Type a formula "
        "for its mean under this density.",
        lacks=_without_exit,
        adds_errors=lambda of="", **_: bool(of),
    ),
    "weakest-mode": View(
        fields.weakest_mode,
        "The values at the bad nodes that the Schur complement comes nearest to sending to 0.",
    ),
    "least-stable": View(
        fields.least_stable,
        "The function v with the least ratio β of ‖L_h v‖ to the norm of its recovered Hessian. The error's "
        "Hessian is at most the residual over β, so a small β warns of an unstable method.",
    ),
    "viscosity": View(
        fields.viscosity,
        "The diffusion that upwind rows, long arms or an artificial viscosity add at each node, so that the "
        "scheme finds the viscosity solution.",
    ),
    "stability": View(
        stability,
        "The stability constant β on ever finer meshes. If it stays away from 0, the scheme converges as "
        "fast as its residual falls, whatever the signs. The dashed line is the equation's Cordes bound.",
    ),
    "spectrum": View(
        spectrum,
        "The eigenvalues of the matrix. Those of the equation all have a positive real part, so one left of "
        "the line is spurious, and can ruin the answer. Click one to see its mode. The axes are "
        "logarithmic away from 0.",
        adds_errors=lambda **_: True,
    ),
    "mode": View(
        mode,
        "The eigenvector of the eigenvalue that is ringed in the spectrum, scaled to 1. A spurious one tends "
        "to live on a small part of the mesh, and a ruined answer's error often has its shape.",
    ),
    "schur": View(
        schur,
        "Eliminating the good rows leaves a small matrix on the bad ones: the Schur complement. The system "
        "is solvable if its smallest singular value σ_min is above 0. κ₂, its condition number, grows as "
        "that gets delicate. δ is how far the nodes are moved at random.",
        lacks=_with_tolerance,
    ),
    "history": View(
        history,
        "Each step solves a linear problem, with a matrix and bad rows of its own. The residual says how "
        "well an iterate meets the equation, and the update how far it moved.",
        lacks=lambda result, **_: "" if result.history else "an iteration, and a linear problem has none",
    ),
    "refinement": View(
        refinement,
        "The mesh is refined where the error is estimated to arise, until the estimate is below the "
        "tolerance. Green is the same method on uniform meshes. Click a point to explore its mesh.",
        lacks=lambda result, **_: "" if result.case.tolerance else "a case with a tolerance",
    ),
    "convergence": View(
        convergence,
        "A slope p means that the quantity goes as hᵖ. It is fitted by least squares; the dashed lines are "
        "the orders that theory gives for a smooth solution.",
    ),
}


def plot(result: Result, view: str = "solution", **options: Any) -> hv.Overlay:
    """A view of a result. It needs no server.

    Args:
        result: What `hrcore.solve` returned.
        view: The view's name, such as "mesh" or "error". docs/plots.md lists the views and their own options.
        window: For a map, the part of the plane to show, as (left, right, bottom, top).
        title, xlabel, ylabel: Text in place of the view's own. An empty string leaves it out.
        cmap: A Matplotlib colour map, its name, or a list of colours.
        clim: The ends (low, high) of the colour bar. An end that is None stays as it was.
        contours: How many contour lines to draw at most, or a list of their values.

    Returns:
        A HoloViews object, which a notebook shows.

    Example::

        result = hrcore.solve(hrcore.Case(n=8))
        hrdash.plot(result, "solution", title="The mean exit time", cmap="magma", contours=8)
    """
    declared = standalone(declare(result, view, _NOTEBOOK_PIXELS, **options))
    load_back_end()
    for backend in {"bokeh", "matplotlib"} & set(hv.Store.renderers):
        declared = styled(declared, backend)
    return declared


def declare(result: Result, name: str, pixels: int, /, **options: Any) -> hv.Overlay:
    """A view from a user's arguments, which are checked."""
    if not isinstance(result, Result):
        raise InputError(f"A view needs a Result, not {quoted(result)}; make one with hrcore.solve(case).")
    if not isinstance(name, str) or name not in VIEWS:
        raise InputError(
            f"There is no view {quoted(name)}; did you mean {nearest(str(name), VIEWS)!r}? "
            f"The views are {', '.join(VIEWS)}."
        )
    view = VIEWS[name]
    style = Style(**{key: options.pop(key) for key in vars(Style()) if key in options})
    if unknown := [key for key in options if key not in view.parameters]:
        takes = ", ".join([*view.parameters, *vars(style)])
        raise InputError(f"The view {name!r} has no option {unknown[0]!r}; it takes {takes}.")
    if lacking := view.lacks(result, **options):
        raise InputError(f"The view {name!r} needs {lacking}.")
    window = options.get("window")
    if "window" in view.parameters:
        options["window"] = replace(view.whole(result) if window is None else _square(window), pixels=pixels)
    if options.get("node") is not None:
        row_of(result.system, options["node"])
    elif "node" in view.parameters and view.parameters["node"].default is not None:
        options["node"] = notable_node(result)
    declared = dated(view.declare(result, **options), result)
    return restyled(trimmed(declared, result) if window is None else declared, style)


def trimmed(view: hv.Overlay, result: Result) -> hv.Overlay:
    """A map of a long domain, without the blank that its square has on the page."""
    axes = axes_of(view)
    if axes.ticks or not axes.zooms or (axes.x, axes.y) != ("x", "y"):
        return view
    window = Window(*axes.x_limits, *axes.y_limits).trimmed_to(result.nodes)
    limits: dict[str, Any] = {
        "x_limits": (window.left, window.right),
        "y_limits": (window.bottom, window.top),
    }
    return overlay(replace(axes, aspect=(window.top - window.bottom) / window.width, **limits), view)


def dated(view: hv.Overlay, result: Result) -> hv.Overlay:
    """With the time in a map's title. On the page, the slider tells it."""
    axes = axes_of(view)
    if result.time is None or axes.ticks:
        return view
    return overlay(replace(axes, title=f"{axes.title} at t = {written('', result.time)}"), view)


def _square(window: Any) -> Window:
    try:
        left, right, bottom, top = map(float, window)
    except (TypeError, ValueError):
        left = right = bottom = top = 0.0
    if not (0 < right - left < 1e300 and 0 < top - bottom < 1e300):
        raise InputError(
            f"A window is four numbers (left, right, bottom, top) that rise in pairs, not {quoted(window)}."
        )
    return Window.around(np.array([[left, bottom], [right, top]]), margin=0)

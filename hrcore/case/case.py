"""The one description of a run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from hrcore.case import gallery, kinds
from hrcore.common.spec import Spec
from hrcore.exceptions import InputError, nearest, quoted
from hrcore.method.mesh import Mesh
from hrcore.method.method import method_conflict
from hrcore.method.parameters import PARAMETERS
from hrcore.method.recoveries import RECOVERIES
from hrcore.method.system.schemes import SCHEME

# A formula or, from Python, a function of the arrays x and y.
Data = str | Callable[..., Any]
_EMPTY_EQUATION = "The equation is empty; type one, such as lap(u) = -1, or leave the field out."


def declare(default: Any, kind: type, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(default, kind, help, **details)})


def _unless_given(default: Any, kind: type, help: str, **details: Any) -> Any:
    """A field for which it matters whether the caller gave it. It ends up with its default too."""
    return field(default=None, metadata={"spec": Spec(default, kind, help, **details)})


def _data(default: str | None, help: str) -> Any:
    return declare(default, str, help, objects=(Callable,))


def parameter(name: str, **details: Any) -> Any:
    """A field that is one of the method's own parameters."""
    return declare(**vars(PARAMETERS[name]) | details)


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """A problem, a mesh and a method. A field that does not apply to the problem or mesh is ignored.

    >>> Case(mesh="reference", level=1, degree="2")
    Case(mesh='reference', level=1, degree=2)
    """

    problem: str = _unless_given(
        "nonsmooth", str, "The equation: its coefficient A and its data.", choices=gallery.NAMES
    )
    ratio: float = declare(
        10.0,
        float,
        "The eigenvalues of A are this ratio and 1.",
        bounds=(1e-6, 10**6),
        applies_to={"problem": gallery.using("ratio")},
    )
    angle: float = declare(
        30.0,
        float,
        "Direction, in degrees, of the eigenvector of A whose eigenvalue is the ratio.",
        bounds=(-360, 360),
        applies_to={"problem": gallery.using("angle")},
    )
    equation: Data | None = _data(
        None, "Any equation in x, y, t, u and its derivatives, such as div(k grad u) + exp(u) = f."
    )
    a11: Data = _data("1", "First diagonal entry of A, a formula in x and y.")
    a12: Data = _data("0", "Off-diagonal entry of A, a formula in x and y.")
    a22: Data = _data("1", "Second diagonal entry of A, a formula in x and y.")
    b1: Data = _data("0", "The drift b in x, for A:D²u + b·∇u − c u = f.")
    b2: Data = _data("0", "The drift b in y.")
    c: Data = _data("0", "The reaction c in the term −c u. It must not be negative.")
    optimum: str = declare(
        "max",
        str,
        "Which optimum over the controls of [A:D²u + b·∇u − c u − cost] equals f.",
        choices=("max", "min"),
    )
    alpha: str | None = declare(
        None,
        str,
        "A control that A, b, c and the cost may use: a list, 1, 2, 5, or an interval, 0 .. pi/3.",
        listed=True,
    )
    beta: str | None = declare(None, str, "A second control, like alpha.", listed=True)
    cost: Data = _data("0", "The running cost, a formula in x, y and the controls.")
    u: str | None = declare(None, str, "Exact solution, from which f and g follow.")
    f: Data | None = _data(None, "Right-hand side, given with g in place of u.")
    g: Data | None = _data(None, "Boundary values, given with f in place of u.")
    boundary: str | None = declare(
        None,
        str,
        "Rules for parts of the boundary, as left: u = 0; else: u_n + 2u = 1. Where none holds, u = g.",
        between=": ",
    )
    parameters: str | None = declare(
        None,
        str,
        "Names that any formula may use, as eps = 0.01; c = 3 in 1 .. 10; k = 1 + x^2; lambda = ?.",
        between=" = ",
    )
    initial: Data | None = _data(
        None, "u at t = 0 or, for an equation without u_t, the start of Newton's method."
    )
    end_time: float | None = declare(None, float, "Where an equation with u_t stops.", bounds=(1e-50, 1e50))
    steps: int | None = declare(
        None,
        int,
        "A number of equal time steps. By default they are chosen by their error.",
        bounds=(1, 10**6),
    )
    target: str = declare("disc", str, "The convex domain that f is moved to, by its name or its corners.")
    target_density: Data = _data("1", "The density on the target. Neither it nor f needs normalising.")

    mesh: str | Mesh = _unless_given(
        "uniform",
        str,
        "Squares cut in two, the paper's unstructured mesh, a MeshPy mesh of a domain, or a file.",
        choices=("uniform", "reference", "delaunay", "file"),
        objects=(Mesh,),
    )
    n: int = parameter("n", applies_to={"mesh": ("uniform", "delaunay")})
    diagonal: str = parameter("diagonal", applies_to={"mesh": ("uniform",)})
    domain: str = _unless_given(
        "square",
        str,
        "square, unit-square, l-shape, disc, annulus, a polygon's corners as x y; x y; x y, "
        "inequalities as x^2/4 + y^2 < 1, or an interval as [0, 1].",
        applies_to={"mesh": ("delaunay",)},
    )
    holes: str | None = declare(
        None,
        str,
        "Polygons or inequalities to cut out of the domain, separated by |.",
        applies_to={"mesh": ("delaunay",)},
    )
    edge_length: float | None = declare(
        None,
        float,
        "The length of edges, in place of 2/n, for a domain that is far from unit size.",
        bounds=(1e-50, 1e50),
        applies_to={"mesh": ("delaunay",)},
    )
    mesh_file: str | None = declare(
        None,
        str,
        "A Gmsh, VTK, VTU, Medit, XDMF or other meshio file, or Triangle's .node and .ele pair.",
        applies_to={"mesh": ("file",)},
    )
    level: int = parameter("level")
    delta: float = parameter("delta")
    seed: int = parameter("seed")
    remesh: bool = declare(
        False,
        bool,
        "Let the seed choose the triangulation too, and not only shake it.",
        applies_to={"mesh": ("delaunay",)},
    )
    align: bool = declare(False, bool, "Flip edges and move interior vertices, so that the mesh suits A.")
    edits: str | None = declare(
        None, str, "Changes to the mesh by hand, as: move 12 0.3 -0.2; flip 3 7. The numbers are vertices."
    )

    degree: int = parameter("degree")
    scheme: int = declare(**vars(SCHEME))
    recovery: str | Callable[..., Any] = declare(
        "fit",
        str,
        "How derivatives are recovered: the paper's fit, its gradient twice, the triangles' mean gradient "
        "twice, by parts (P1 only), or by a spline.",
        choices=tuple(RECOVERIES),
        objects=(Callable,),
    )
    fit_degree: int | None = parameter("fit_degree")
    weight_power: float | None = parameter("weight_power")
    repair: bool = declare(
        False,
        bool,
        "Replace bad rows by monotone stencils that are exact on quadratics (P1, Schemes 1 and 3).",
    )
    viscosity: str = declare(
        "auto",
        str,
        "auto finds the viscosity solution where the plain equations would not; none solves the plain ones.",
        choices=("auto", "none"),
    )
    jumps: str | None = declare(
        None,
        str,
        "Curves across which D²u may jump: none, auto, or formulas that vanish on them, as x; y. "
        "By default auto with a tolerance, else none.",
    )

    tolerance: float | None = declare(
        None,
        float,
        "Refine until the error is estimated below this fraction of the solution's range.",
        bounds=(1e-13, 1),
    )
    max_nodes: int = declare(100_000, int, "Where the refinement for a tolerance stops.", bounds=(1, 10**9))

    def __post_init__(self) -> None:
        if isinstance(self.equation, str) and not self.equation.strip() and self.problem is None:
            raise InputError(_EMPTY_EQUATION)
        vars(self).update(implied(vars(self)))
        for name, spec in SPECS.items():
            value = spec.read(name, getattr(self, name))
            object.__setattr__(self, name, DEFAULTS[name] if value is None else value)
        if self.equation and self.problem == DEFAULTS["problem"]:
            object.__setattr__(self, "problem", kinds.TYPED.problem)
        for name, spec in SPECS.items():
            if applies(name, vars(self)):
                spec.check(name, getattr(self, name))
        _check_combination(self)

    def __repr__(self) -> str:
        # Without its mesh, a case with an ignored domain would be read back as another.
        needed = ["mesh"] * (self.domain != DEFAULTS["domain"] or bool(self.holes))
        given = (
            f"{name}={value!r}"
            for name, value in vars(self).items()
            if value != DEFAULTS[name] or name in needed
        )
        return f"Case({', '.join(given)})"


def _for_its_problems(name: str, spec: Spec) -> Spec:
    """A field that some kinds of equation take applies to those alone."""
    return replace(spec, applies_to={"problem": problems}) if (problems := gallery.taking(name)) else spec


SPECS = {field.name: _for_its_problems(field.name, field.metadata["spec"]) for field in fields(Case)}
DEFAULTS: dict[str, Any] = {name: spec.default for name, spec in SPECS.items()}
Case.__doc__ = f"{Case.__doc__}\n    Args:\n" + "".join(
    f"        {name}: {spec.help}\n" for name, spec in SPECS.items()
)


def implied(given: Mapping[str, Any]) -> dict[str, str]:
    """The mesh that a domain or holes call for, unless these fields name one themselves."""
    mesh, domain, holes = (SPECS[name].read(name, given.get(name)) for name in ("mesh", "domain", "holes"))
    return {"mesh": "delaunay"} if mesh is None and (domain or holes) else {}


def applies(name: str, values: Mapping[str, Any]) -> bool:
    """Whether a field has any effect, given the problem and the mesh in `values`."""
    return all(values[key] in allowed for key, allowed in SPECS[name].applies_to.items())


def settings(case: Case) -> dict[str, Any]:
    """The fields that apply and differ from their defaults: the shortest way to say the case."""
    values = vars(case)
    return {
        name: value for name, value in values.items() if value != DEFAULTS[name] and applies(name, values)
    }


def canonical(case: Case) -> Case:
    """The case with its ignored fields at their defaults, so that equal runs compare equal."""
    return Case(**settings(case))


def objects(case: Case) -> list[str]:
    """The fields that hold a Python function or a `Mesh`."""
    return [name for name, value in settings(case).items() if isinstance(value, SPECS[name].objects)]


def storable(case: Case) -> Case:
    """The case, if a file or a link can hold it."""
    if names := objects(case):
        raise InputError(
            f"This case cannot be saved or linked, since {' and '.join(names)} came from Python; "
            "use formulas and a mesh file."
        )
    return case


def field_names(keys: Iterable[str]) -> list[str]:
    """The fields that a user's keys mean, in any letter case and with - or _."""
    names: list[str] = []
    for key in keys:
        name = key.strip().lower().replace("-", "_")
        if name not in SPECS:
            raise InputError(f"There is no field {quoted(key)}; did you mean {nearest(name, SPECS)!r}?")
        if name in names:
            raise InputError(f"The field {name!r} is given twice; keep one.")
        names.append(name)
    return names


def with_values(case: Case, values: Mapping[str, Any]) -> Case:
    """`dataclasses.replace` for keys that a user typed."""
    given = dict(zip(field_names(values), values.values(), strict=True))
    kept = {name: value for name, value in vars(case).items() if value != DEFAULTS[name]}
    if "domain" not in given and "holes" not in given:
        kept["mesh"] = case.mesh
    return Case(**kept | given)


def _check_combination(case: Case) -> None:
    scheme, repair = (
        getattr(case, name) if applies(name, vars(case)) else DEFAULTS[name] for name in ("scheme", "repair")
    )
    if conflict := method_conflict(case.degree, scheme, repair, case.recovery):
        raise InputError(conflict)
    if applies("alpha", vars(case)) and not (case.alpha or case.beta):
        raise InputError("A Bellman problem needs a control; give alpha, as 1, 2, 5 or as 0 .. pi.")
    if applies("u", vars(case)):
        if case.u and (case.f or case.g):
            raise InputError("f and g follow from u; give u alone, or f and g without it.")
        if case.problem == kinds.TYPED.problem:
            if not case.equation:
                raise InputError("There is no equation; type one, such as lap(u) = -1.")
            if not (case.u or case.g or case.boundary):
                raise InputError(
                    "The equation needs boundary data; give g, boundary, or the exact solution u."
                )
        elif not case.u and not (case.f and (case.g or case.boundary)):
            raise InputError("A custom problem needs data; give the exact solution u, or both f and g.")
    if case.mesh == "file" and not case.mesh_file:
        raise InputError("The mesh is 'file' but there is no mesh_file; give one, or choose another mesh.")

"""The one owner of a visitor's case: the sidebar, the URL and the exports all show this form.

It may hold an invalid case, which `case()` then explains.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, cast

import param

from hrcore import Case, InputError
from hrcore.case import DEFAULTS, SPECS, applies, implied
from hrcore.case.gallery import GALLERY, GROUPS
from hrcore.case.kinds import TYPED
from hrcore.domains.outlines import NAMED_DOMAINS
from hrcore.domains.shapes import fitting_edge_length
from hrcore.problems.reader import Reader
from hrcore.problems.rule_text import split_rules

_STARTS: dict[str, dict[str, str]] = {
    "custom": {"u": "sin(x) sin(y)", "a11": "1"},
    "custom-monge-ampere": {"u": "exp(r^2/2)"},
    "custom-bellman": {"u": "sin(pi x) sin(pi y)", "a11": "alpha", "alpha": "1, 4"},
    "custom-equation": {"equation": "lap(u) + exp(u) = 0"},
    "custom-transport": {"f": "1 + x^2"},
}
# The formulas that are hidden, and so left out, for each kind of data.
GIVEN = {"u": ("f", "g"), "f and g": ("u",)}
# A gallery problem has its own values of these fields, and a value in the form replaces that.
_OVERRIDES = ("boundary", "parameters", "end_time", "steps")
# These problems never need viscosity, so the first screen is spared its box.
_NEVER_DEGENERATE = (*GROUPS["The paper's linear examples"], "laplace")
# The fields that choose the mesh to which edits by hand are made.
_MESH_FIELDS = (
    "mesh",
    "mesh_file",
    "n",
    "diagonal",
    "domain",
    "holes",
    "edge_length",
    "level",
    "delta",
    "seed",
    "remesh",
    "align",
)
# The kinds of domain that are typed, each with the text that it starts from.
TYPED_SHAPES = {"polygon": "0 0; 3 0; 3 2; 1 2", "inequality": "x^2/4 + y^2 < 1", "interval": "[0, 1]"}
_BLANK = {name: "" if spec.kind is str and not spec.choices else None for name, spec in SPECS.items()}
_START = {name: _BLANK[name] if value is None else value for name, value in DEFAULTS.items()}
_Fields: Any = param.parameterized_class(
    "_Fields", {name: param.Parameter(default=value) for name, value in _START.items()}
)


class CaseForm(_Fields):
    """A number's field holds its text instead, if that cannot be read."""

    given: Any = param.Selector(objects=list(GIVEN))
    _typed_shapes: Mapping[str, str] = TYPED_SHAPES  # The last of each kind, for when another has been tried.
    _fitted_length: float | None = None
    _last_case: tuple[dict[str, Any], Case | None] = ({}, None)
    _edits_by_mesh: Mapping[tuple[Any, ...], str] = {}  # Edits by hand, for when their mesh comes back.
    _put_aside: Mapping[str, Any] = {}  # The overrides of the visitor's own problem, while in the gallery.

    def watch(self, follow: Callable[..., None], precedence: int = 1) -> None:
        self.param.watch(follow, [*SPECS, "given"], precedence=precedence)

    def values(self) -> dict[str, Any]:
        """The fields that the case uses. The others stay in the form, for when they apply again."""
        return _in_use(self._every(), self.given)

    def applies(self, name: str) -> bool:
        return applies(name, self._every())

    def offered(self) -> set[str]:
        """The fields that get a box. A few that are seldom needed get one only once they have a value."""
        optional = ("edits", *(("boundary", "parameters") if self.problem in GALLERY else ()))
        unneeded = {name for name in optional if not self.in_effect(name)}
        if self.problem in _NEVER_DEGENERATE and self.viscosity == DEFAULTS["viscosity"]:
            unneeded.add("viscosity")
        return self.values().keys() - unneeded - ({"domain"} if self.domain in NAMED_DOMAINS else set())

    @property
    def shape(self) -> str:
        """The domain's name, or else which of `TYPED_SHAPES` its text looks like."""
        if self.domain in NAMED_DOMAINS:
            return str(self.domain)
        if re.search(r"[<>≤≥]|\\[lg]eq?", self.domain):
            return "inequality"
        return "interval" if re.fullmatch(r"\s*\[[^][;,]+[,;][^][;,]+\]\s*", self.domain) else "polygon"

    @property
    def names_in_equation(self) -> frozenset[str]:
        return _uses(self.equation, self.parameters)

    def in_effect(self, name: str) -> Any:
        """A field's value or, where that is blank, the gallery problem's own."""
        own = GALLERY[self.problem].case if self.problem in GALLERY and name in _OVERRIDES else {}
        value = getattr(self, name)
        return own.get(name, value) if value in (None, "") else value

    def case(self) -> Case:
        if self.mesh == "file" and not self.mesh_file:
            raise InputError("There is no mesh file yet, and links do not carry one; upload it under Mesh.")
        if (values := self.values()) != self._last_case[
            0
        ]:  # Many controls ask, and checking a case takes time.
            self._last_case = values, Case(**values)
        return cast(Case, self._last_case[1])

    def load(self, values: Mapping[str, Any]) -> None:
        """Take a whole case at once: these values, and the defaults for the rest.

        Formulas, polygons and an upload that this case has no use for are kept.
        """
        new = _START | {name: value for name, value in values.items() if value is not None}
        new |= implied(values)
        if new["equation"] and new["problem"] == DEFAULTS["problem"]:
            new["problem"] = TYPED.problem
        given = self.given
        if applies("u", new):
            has_data = any(new[name] for name in ("f", "g", "boundary", "equation"))
            given = "f and g" if has_data and not new["u"] else "u"
        unused = SPECS.keys() - _in_use(new, given)
        for name in unused:
            if _BLANK[name] == "" and new[name] == _START[name]:
                del new[name]
        if values.get("mesh_file") is None:
            new.pop("mesh_file", None)
        self._fitted_length, self._edits_by_mesh = None, {}
        self._keep_shape()
        self._keep_overrides()
        self.param.update(new | {"given": given})

    def change(self, values: Mapping[str, Any]) -> None:
        """Take these values, and leave all others."""
        self.param.update({name: _BLANK[name] if value is None else value for name, value in values.items()})

    def choose(self, name: str, value: Any) -> None:
        """Take one control's value or text, with what follows from it."""
        changes = {name: value if name == "given" else as_meant(name, value)}
        if name == "problem":
            changes |= self._start_of(value)
        if name in ("problem", "given"):
            changes |= _data_for(self._every() | {"given": self.given} | changes)
        if name == "equation" and "u_t" in _uses(value, self.parameters):
            start = "" if self.given == "u" else "0"
            changes |= {"end_time": self.end_time or 1.0, "initial": self.initial or start}
        if (name, value) == ("mesh", "file"):  # A visitor's own mesh is first shown as it is.
            changes["delta"] = DEFAULTS["delta"]
        if name == "domain":
            self._keep_shape()
            changes |= self._edges_for(value)
        if name == "edits":
            self._edits_by_mesh = {}
        if name in _MESH_FIELDS:
            changes |= self._edits_after(changes)
        self.param.update(changes)

    def choose_shape(self, shape: str) -> None:
        """A named domain, or one of `TYPED_SHAPES`."""
        self._keep_shape()
        self.choose("domain", self._typed_shapes.get(shape, shape))

    def start_rule(self, where: str) -> int | None:
        """Make this part of the boundary a wall. The new rule comes first, since the first match holds.

        If a rule names the part already, nothing changes, and this gives the position of that rule's end.
        """
        rules, position = self.in_effect("boundary"), 0
        with suppress(InputError):
            for place, condition in split_rules(rules):
                # A rule may give its place before its condition, or after it.
                position = max(rules.find(piece, position) + len(piece) for piece in (place, condition))
                if place == where:
                    return position
        self.boundary = f"{where}: u_n = 0\n{rules}".strip()
        return None

    def _start_of(self, problem: str) -> dict[str, Any]:
        """A gallery problem comes as it is, and a custom one starts from formulas that work."""
        self._keep_overrides()
        changes: dict[str, Any] = {name: _BLANK[name] for name in _OVERRIDES}
        if problem not in GALLERY:
            changes |= self._put_aside
        for field, start in _STARTS.get(problem, {}).items():
            if getattr(self, field) in ("", *(other.get(field) for other in _STARTS.values())):
                changes[field] = start
        return changes | ({"given": "f and g"} if "equation" in changes else {})

    def _edits_after(self, changes: Mapping[str, Any]) -> dict[str, str]:
        """Edits that a change of the mesh drops come back when that change is taken back."""
        before = self._every()
        old, new = (
            tuple(values[name] for name in _MESH_FIELDS) for values in (before, {**before, **changes})
        )
        self._edits_by_mesh = {**self._edits_by_mesh, old: self.edits}
        return {"edits": edits} if (edits := self._edits_by_mesh.get(new)) else {}

    def _keep_overrides(self) -> None:
        if self.problem not in GALLERY:
            self._put_aside = {name: getattr(self, name) for name in _OVERRIDES}

    def _every(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SPECS}

    def _keep_shape(self) -> None:
        if self.domain and self.domain not in NAMED_DOMAINS:
            self._typed_shapes = {**self._typed_shapes, self.shape: self.domain}

    def _edges_for(self, domain: str) -> dict[str, float | None]:
        """A new domain gets edges that fit it, unless the visitor has chosen their length."""
        with suppress(InputError):
            self._fitted_length = fitting_edge_length(self.domain, self.parameters)
        if self.edge_length in (None, self._fitted_length):
            with suppress(InputError):  # The case will say what is wrong with it.
                return {"edge_length": fitting_edge_length(domain, self.parameters)}
        return {}


def _data_for(new: Mapping[str, Any]) -> dict[str, str]:
    """Starting values for the boxes of u, or of f and g, that would otherwise be blank."""
    if not applies("u", new):
        return {}
    if new["given"] == "u":
        return {"u": new["u"] or _STARTS["custom"]["u"]}
    return {"f": new["f"] or "1", "g": new["g"] or ("" if new["boundary"] else "0")}


def _in_use(every: Mapping[str, Any], given: str) -> dict[str, Any]:
    """Of all the fields' values, those that have an effect on the case."""
    idle = set(GIVEN[given] if applies("u", every) else ())
    if every["mesh"] == "delaunay" and every["edge_length"] is not None:
        idle.add("n")
    if every["tolerance"] is None:
        idle.add("max_nodes")
    if every["problem"] == TYPED.problem:
        uses = _uses(every["equation"], every["parameters"])
        needs = {"f": "f", "end_time": "u_t", "steps": "u_t"}
        if not uses:  # While the equation cannot be read, what was typed for it stays.
            words = re.findall("[a-zA-Z]+", every["equation"] or "")
            uses = frozenset(["f"] * ("f" in words) + ["u_t"] * bool(every["end_time"] or every["steps"]))
        idle |= {name for name, need in needs.items() if need not in uses}
    return {name: value for name, value in every.items() if applies(name, every) and name not in idle}


@lru_cache(maxsize=200)
def _uses(equation: str, parameters: str) -> frozenset[str]:
    """The names in an equation; none if it cannot be read."""
    try:
        read = Reader(Case(equation=equation, parameters=parameters, problem=TYPED.problem, g="0")).equation
    except InputError:
        return frozenset()
    return frozenset(read.uses if read else ())


def as_meant(name: str, text: Any) -> Any:
    """A typed number, such as "0,5" or "1%". Doubtful text is returned as it is, for the case to refuse."""
    spec = SPECS[name]
    if spec.kind is str or not isinstance(text, str):
        return text
    number, is_share = text.strip(), name in ("tolerance", "delta") and text.rstrip().endswith("%")
    if spec.kind is float and not re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", number):  # 1,000 may be either.
        number = number.replace(",", ".")
    try:
        value = spec.read(name, number.removesuffix("%") if is_share else number)
    except InputError:
        return text
    return float(f"{value / 100:.12g}") if is_share and value else value

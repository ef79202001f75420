"""The control that each field of the form gets."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hrcore import Case, InputError
from hrcore.case import DEFAULTS, SPECS, method_conflict, with_values
from hrcore.case.defaults import fit_of, typed_boundary
from hrcore.case.gallery import GROUPS, kind_of
from hrcore.case.kinds import TRANSPORT, TYPED
from hrcore.domains.outlines import NAMED_DOMAINS
from hrdash.controls.fields import Option, Row
from hrdash.live.form import GIVEN, TYPED_SHAPES, CaseForm
from hrdash.parts.labels import LABELS, as_labelled

_NUMBERED: dict[str, dict[int | None, str]] = {
    "degree": {1: "P1", 2: "P2", 3: "P3"},
    "scheme": {1: "1 nodal", 2: "2 Galerkin", 3: "3 dual basis", 4: "4 monotone"},
    "fit_degree": {None: "default", **{degree: str(degree) for degree in range(2, 7)}},
}
# What an arrow key adds. Other whole numbers go by one, and other real ones have no natural step.
_STEPS = {"ratio": 1, "angle": 5, "delta": 0.01, "weight_power": 0.5, "max_nodes": 10_000}
_PLACEHOLDERS = {
    "edge_length": "2/n",
    "tolerance": "e.g. 1e-4",
    "jumps": "e.g. auto",
    "equation": "e.g. lap(u) = -1",
    "boundary": "e.g. left: u_n = 0",
    "parameters": "e.g. k = 3 in 1 .. 10",
    "steps": "by error",
}
# Polygons are pasted as rows, and equations are long.
_SEVERAL_LINES = ("domain", "holes", "equation", "boundary", "edits")
_BOUND_TOGETHER = ("degree", "scheme", "repair", "recovery")
_HELP = {name: as_labelled(spec.help) for name, spec in SPECS.items()}
_BESIDE = ("parameters", "initial", "target", "target_density")


def field_row(form: CaseForm, name: str) -> Row:
    spec, value = SPECS[name], form.in_effect(name)
    row = Row(name, "text", LABELS.get(name, name), _HELP[name], _text(value))
    if name == "domain" and form.shape != "polygon":
        row = replace(row, label=form.shape.capitalize())
    if spec.kind is bool:
        return replace(row, kind="switch", value=bool(value), disabled=bool(_conflicting(form, name, [True])))
    if spec.choices or name in _NUMBERED:
        row = replace(row, kind="select", options=_options(form, name))
        return row if name == "problem" else replace(row, layout="beside")
    row = replace(row, placeholder=_PLACEHOLDERS.get(name, _text(DEFAULTS[name]) or "none"))
    if name == "edge_length" and form.shape == "interval":
        row = replace(row, placeholder="length/n")
    if name == "weight_power":
        row = replace(row, placeholder=_default_fit(form, name))
    if spec.kind is str:
        kind: Any = "lines" if name in _SEVERAL_LINES else "text"
        return replace(row, kind=kind, layout="wide" if name in LABELS and name not in _BESIDE else "beside")
    least, most = spec.bounds or (-1e300, 1e300)
    return replace(row, kind="number", least=least, most=most, step=_STEPS.get(name, int(spec.kind is int)))


def fit_note(form: CaseForm) -> Iterator[Row]:
    """Says so where another control has changed the fit too, which may then be the real cure."""
    with suppress(InputError):
        case = form.case()
        causes = {
            "Align to A": case.align,
            "A tolerance": case.tolerance,
            "A boundary rule": typed_boundary(case),
        }
        cause = next((cause for cause, is_on in causes.items() if is_on), None)
        if cause and case.weight_power is None and form.applies("weight_power"):
            plain = fit_of(Case(degree=case.degree, fit_degree=case.fit_degree))[1]
            if (power := fit_of(case)[1]) != plain and not kind_of(case.problem).needs_weights:
                yield Row(
                    "fit_note", "note", f"{cause} also raised the weight power from {plain:g} to {power:g}."
                )


def given_row(form: CaseForm) -> Row:
    help = "With u the errors are known; with f and g they are estimated."
    has_f = form.problem != TYPED.problem or "f" in form.names_in_equation
    options = [Option(data, data if has_f else data.removeprefix("f and ")) for data in GIVEN]
    return Row("given", "select", "Given", help, form.given, "beside", options=options)


def rewrite_link(form: CaseForm) -> Row:
    label = "Edit this problem" if kind_of(form.problem) is TRANSPORT else "Edit as an equation"
    return Row("rewrite", "link", label)


def shape_row(form: CaseForm) -> Row:
    """The named domains, and the typed ones, whose text has a control of its own."""
    options = _plain(*NAMED_DOMAINS, *TYPED_SHAPES)
    return Row("shape", "select", "Domain", SPECS["domain"].help, form.shape, options=options)


def delta_slider(form: CaseForm) -> Row:
    delta = form.delta if isinstance(form.delta, float) else 0
    return Row("slider", "range", "Perturbation δ", value=_text(delta), most=0.3, step=0.01)


def _options(form: CaseForm, name: str) -> list[Option]:
    if name == "problem":
        return [Option(problem, problem, group) for group, problems in GROUPS.items() for problem in problems]
    if name not in _NUMBERED:
        ruled_out = _conflicting(form, name, SPECS[name].choices)
        return [Option(value, value, disabled=value in ruled_out) for value in SPECS[name].choices]
    # A link may hold a value that no list offers. It is listed too, so that any other is a change.
    labels = {getattr(form, name): _text(getattr(form, name))} | _NUMBERED[name]
    if name == "fit_degree":
        labels[None] = _default_fit(form, name)
    ruled_out = _conflicting(form, name, labels)
    return [
        Option(_text(value), labels[value], disabled=value in ruled_out) for value in _NUMBERED[name] | labels
    ]


def _default_fit(form: CaseForm, name: str) -> str:
    """What an empty `fit_degree` or `weight_power` stands for, unless the case has a mistake."""
    try:
        case = form.case()
        degree, power = fit_of(case if getattr(case, name) is None else with_values(case, {name: None}))
    except InputError:
        return "default"
    return f"{degree if name == 'fit_degree' else power:g} (default)"


def _conflicting(form: CaseForm, name: str, candidates: Iterable[Any]) -> list[Any]:
    """Those that the other choices rule out. A link may hold a conflict, and then all ways out stay open."""
    if name not in _BOUND_TOGETHER:
        return []
    chosen: dict[str, Any] = {
        field: (form.applies(field) and getattr(form, field)) or DEFAULTS[field] for field in _BOUND_TOGETHER
    }
    if method_conflict(**chosen):
        return []
    return [value for value in candidates if method_conflict(**chosen | {name: value})]


def _plain(*values: str) -> list[Option]:
    return [Option(value, value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace("e-0", "e-")
    return "" if value is None else str(value)

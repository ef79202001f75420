"""The fields of `Case` as parameters. They may hold an invalid case, which `case()` then explains."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import param

from hrcore import Case, InputError
from hrcore.case import DEFAULTS, SPECS, applies
from hrcore.domains.outlines import NAMED_DOMAINS, fitting_edge_length

_STARTS: dict[str, dict[str, str]] = {
    "custom": {"u": "sin(x) sin(y)", "a11": "1"},
    "custom-monge-ampere": {"u": "exp(r^2/2)"},
    "custom-bellman": {"u": "sin(pi x) sin(pi y)", "a11": "alpha", "alpha": "1, 4"},
    "custom-equation": {"equation": "lap(u) + exp(u) = f", "u": "sin(x) sin(y)"},
    "custom-transport": {"f": "1 + x^2", "target": "square", "target_density": "1"},
}
# The formulas that are hidden, and so left out, for each kind of data.
_UNUSED = {"u": ("f", "g"), "f and g": ("u",)}


def _parameter(name: str) -> param.Parameter:
    spec, default = SPECS[name], DEFAULTS[name]
    if spec.choices:
        return param.Selector(default=default, objects=list(spec.choices), doc=spec.help)
    if spec.kind is str:
        return param.String(default=default or "", doc=spec.help)
    kind = {bool: param.Boolean, int: param.Integer, float: param.Number}[spec.kind]
    return kind(default=default, allow_None=True, doc=spec.help)


_Fields: Any = param.parameterized_class("_Fields", {name: _parameter(name) for name in SPECS})


class CaseForm(_Fields):
    given: Any = param.Selector(
        objects=list(_UNUSED), doc="With u the errors are known; with f and g they are estimated."
    )
    # A new domain gets edges that fit it, unless the visitor has chosen their length.
    _fitted_length: float | None = None

    def values(self) -> dict[str, Any]:
        """Those that count. The others stay in the form, for when they apply again."""
        every = {name: getattr(self, name) for name in SPECS}
        unused = _UNUSED[self.given] if applies("u", every) else ()
        return {name: value for name, value in every.items() if applies(name, every) and name not in unused}

    def offers(self, name: str, hidden_too: bool = False) -> bool:
        """Whether a field applies, and is not hidden because another takes its place."""
        hidden = name not in self.values() or {
            "domain": self.domain in NAMED_DOMAINS,
            "max_nodes": self.tolerance is None,
            "n": self.mesh == "delaunay" and self.edge_length is not None,
        }.get(name)
        return applies(name, self.values()) and (hidden_too or not hidden)

    def case(self) -> Case:
        return Case(**self.values())

    def load(self, values: Mapping[str, Any]) -> None:
        """Take a whole case at once: these values, and the defaults for the rest."""
        changes: dict[str, Any] = {
            "given": "f and g" if not values.get("u") and (values.get("f") or values.get("g")) else "u"
        }
        for name, spec in SPECS.items():
            value = values.get(name)
            if value is None or (spec.choices and value not in spec.choices):
                value = DEFAULTS[name]
            changes[name] = "" if value is None and spec.kind is str else value
        if values.get("equation") and changes["problem"] == DEFAULTS["problem"]:
            changes["problem"] = "custom-equation"
        self._fitted_length = changes["edge_length"]
        # An upload stays at hand for when the mesh is "file" again.
        self.param.update(changes | {"mesh_file": changes["mesh_file"] or self.mesh_file})

    def choose(self, name: str, value: Any) -> None:
        """Take one control's value. A custom problem starts from formulas that work."""
        changes = {name: value}
        if name == "problem":
            for field, start in _STARTS.get(value, {}).items():
                if getattr(self, field) in ("", *(other.get(field) for other in _STARTS.values())):
                    changes[field] = start
        if name == "given" and not (self.f or self.g):
            changes |= {"f": "1", "g": "0"}
        if name == "domain" and self.edge_length in (None, self._fitted_length):
            with suppress(InputError):  # The case will say what is wrong with it.
                changes["edge_length"] = self._fitted_length = fitting_edge_length(value)
        self.param.update(changes)

"""The fields of `Case` as parameters. They may hold an invalid case, which `case()` then explains."""

from collections.abc import Mapping
from typing import Any

import param

from hrcore import Case
from hrcore.case import DEFAULTS, SPECS

_STARTING_U = {"custom": "sin(x) sin(y)", "custom-monge-ampere": "exp(r^2/2)"}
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
        objects=list(_UNUSED), doc="With u the errors are known; with f and g they are not."
    )

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SPECS if name not in _UNUSED[self.given]}

    def case(self) -> Case:
        return Case(**self.values())

    def load(self, values: Mapping[str, Any]) -> None:
        """Take a whole case at once: these values, and the defaults for the rest."""
        changes = {
            "given": "f and g" if not values.get("u") and (values.get("f") or values.get("g")) else "u"
        }
        for name, spec in SPECS.items():
            value = values.get(name)
            if value is None or (spec.choices and value not in spec.choices):
                value = DEFAULTS[name]
            changes[name] = "" if value is None and spec.kind is str else value
        # An upload stays at hand for when the mesh is "file" again.
        self.param.update(changes | {"mesh_file": changes["mesh_file"] or self.mesh_file})

    def choose(self, name: str, value: Any) -> None:
        """Take one control's value. A custom problem starts from formulas that work."""
        changes = {name: value}
        if name == "problem" and value in _STARTING_U and self.u in ("", *_STARTING_U.values()):
            changes["u"] = _STARTING_U[value]
        if name == "given" and not (self.f or self.g):
            changes |= {"f": "1", "g": "0"}
        self.param.update(changes)

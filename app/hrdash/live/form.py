"""The one owner of a visitor's case: the sidebar, the URL and the exports all show this form.

It may hold an invalid case, which `case()` then explains.
"""

import re
from collections.abc import Callable, Mapping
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
GIVEN = {"u": ("f", "g"), "f and g": ("u",)}
POLYGON = "polygon"
_BLANK = {name: "" if spec.kind is str and not spec.choices else None for name, spec in SPECS.items()}
_START = {name: _BLANK[name] if value is None else value for name, value in DEFAULTS.items()}
_Fields: Any = param.parameterized_class(
    "_Fields", {name: param.Parameter(default=value) for name, value in _START.items()}
)


class CaseForm(_Fields):
    """A number's field holds its text instead, if that cannot be read."""

    given: Any = param.Selector(objects=list(GIVEN))
    _corners = "0 0; 3 0; 3 2; 1 2"  # The last polygon, for when a named domain has been tried.
    _fitted_length: float | None = None

    def watch(self, follow: Callable[..., None], precedence: int = 1) -> None:
        self.param.watch(follow, [*SPECS, "given"], precedence=precedence)

    def values(self) -> dict[str, Any]:
        """Those that count. The others stay in the form, for when they apply again."""
        return _counting(self._every(), self.given)

    def applies(self, name: str) -> bool:
        return applies(name, self._every())

    def offers(self, name: str) -> bool:
        """Whether a field counts, and no other control takes its place."""
        hidden = {
            "domain": self.domain in NAMED_DOMAINS,
            "edits": not self.edits,
            "max_nodes": self.tolerance is None,
            "n": self.mesh == "delaunay" and self.edge_length is not None,
        }
        return name in self.values() and not hidden.get(name)

    def case(self) -> Case:
        if self.mesh == "file" and not self.mesh_file:
            raise InputError("There is no mesh file yet, and links do not carry one; upload it under Mesh.")
        return Case(**self.values())

    def load(self, values: Mapping[str, Any]) -> None:
        """Take a whole case at once: these values, and the defaults for the rest.

        Formulas, polygons and an upload that this case has no use for are kept.
        """
        new = _START | {name: value for name, value in values.items() if value is not None}
        if new.get("equation") and new["problem"] == DEFAULTS["problem"]:
            new["problem"] = "custom-equation"
        given = self.given
        if applies("u", new):
            given = "f and g" if not new["u"] and (new["f"] or new["g"]) else "u"
        unused = SPECS.keys() - _counting(new, given)
        for name in unused:
            if _BLANK[name] == "" and new[name] == _START[name]:
                del new[name]
        if values.get("mesh_file") is None:
            new.pop("mesh_file", None)
        self._fitted_length = None
        self._keep_corners()
        self.param.update(new | {"given": given})

    def change(self, values: Mapping[str, Any]) -> None:
        """Take these values, and leave all others."""
        self.param.update({name: _BLANK[name] if value is None else value for name, value in values.items()})

    def choose(self, name: str, value: Any) -> None:
        """Take one control's value or text, with what follows from it."""
        changes = {name: value if name == "given" else _read(name, value)}
        if name == "problem":  # A custom problem starts from formulas that work.
            for field, start in _STARTS.get(value, {}).items():
                if getattr(self, field) in ("", *(other.get(field) for other in _STARTS.values())):
                    changes[field] = start
        if (
            name in ("given", "problem")
            and changes.get("given", self.given) != "u"
            and not (self.f or self.g)
        ):
            changes = {"f": "1", "g": "0"} | changes
        if (name, value) == ("mesh", "file"):  # A visitor's own mesh is first shown as it is.
            changes["delta"] = DEFAULTS["delta"]
        if name == "domain":
            self._keep_corners()
            changes |= self._edges_for(value)
        self.param.update(changes)

    def choose_shape(self, shape: str) -> None:
        """A named domain, or `POLYGON`."""
        self._keep_corners()
        self.choose("domain", self._corners if shape == POLYGON else shape)

    def _every(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SPECS}

    def _keep_corners(self) -> None:
        if self.domain and self.domain not in NAMED_DOMAINS:
            self._corners = self.domain

    def _edges_for(self, domain: str) -> dict[str, float | None]:
        """A new domain gets edges that fit it, unless the visitor has chosen their length."""
        with suppress(InputError):
            self._fitted_length = fitting_edge_length(self.domain)
        if self.edge_length in (None, self._fitted_length):
            with suppress(InputError):  # The case will say what is wrong with it.
                return {"edge_length": fitting_edge_length(domain)}
        return {}


def _counting(every: Mapping[str, Any], given: str) -> dict[str, Any]:
    hidden = GIVEN[given] if applies("u", every) else ()
    return {name: value for name, value in every.items() if applies(name, every) and name not in hidden}


def _read(name: str, text: Any) -> Any:
    """What was meant, where there is no doubt of it, and else the text itself, which the case will refuse."""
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

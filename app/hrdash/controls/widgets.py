"""A widget for each field, kept in step with the form."""

from typing import Any

import panel as pn

from hrcore.case import SPECS
from hrcore.case.gallery import GROUPS
from hrdash.live.form import CaseForm
from hrdash.parts.layout import SLIDER_STYLE

_LABELS = {
    "problem": "Coefficient and data",
    "ratio": "Ratio",
    "angle": "Angle (degrees)",
    "given": "Given",
    "mesh": "Type",
    "n": "Size n",
    "diagonal": "Diagonal",
    "domain": "Corners",
    "holes": "Holes",
    "edge_length": "Edge length",
    "level": "Refinements",
    "delta": "δ",
    "seed": "Seed",
    "tolerance": "Tolerance",
    "jumps": "Jumps",
    "max_nodes": "Most nodes",
    "degree": "Degree",
    "scheme": "Scheme",
    "fit_degree": "Fit degree",
    "weight_power": "Weight power",
}
# The lists hold these labels and not their values, since Panel can disable an option only by its label.
_OPTIONS: dict[str, dict[str, int | None]] = {
    "degree": {"P1": 1, "P2": 2, "P3": 3},
    "scheme": {"1 nodal": 1, "2 Galerkin": 2, "3 dual basis": 3},
    "fit_degree": {"default": None} | {str(degree): degree for degree in range(2, 7)},
}
_STEPS = {"ratio": 1.0, "angle": 5.0, "delta": 0.01, "weight_power": 0.5, "tolerance": 1e-4}
_PLACEHOLDERS = {
    "holes": "none",
    "edge_length": "2/n",
    "tolerance": "e.g. 1e-4",
    "jumps": "e.g. auto",
    "alpha": "none",
    "beta": "none",
}
# Polygons are pasted as rows, which a field of one line would run together.
_ROWS = {"domain": 2, "holes": 1}
_COMPACT = """
.bk-input:not(textarea) { min-height: 0 !important; height: 27px !important }
.bk-input { padding-left: 8px !important }
textarea.bk-input { min-height: 27px !important; padding-block: 4px !important }
"""
_LABEL_BESIDE = """
.bk-input-group { flex-direction: row !important; align-items: center !important }
.bk-input-group > label { flex: none; min-width: 56px; padding-right: 4px; white-space: nowrap }
.bk-input-container, select { flex: 1; min-width: 0 }
"""
LOOK: dict[str, Any] = {
    "sizing_mode": "stretch_width",
    "margin": (2, 0),
    "min_width": 0,
    "stylesheets": [_COMPACT],
}


class _PromptSlider(pn.widgets.FloatSlider):
    """The session merges rapid changes itself, so Panel's 50 ms wait would only add lag."""

    _debounce = 0


def field_widget(form: CaseForm, name: str) -> pn.widgets.Widget:
    parameter, kind = form.param[name], SPECS[name].kind if name in SPECS else str
    common = {
        "label": _LABELS.get(name, name),
        "description": parameter.doc,
        "value": getattr(form, name),
        **LOOK,
    }
    if name == "given" or (kind is str and name not in _LABELS):
        common["stylesheets"] = [_COMPACT + _LABEL_BESIDE]
    blank = _PLACEHOLDERS.get(name, "default")
    widget: pn.widgets.Widget
    if name in _OPTIONS:
        widget = pn.widgets.Select(
            **common | {"options": list(_OPTIONS[name]), "value": _offered(form, name)}
        )
    elif name == "problem":
        groups = {title: list(names) for title, names in GROUPS.items()}
        widget = pn.widgets.Select(groups=groups, **common)
    elif hasattr(parameter, "objects"):
        widget = pn.widgets.Select(options=list(parameter.objects), **common)
    elif kind is bool:
        widget = pn.widgets.Checkbox(label=common["label"], value=bool(common["value"]), margin=(4, 0))
    elif name in _ROWS:
        widget = pn.widgets.TextAreaInput(
            max_length=10**6, rows=_ROWS[name], resizable="height", placeholder=blank, **common
        )
    elif kind is str:
        widget = pn.widgets.TextInput(max_length=100_000, placeholder=blank, **common)
    elif kind is int:
        widget = pn.widgets.IntInput(step=10_000 if name == "max_nodes" else 1, placeholder=blank, **common)
    else:
        widget = pn.widgets.FloatInput(step=_STEPS.get(name, 0.1), placeholder=blank, **common)
    return _bound(widget, form, name)


def delta_slider(form: CaseForm) -> pn.widgets.FloatSlider:
    slider = _PromptSlider(
        label="Perturbation δ",
        start=0,
        end=0.3,
        step=0.01,
        value=form.delta or 0.0,
        format="0.00[00]",
        **LOOK | {"margin": (4, 8), "stylesheets": [SLIDER_STYLE]},
    )
    return _bound(slider, form, "delta")


def repair_switch(form: CaseForm) -> pn.widgets.Switch:
    return _bound(
        pn.widgets.Switch(label="Repair bad rows", value=bool(form.repair), margin=(4, 0)), form, "repair"
    )


def disable(select: pn.widgets.Select, name: str, values: list[int]) -> None:
    labels = (label for label, value in _OPTIONS[name].items() if value in values)
    select.disabled_options = [label for label in labels if label != select.value]


def _offered(form: CaseForm, name: str) -> Any:
    """A link may hold a value that no list offers. The page explains it, and the list shows the default."""
    value = getattr(form, name)
    if name not in _OPTIONS:
        return value
    labels = {option: label for label, option in _OPTIONS[name].items()}
    return labels.get(value, labels[form.param[name].default])


def _bound(widget: Any, form: CaseForm, name: str) -> Any:
    following = False

    def follow(_: Any) -> None:
        nonlocal following
        following, value = True, _offered(form, name)
        try:
            if isinstance(widget, pn.widgets.Select):
                widget.disabled_options = []
            widget.value = 0.0 if value is None and isinstance(widget, pn.widgets.FloatSlider) else value
        finally:
            following = False

    def choose(event: Any) -> None:
        if following:
            return
        if name in _OPTIONS:
            form.choose(name, _OPTIONS[name][event.new])
        else:
            # A slider's steps add up to 0.07000000000000001, which would be another case than 0.07.
            form.choose(name, float(f"{event.new:.12g}") if isinstance(event.new, float) else event.new)

    form.param.watch(follow, name)
    widget.param.watch(choose, "value")
    return widget

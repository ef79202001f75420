"""The controls, in three sections. Each is made when it first applies, and shown while it does."""

from typing import Any

import panel as pn

from hrcore.case import SPECS, applies, method_conflict
from hrdash.controls.domain import domain_list
from hrdash.controls.mesh_upload import MeshUpload
from hrdash.controls.widgets import delta_slider, disable, field_widget, repair_switch
from hrdash.live.session import Session
from hrdash.live.uploads import Uploads
from hrdash.parts.clickable import Clickable
from hrdash.parts.markup import STYLES, explained, mathematics, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale

# A section's rows. A name is a field, or one of the parts that `Sidebar._make` knows.
SECTIONS: dict[str, tuple[str, ...]] = {
    "problem": (
        "problem", "ratio angle", "optimum", "alpha", "beta", "a11", "a12", "a22", "b1", "b2", "c", "cost",
        "given", "u", "f", "g", "typeset",
    ),
    "mesh_controls": (
        "mesh diagonal shape", "domain", "mesh_file", "n level", "edge_length holes",
        "tolerance max_nodes jumps", "slider", "delta seed",
    ),
    "method": ("degree scheme", "fit_degree weight_power", "repair"),
}  # fmt: skip
_PLACED = {name for rows in SECTIONS.values() for row in rows for name in row.split()}
# Any other field comes last in the section of the field that is declared before it.
_section = "problem"
for _name in SPECS:
    if _name in _PLACED:
        _section = next(key for key, rows in SECTIONS.items() if _name in " ".join(rows).split())
    else:
        SECTIONS[_section] += (_name,)
# Panel's hidden scroll button would take a cell.
_GRID = """
:host { display: grid !important; grid-template-columns: 1fr 1fr; gap: 0 8px; align-items: end }
.scroll-button { display: none }
"""
# What is shown along with a field.
_GOES_WITH = {"given": "u", "shape": "domain", "slider": "delta", "typeset": "problem"}


class Sidebar:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session, self._uploads = session, uploads
        self._equation = Clickable(min_height=100, stylesheets=[STYLES, STALE_STYLE])
        self._widgets: dict[str, Any] = {}
        self.sections = {
            name: pn.Column(stylesheets=[_GRID], sizing_mode="stretch_width") for name in SECTIONS
        }
        session.form.param.watch(self._show_what_applies, [*SPECS, "given"], precedence=1)
        session.param.watch(self._typeset, "result")
        session.param.watch(lambda event: mark_stale(self._equation, bool(event.new)), "refusal")
        self._show_what_applies()

    def _make(self, name: str, alone: bool) -> Any:
        form = self._session.form
        makers = {
            "typeset": lambda: self._equation,
            "shape": lambda: domain_list(form),
            "mesh_file": lambda: MeshUpload(self._session, self._uploads).layout,
            "slider": lambda: delta_slider(form),
            "repair": lambda: pn.Row(
                repair_switch(form), pn.widgets.TooltipIcon(value=SPECS["repair"].help, margin=0)
            ),
        }
        widget = makers[name]() if name in makers else field_widget(form, name)
        widget.styles = {"min-width": "0", "grid-column": f"span {1 + alone}"}
        return widget

    def _show_what_applies(self, *_: Any) -> None:
        form, widgets = self._session.form, self._widgets
        for section, rows in SECTIONS.items():
            names = {name: " " not in row for row in rows for name in row.split()}
            for name, alone in names.items():
                wanted = (
                    form.offers(_GOES_WITH[name], hidden_too=True)
                    if name in _GOES_WITH
                    else form.offers(name)
                )
                if wanted and name not in widgets:
                    widgets[name] = self._make(name, alone)
                if name in widgets:
                    widgets[name].visible = wanted
            made = [widgets[name] for name in names if name in widgets]
            if len(made) != len(self.sections[section]):
                self.sections[section].objects = made
        self._disable_conflicts()

    def _disable_conflicts(self) -> None:
        form, widgets = self._session.form, self._widgets
        values = form.values()
        chosen: dict[str, Any] = {
            "degree": form.degree or 1,
            "scheme": form.scheme or 1 if applies("scheme", values) else 1,
            "repair": bool(form.repair) and applies("repair", values),
        }

        def conflicts(**change: Any) -> bool:
            return bool(method_conflict(**chosen | change))

        for name in ("degree", "scheme"):
            disable(widgets[name], name, [value for value in (1, 2, 3) if conflicts(**{name: value})])
        widgets["repair"][0].disabled = not form.repair and conflicts(repair=True)

    def _typeset(self, event: Any) -> None:
        problem = event.new.problem
        self._equation.say(
            mathematics(*problem.typeset), tag("p", explained(problem.about), classes="small quiet")
        )

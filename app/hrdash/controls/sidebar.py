"""The controls, of which only those that apply are shown."""

from typing import Any

import panel as pn

from hrcore.case import SPECS, applies, method_conflict
from hrdash.controls.mesh_upload import MeshUpload
from hrdash.controls.widgets import delta_slider, disable, domain_widgets, field_widget, repair_switch
from hrdash.live.session import Session
from hrdash.live.uploads import Uploads
from hrdash.parts.markup import Equation, Text, prose, tag


class Sidebar:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session, form = session, session.form
        self._equation, self._about = Equation(), Text()
        self._repair = repair_switch(form)
        special = {
            "domain": domain_widgets(form),
            "repair": pn.Row(self._repair, pn.widgets.TooltipIcon(value=SPECS["repair"].help, margin=0)),
            "mesh_file": MeshUpload(session, uploads).layout,
        }
        widgets: dict[str, Any] = {
            name: special.get(name) or field_widget(form, name) for name in (*SPECS, "given")
        }
        self._widgets = widgets

        def row(*names: str) -> pn.Row:
            return pn.Row(
                *(widgets[name] for name in names), sizing_mode="stretch_width", styles={"column-gap": "8px"}
            )

        self.layout = pn.Column(
            _section("Problem"),
            widgets["problem"],
            row("ratio", "angle"),
            *(widgets[name] for name in ("a11", "a12", "a22", "given", "u", "f", "g")),
            self._equation,
            self._about,
            _section("Mesh"),
            row("mesh", "diagonal"),
            widgets["domain"],
            widgets["mesh_file"],
            row("n", "level"),
            delta_slider(form),
            row("delta", "seed"),
            _section("Method"),
            row("degree", "scheme"),
            row("fit_degree", "weight_power"),
            widgets["repair"],
            sizing_mode="stretch_width",
        )
        form.param.watch(
            self._show_what_applies,
            ["problem", "mesh", "given", "degree", "scheme", "repair"],
            precedence=1,
        )
        session.param.watch(self._typeset, "result")
        self._show_what_applies()

    def _show_what_applies(self, *_: Any) -> None:
        form, widgets = self._session.form, self._widgets
        values = form.values()
        for name in SPECS:
            widgets[name].visible = name in values and applies(name, values)
        widgets["given"].visible = applies("u", values)

        def conflicts(**change: Any) -> bool:
            method = {"degree": form.degree or 1, "scheme": form.scheme or 1, "repair": form.repair} | change
            return applies("scheme", values) and bool(method_conflict(**method))

        disable(widgets["degree"], "degree", [k for k in (1, 2, 3) if conflicts(degree=k)])
        disable(widgets["scheme"], "scheme", [scheme for scheme in (1, 2, 3) if conflicts(scheme=scheme)])
        self._repair.disabled = not form.repair and conflicts(repair=True)

    def _typeset(self, event: Any) -> None:
        problem = event.new.problem
        self._equation.say(problem.typeset)
        self._about.say(tag("p", prose(problem.about), classes="small quiet"))


def _section(title: str) -> Text:
    return Text(tag("h2", title, classes="section"))

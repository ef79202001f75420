"""The controls, of which only those that apply are shown."""

from pathlib import Path
from typing import Any

import panel as pn

from hrcore.case import SPECS, applies
from hrdash.controls.widgets import delta_slider, disable, domain_widgets, field_widget, repair_switch
from hrdash.live.session import Session
from hrdash.live.tasks import explain
from hrdash.live.uploads import Uploads
from hrdash.live.workers import Lane
from hrdash.parts.markup import Equation, Text, prose, tag
from hrdash.parts.transfer import Dropper
from hrdash.settings import settings


class Sidebar:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session, self._uploads, form = session, uploads, session.form
        self._about, self._file_name = Text(), Text()
        self._equation = Equation()
        self._repair = repair_switch(form)
        special = {
            "domain": domain_widgets(form),
            "repair": pn.Row(self._repair, pn.widgets.TooltipIcon(value=SPECS["repair"].help, margin=0)),
            "mesh_file": pn.Column(self._file_name, sizing_mode="stretch_width"),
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
            ["problem", "mesh", "given", "degree", "scheme", "repair", "mesh_file"],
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

        linear = applies("scheme", values)
        needs_p1 = linear and (form.scheme == 3 or form.repair)
        disable(widgets["degree"], "degree", [2, 3] if needs_p1 else [])
        disable(widgets["scheme"], "scheme", [2] * bool(form.repair) + [3] * (form.degree != 1))
        self._repair.disabled = not form.repair and (form.degree != 1 or form.scheme == 2)

        if form.mesh == "file" and len(widgets["mesh_file"]) == 1:
            dropper = Dropper(settings().max_upload_mb, self._receive, self._remark, multiple=True)
            widgets["mesh_file"].append(dropper)
        name = f"In use: {Path(form.mesh_file).name}" if form.mesh_file else SPECS["mesh_file"].help
        self._file_name.say(tag("p", name, classes="small quiet"))

    def _typeset(self, event: Any) -> None:
        problem = event.new.problem
        self._equation.say(problem.typeset)
        self._about.say(tag("p", prose(problem.about), classes="small quiet"))

    def _receive(self, files: dict[str, bytes]) -> None:
        session = self._session
        results = [result for result in (session.result, session.pinned) if result]
        in_use = [session.form.mesh_file, *(result.case.mesh_file for result in results)]

        async def save() -> None:
            try:
                path = await session.tasks.compute(Lane.SMALL, self._uploads.save, files, in_use)
                await session.tasks.show(session.form.choose, "mesh_file", path)
            except Exception as error:
                await session.tasks.show(self._remark, explain(error))

        session.tasks.start("upload", save)

    def _remark(self, message: str) -> None:
        self._session.remarks = [message]


def _section(title: str) -> Text:
    return Text(tag("h2", title, classes="section"))

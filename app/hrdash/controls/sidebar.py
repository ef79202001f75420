"""The controls, in three sections. Each is shown while it applies."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hrcore import InputError
from hrcore.case import SPECS
from hrcore.case.kinds import TRANSPORT, TYPED
from hrcore.problems import as_equation
from hrdash.controls.fields import Fields, Row
from hrdash.controls.mesh_upload import MeshUpload
from hrdash.controls.rows import delta_slider, field_row, fit_note, given_row, rewrite_link, shape_row
from hrdash.controls.sliders import PREFIX, ParameterSliders
from hrdash.controls.typeset import Typeset
from hrdash.live.session import Session
from hrdash.live.uploads import Uploads

# A section's lines. A name is a field, or one of the rows that `Sidebar._rows` knows.
SECTIONS: dict[str, tuple[str, ...]] = {
    "problem": (
        "problem", "ratio angle", "equation", "typeset", "rewrite", "optimum", "alpha", "beta",
        "a11", "a12", "a22", "b1", "b2", "c", "cost", "given", "u", "f", "g",
        "target", "target_density", "boundary", "initial", "end_time steps", "parameters", "sliders",
    ),
    "mesh_controls": (
        "mesh diagonal shape", "domain", "mesh_file", "n level", "slider", "delta seed",
        "edge_length holes", "tolerance max_nodes jumps", "remesh", "edits",
    ),
    "method": ("degree scheme", "recovery viscosity", "fit_degree weight_power", "fit_note", "repair align"),
}  # fmt: skip
# Any other field comes last in the section of the field that is declared before it.
_section = "problem"
for _name in SPECS:
    if _placed := [key for key, lines in SECTIONS.items() if _name in " ".join(lines).split()]:
        (_section,) = _placed
    else:
        SECTIONS[_section] += (_name,)
_PARTS = {"typeset": "Typeset problem", "mesh_file": "Mesh file"}


class Sidebar:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session, self._form = session, session.form
        parts = {
            "problem": Typeset(session).layout,
            "mesh_controls": MeshUpload(session, uploads).layout,
        }
        self._sliders = ParameterSliders(session.form)
        self.sections = {name: Fields(name, self._take, parts.get(name)) for name in SECTIONS}
        session.form.watch(self._show)
        session.param.watch(self._show, "presenting")
        session.param.watch(lambda event: self.sections["problem"].focus(*event.new), "cursor")
        self._show()

    def _take(self, name: str, value: Any) -> None:
        form = self._form
        if name == "shape":
            form.choose_shape(value)
        elif name == "slider":
            form.choose("delta", value)
        elif name.startswith(PREFIX):
            self._sliders.slide(name, value)
        elif name == "rewrite":
            with suppress(InputError):  # The refusal says what to mend first.
                self._session.load(vars(as_equation(form.case())), **self._session.place)
                self._session.edit("equation")
        elif name in (*SPECS, "given") and name != "mesh_file":  # Only an upload names a file.
            form.choose(name, value)

    def offered(self) -> dict[str, str]:
        """The label of each control that applies to the case, by its name."""
        fields = self._form.offered()
        rows = (row for section in SECTIONS for row in self._section(section, fields))
        return {_owner(row): row.label or _PARTS[row.name] for row in rows if _is_pickable(row)}

    def _show(self, *_: Any) -> None:
        presenting, offered = self._session.presenting, self._form.offered()
        for section in SECTIONS:
            rows = self._section(section, offered)
            if presenting:  # A part is only ever hidden, since Panel would not draw it again.
                rows = [
                    replace(
                        row,
                        layout="wide" if row.layout == "half" else row.layout,
                        disabled=row.disabled or not is_picked,
                    )
                    for row in rows
                    if (is_picked := _owner(row) in presenting.controls) or row.kind == "part"
                ]
            self.sections[section].offer(rows)

    def _section(self, section: str, offered: set[str]) -> list[Row]:
        found: list[Row] = []
        for line in SECTIONS[section]:
            rows = [row for name in line.split() for row in self._rows(name, offered)]
            # A row of the method that is alone keeps its line, so that the pairs below stay together.
            is_shared = len(rows) > 1 if section == "method" else " " in line
            found += [
                replace(row, layout="half") if is_shared and not (row.kind == "lines" and row.value) else row
                for row in rows
            ]
        return found

    def _rows(self, name: str, offered: set[str]) -> Iterator[Row]:
        form = self._form
        if name in ("typeset", "mesh_file"):  # Panel draws a part only if it is there from the start.
            yield Row(name, "part", disabled=name == "mesh_file" and name not in offered)
        elif name == "given" and form.applies("u"):
            yield given_row(form)
        elif name == "shape" and form.applies("domain"):
            yield shape_row(form)
        elif name == "slider":
            yield delta_slider(form)
        elif name == "sliders" and form.applies("parameters"):
            yield from self._sliders.rows()
        elif name == "rewrite" and form.problem not in (TYPED.problem, TRANSPORT.problem):
            yield rewrite_link(form)
        elif name == "fit_note":
            yield from fit_note(form)
        elif name in offered:
            yield field_row(form, name)


def _owner(row: Row) -> str:
    """The name by which the presenting mode picks a row."""
    return {"slider": "delta", "fit_note": "weight_power"}.get(row.name, row.name)


def _is_pickable(row: Row) -> bool:
    return row.kind not in ("link", "note") and not (row.kind == "part" and row.disabled)

"""The live case as a link, as Python and as files; and a case file as the live case."""

from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from hrcore import Case, InputError, Result
from hrcore.case import with_values
from hrcore.case.files import parse_case
from hrcore.case.links import to_python
from hrcore.exceptions import quoted
from hrcore.export.formats import FORMATS
from hrdash.live.query import link
from hrdash.live.session import Session
from hrdash.parts.clickable import Clickable
from hrdash.parts.downloads import download
from hrdash.parts.dropper import Dropper
from hrdash.parts.layout import toolbar
from hrdash.parts.markup import Text, paragraph, tag
from hrdash.tabs.tab import Tab
from hrdash.views.saving import film_file

_FILES = {
    "case.toml": "Case (TOML)",
    "solution.vtu": "Solution (VTU)",
    "mesh.msh": "Mesh (Gmsh)",
    "matrix.mtx": "Matrix (Matrix Market)",
    "figures.csv": "Figures (CSV)",
}


class Export(Tab):
    follows = ()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._copies = Clickable(css_classes=["copies"])
        session.form.watch(self._spell)
        session.param.watch(self._spell, ["result", "loads"])
        self._in_time = toolbar(
            download(
                session, "Series in time (ParaView)", "series.zip", partial(self._contents, "series.zip")
            ),
            download(session, "Film of the solution (GIF)", "solution.gif", self._film),
        )
        self.layout[:] = [
            self._copies,
            Text(tag("h2", "Download")),
            toolbar(
                *(
                    download(session, label, name, partial(self._contents, name), name != "case.toml")
                    for name, label in _FILES.items()
                )
            ),
            self._in_time,
            paragraph(
                "The VTU file opens in ParaView, with the recovered Hessian and the bad-row flags. "
                "To save a plot as a picture, use the arrow above it."
            ),
            Text(tag("h2", "Open a case file")),
            Dropper(1, self._open_case, self.session.remark, max_width=420, css_classes=["case-upload"]),
        ]

    def open(self) -> None:
        super().open()
        self._spell()

    def _spell(self, *_: Any) -> None:
        """The copies follow the form at once, since they need no result."""
        if not self.layout.visible:
            return
        self._in_time.visible = bool(self.session.result and self.session.result.problem.evolution)
        form, address = self.session.form, link(self.session.form, **self.session.place)
        caveat = tag("p", "A link does not carry the mesh file; whoever opens it uploads their own copy.")
        try:
            python = to_python(form.case())
            lines = tag("pre", python) + tag(
                "button", "Copy the Python lines", type="button", data_copy=python
            )
        except InputError:
            lines = tag("p", "There are no Python lines until the case is mended.")
        self._copies.say(
            tag("h2", "Link"),
            tag("pre", address, data_link=address),
            caveat if form.mesh == "file" else "",
            tag("button", "Copy the link", type="button", data_copy=address),
            tag("h2", "Python"),
            lines,
        )

    def _contents(self, name: str) -> bytes:
        # The result's own case may have had its max_nodes lowered to the host's limit.
        result = Result(self.session.form.case()) if name == "case.toml" else self.session.result
        return FORMATS["." + name.partition(".")[2]](result)

    def _film(self) -> bytes:
        return film_file(self.session.result, "solution")

    def _open_case(self, files: dict[str, bytes]) -> None:
        name, data = files.popitem()
        try:
            values = parse_case(data, name)
            # A path in an uploaded case is never followed. The stand-in only lets the rest be checked.
            case = with_values(Case(), values | {"mesh_file": "an upload"})
        except InputError as error:
            self.session.remark(str(error))
            return
        session, wanted = self.session, PureWindowsPath(str(values.get("mesh_file", ""))).name
        # An earlier upload serves only if it is the file that the case names.
        lacks_mesh = case.mesh == "file" and wanted != PureWindowsPath(session.form.mesh_file).name
        session.open(vars(case) | {"mesh_file": "" if lacks_mesh else None})
        if lacks_mesh:
            session.remark(f"A case file does not carry its mesh; upload {quoted(wanted)} under Mesh.")

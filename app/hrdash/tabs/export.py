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
from hrdash.live.query import PLACE, link
from hrdash.live.session import Session
from hrdash.live.snapshot import Moment, Snapshot
from hrdash.parts.clickable import Clickable
from hrdash.parts.downloads import Download, from_snapshot
from hrdash.parts.dropper import Dropper
from hrdash.parts.layout import toolbar
from hrdash.parts.markup import Text, paragraph, tag
from hrdash.tabs.tab import Tab
from hrdash.views.saving import film_file

_FILES = {
    "solution.vtu": "Solution (VTU)",
    "mesh.msh": "Mesh (Gmsh)",
    "matrix.mtx": "Matrix (Matrix Market)",
    "matrices.npz": "All matrices (NumPy)",
    "matrices.mat": "All matrices (MATLAB)",
    "figures.csv": "Figures (CSV)",
}
# For each part of a `Moment`, its name in a sentence, and the method of a result that goes there.
_MOMENTS = {"refinement": "refinement", "iterate": "iterate", "time": "t ="}
_METHODS = ("at_refinement", "at_step", "at_time")


class Export(Tab):
    follows = ()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._copies = Clickable(css_classes=["copies"])
        session.form.watch(self._spell)
        session.param.watch(self._spell, ["snapshot", "loads", *PLACE])
        series = from_snapshot(session, lambda snapshot: FORMATS[".zip"](snapshot.result), is_slow=True)
        film = from_snapshot(session, lambda snapshot: film_file(snapshot.result, "solution"), is_slow=True)
        self._in_time = toolbar(
            Download(session, "Series in time (ParaView)", "series.zip", series),
            Download(session, "Film of the solution (GIF)", "solution.gif", film),
        )
        self._about_moment = Text(css_classes=["moment"])
        files = (
            Download(session, label, name, from_snapshot(session, partial(_contents, name)))
            for name, label in _FILES.items()
        )
        self.layout[:] = [
            self._copies,
            Text(tag("h2", "Download")),
            self._about_moment,
            toolbar(Download(session, "Case (TOML)", "case.toml", self._case_file), *files),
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
        snapshot, moment = self.session.snapshot, self.session.moment
        self._in_time.visible = bool(snapshot and snapshot.result.problem.evolution)
        words = (
            f"{_MOMENTS[name]} {value:g}" for name, value in moment._asdict().items() if value is not None
        )
        at = " and ".join(words)
        self._about_moment.say(
            tag("p", f"The solution, the mesh, the matrix and the figures are those at {at}.") if at else ""
        )
        form, address = self.session.form, link(self.session.form, **self.session.place)
        caveat = tag("p", "A link does not carry the mesh file; whoever opens it uploads their own copy.")
        try:
            python = _python(form.case(), moment)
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

    async def _case_file(self) -> bytes:
        """It needs no result, so a case that fails can be saved too."""
        return FORMATS[".toml"](Result(self.session.form.case()))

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


def _python(case: Case, moment: Moment) -> str:
    calls = "".join(f".{method}({at})" for method, at in zip(_METHODS, moment, strict=True) if at is not None)
    return to_python(case).replace("\nprint(result)", f"{calls}\nprint(result)")


def _contents(name: str, snapshot: Snapshot) -> bytes:
    return FORMATS["." + name.partition(".")[2]](snapshot.shown)

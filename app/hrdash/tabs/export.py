"""The live case as a link, as Python and as files; and a case file as the live case."""

from functools import partial

from hrcore import Case, InputError, Result
from hrcore.case import with_values
from hrcore.case.files import parse_case
from hrcore.case.links import to_python
from hrcore.export.formats import FORMATS
from hrdash.live.query import link
from hrdash.live.session import Session
from hrdash.parts.clickable import Clickable
from hrdash.parts.downloads import download
from hrdash.parts.dropper import Dropper
from hrdash.parts.layout import toolbar
from hrdash.parts.markup import Text, paragraph, tag
from hrdash.parts.staleness import mark_stale
from hrdash.tabs.tab import Tab

_FILES = {
    "case.toml": "Case (TOML)",
    "solution.vtu": "Solution (VTU)",
    "matrix.mtx": "Matrix (Matrix Market)",
    "figures.csv": "Figures (CSV)",
}


class Export(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._copies = Clickable(css_classes=["copies"])
        self.layout[:] = [
            self._copies,
            Text(tag("h2", "Download")),
            toolbar(
                *(
                    download(session, label, name, partial(self._contents, name))
                    for name, label in _FILES.items()
                )
            ),
            paragraph(
                "The VTU file opens in ParaView, with the recovered Hessian and the bad-row flags. "
                "To save a plot as a picture, use the arrow above it."
            ),
            Text(tag("h2", "Open a case file")),
            Dropper(1, self._open_case, self.session.remark, max_width=420, css_classes=["case-upload"]),
        ]

    def prepare(self) -> None:
        case = self.session.case
        address, python = link(case), to_python(case)
        caveat = tag("p", "A link does not carry the mesh file; whoever opens it uploads their own copy.")
        self._copies.say(
            tag("h2", "Link"),
            tag("pre", address, data_link=address),
            caveat if case.mesh == "file" else "",
            tag("button", "Copy the link", type="button", data_copy=address),
            tag("h2", "Python"),
            tag("pre", python),
            tag("button", "Copy the Python lines", type="button", data_copy=python),
        )

    def check(self) -> None:
        mark_stale(self.layout, self.session.behind or self.session.refining)

    def _contents(self, name: str) -> bytes:
        # The result's own case may have had its max_nodes lowered to the host's limit.
        result = Result(self.session.case) if name == "case.toml" else self.session.result
        return FORMATS["." + name.partition(".")[2]](result)

    def _open_case(self, files: dict[str, bytes]) -> None:
        name, data = files.popitem()
        try:
            values = parse_case(data, name)
            # A path in an uploaded case is never followed. The stand-in only lets the rest be checked.
            case = with_values(Case(), values | {"mesh_file": "an upload"})
        except InputError as error:
            self.session.remark(str(error))
            return
        self.session.open(vars(case) | {"mesh_file": None})
        if case.mesh == "file":
            self.session.remark("The case's mesh_file was left out; upload that mesh under Mesh.")

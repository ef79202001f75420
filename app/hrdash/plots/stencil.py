"""The stencil's card, and the same row in numbers."""

from collections.abc import Sequence

from markupsafe import Markup

from hrcore.diagnostics.rows import Stencil
from hrcore.report.causes import cause_sentence
from hrcore.report.figures import written
from hrdash.live.session import Session
from hrdash.parts.markup import prose, table, tag
from hrdash.plots.card import Card, Choices, Scene
from hrdash.plots.controls import PlotControl
from hrdash.views.stencil import kinds, percent, signed, state

MATRIX_VIEWS: Choices = {
    "stencil": ("stencil", {}),
    "chances": ("stencil", {"chances": True}),
    "spectrum": ("spectrum", {}),
}
_NO_CAUSE = (
    "No cause is named for Scheme 2: its row averages the equation over all the node's triangles, and so "
    "mixes the fits of many nodes. Scheme 1 shows each node's own row, with its cause."
)


class StencilCard(Card):
    def __init__(
        self,
        session: Session,
        name: str = "stencil",
        controls: Sequence[PlotControl] = (),
        choices: Choices = MATRIX_VIEWS,
    ) -> None:
        self._number = PlotControl("number", "Node", session.pick)
        super().__init__(session, name, "View of the matrix", choices, None, [*controls, self._number])

    def drawn(self, scene: Scene) -> None:
        self._number.param.update(value=scene.node, visible=self.view_name == "stencil")


def in_numbers(stencil: Stencil, is_galerkin: bool) -> Markup:
    a11, a12, a22 = (written("", float(entry), 4) for entry in stencil.coefficient)
    rows = []
    for place, kind in enumerate(kinds(stencil).tolist()):
        offsets = (signed(offset, 4) for offset in stencil.offsets[place])
        remark = f"{kind}, boundary" if stencil.on_boundary[place] else kind
        chance = "" if kind == "diagonal" else percent(stencil.chances[place])
        cells = stencil.nodes[place], *offsets, signed(stencil.entries[place], 6), chance, remark
        rows.append(tag("tr", *(tag("td", cell) for cell in cells), classes=kind))
    lower = ""
    if stencil.drift.any() or stencil.reaction:
        b1, b2, c = (written("", float(term), 4) for term in (*stencil.drift, stencil.reaction))
        lower = f", with b = ({b1}, {b2}) and c = {c}"
    cause = cause_sentence(stencil.shares) or _NO_CAUSE * bool(stencil.is_positive.any() and is_galerkin)
    about = (
        f"Here a11 = {a11}, a12 = {a12} and a22 = {a22}{lower}. {cause} "
        "The solution's plot can show this node's Green's function, its column of L_h⁻¹."
    )
    title = tag("h3", f"The {state(stencil)} row of node {stencil.node}, in numbers")
    return tag(
        "div", title, tag("p", prose(about)), table(["node", "Δx", "Δy", "entry", "chance", "kind"], rows)
    )

"""The stencil's card, and the same row in numbers."""

from collections.abc import Sequence

from markupsafe import Markup

from hrcore.diagnostics.rows import Stencil
from hrcore.report.causes import cause_sentence
from hrcore.report.figures import written
from hrdash.live.session import Session
from hrdash.parts.markup import prose, table, tag
from hrdash.plots.card import Card, Choices, Scene
from hrdash.plots.controls import Control
from hrdash.views.stencil import kinds, signed, state

MATRIX_VIEWS: Choices = {"stencil": ("stencil", {}), "spectrum": ("spectrum", {})}


class StencilCard(Card):
    is_linked = True

    def __init__(
        self,
        session: Session,
        name: str = "stencil",
        controls: Sequence[Control] = (),
        choices: Choices = MATRIX_VIEWS,
    ) -> None:
        self._number = Control("number", "Node", session.pick)
        super().__init__(session, name, "View of the matrix", choices, None, [*controls, self._number])

    def drawn(self, scene: Scene) -> None:
        self._number.param.update(value=scene.node, visible=self.view_name == "stencil")


def in_numbers(stencil: Stencil) -> Markup:
    a11, a12, a22 = (written("", float(entry), 4) for entry in stencil.coefficient)
    rows = []
    for place, kind in enumerate(kinds(stencil).tolist()):
        offsets = (signed(offset, 4) for offset in stencil.offsets[place])
        remark = f"{kind}, boundary" if stencil.on_boundary[place] else kind
        cells = stencil.nodes[place], *offsets, signed(stencil.entries[place], 6), remark
        rows.append(tag("tr", *(tag("td", cell) for cell in cells), classes=kind))
    lower = ""
    if stencil.drift.any() or stencil.reaction:
        b1, b2, c = (written("", float(term), 4) for term in (*stencil.drift, stencil.reaction))
        lower = f", with b = ({b1}, {b2}) and c = {c}"
    about = (
        f"Here a11 = {a11}, a12 = {a12} and a22 = {a22}{lower}. {cause_sentence(stencil.shares)} "
        "The solution's plot can show this node's Green's function, its column of L_h⁻¹."
    )
    title = tag("h3", f"The {state(stencil)} row of node {stencil.node}, in numbers")
    return tag("div", title, tag("p", prose(about)), table(["node", "Δx", "Δy", "entry", "kind"], rows))

"""The frame of the map over a constant A, where a click picks a cell."""

from collections.abc import Callable

from hrcore.studies.regimes import ANGLES, RATIOS
from hrdash.live.session import Session
from hrdash.plots.controls import choice
from hrdash.plots.frame import PlotFrame
from hrdash.plots.linking import Linked
from hrdash.views.regimes import anisotropy_map

_QUANTITIES = {"bad rows": "rho_bad", "κ₂": "kappa2", "rung": "rung", "accuracy": "accuracy"}
_ABOUT = (
    "Each cell solves with a constant A on the current mesh: the ratio of its eigenvalues, "
    "and the angle of the direction in which it diffuses most. Click a cell to open that case."
)


class RegimeMap:
    def __init__(self, session: Session, on_pick: Callable[[float, float], None]) -> None:
        self._on_pick = on_pick
        self._quantity = choice("Colour of the map", list(_QUANTITIES))
        self.link = Linked(session, self._quantity, "regimes")
        self.frame = PlotFrame(
            session, "map", anisotropy_map([], "rho_bad"), [self._quantity], on_tap=self._tapped
        )
        self.frame.about, self.layout = _ABOUT, self.frame.layout

    @property
    def figure(self) -> str:
        """The key of the summary by which the cells are coloured."""
        return _QUANTITIES[self._quantity.value]

    def _tapped(self, x: float, y: float) -> None:
        angle = min(ANGLES, key=lambda angle: abs(angle - x))
        self._on_pick(RATIOS[min(max(round(y), 0), len(RATIOS) - 1)], angle)

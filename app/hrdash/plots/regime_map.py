"""The frame of the map over a constant A, where a click picks a cell."""

from collections.abc import Callable, Sequence

from hrcore import Result
from hrcore.report.figures import Figures
from hrcore.studies.regimes import ANGLES, DEAR_FIGURES, RATIOS
from hrdash.live.session import Session
from hrdash.plots.controls import choice
from hrdash.plots.frame import Frame
from hrdash.views.regimes import anisotropy_map

_QUANTITIES = {"bad rows": "rho_bad", "κ₂": "kappa2", "rung": "rung", "accuracy": "accuracy"}
_ABOUT = (
    "Each cell solves with a constant A on the current mesh: the ratio of its eigenvalues, "
    "and the angle of the direction in which it diffuses most. Click a cell to open that case."
)


class RegimeMap:
    def __init__(
        self, session: Session, on_pick: Callable[[float, float], None], restart: Callable[[], None]
    ) -> None:
        self._on_pick, self._restart = on_pick, restart
        self._quantity = choice("Colour of the map", list(_QUANTITIES), self._recolour)
        self._frame = Frame(
            session, "map", anisotropy_map([], "rho_bad"), [self._quantity], on_tap=self._tapped
        )
        self._frame.about, self.layout = _ABOUT, self._frame.layout
        self._rows: Sequence[Figures] = ()
        self._result: Result | None = None

    @property
    def figure(self) -> str:
        return _QUANTITIES[self._quantity.value]

    def draw(self, rows: Sequence[Figures], result: Result) -> None:
        self._rows, self._result = rows, result
        self._redraw()

    def _recolour(self, _: str) -> None:
        if self.figure in DEAR_FIGURES:
            self._restart()
        else:
            self._redraw()

    def _redraw(self) -> None:
        if self._result is not None:
            self._frame.show(anisotropy_map(self._rows, self.figure), self._result)

    def _tapped(self, x: float, y: float) -> None:
        angle = min(ANGLES, key=lambda angle: abs(angle - x))
        self._on_pick(RATIOS[min(max(round(y), 0), len(RATIOS) - 1)], angle)

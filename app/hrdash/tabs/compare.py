"""A pinned case beside the live one."""

from typing import Any

import numpy as np
import panel as pn

from hrcore import Result
from hrcore.case import DEFAULTS, SPECS
from hrcore.case.links import portable_settings
from hrcore.pictures.raster import Window
from hrcore.report.figures import ERRORS, Figures, written
from hrcore.studies.points import evaluate
from hrdash.live.session import Session
from hrdash.live.workers import Lane
from hrdash.parts.layout import BUTTON, grid, toolbar
from hrdash.parts.markup import Text, heading, table, tag
from hrdash.parts.staleness import STALE_STYLE, mark_stale
from hrdash.plots.card import Scene
from hrdash.plots.mesh import MeshCard
from hrdash.plots.viewport import Viewport
from hrdash.tabs.tab import Tab

_KEYS = (
    "regime",
    "n_interior",
    "n_bad",
    "rho_bad",
    "n_positive",
    "n_repaired",
    "sigma_min",
    "kappa2",
    "condest",
    *ERRORS,
)
_HINTS = {
    "Pinned": "Change anything in the controls, and the live case follows.",
    "Before repair": "With nothing pinned, this compares the case before and after its repair.",
    "Nothing pinned": "Pin this case, then change anything in the controls.",
}


class Compare(Tab):
    follows = ("result", "pinned")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._viewport = Viewport()
        self._viewport.on_zoom = self.restart
        self._cards = (
            MeshCard(self._viewport, "pinned", "Pinned"),
            MeshCard(self._viewport, "live", "Live case"),
        )
        for card in self._cards:
            card.on_change = self.restart
        pin = pn.widgets.Button(label="Pin this case", color="primary", on_click=self._pin, **BUTTON)
        self._unpin = pn.widgets.Button(
            label="Unpin", on_click=lambda _: session.param.update(pinned=None), **BUTTON
        )
        self._hint, self._table = (
            Text(sizing_mode=None, align="center"),
            Text(css_classes=["comparison"], min_width=0),
        )
        self._table.stylesheets = [*self._table.stylesheets, STALE_STYLE]
        self._pinned_lane, self._current = Lane.SMALL, False
        self._sides: list[tuple[MeshCard, Scene, Lane]] = []
        panels = grid(*(card.layout for card in self._cards), self._table)
        self.layout[:] = [toolbar(pin, self._unpin, self._hint), panels]

    def prepare(self) -> None:
        session, live = self.session, self.session.result
        if session.pinned:
            title, other, lane = "Pinned", session.pinned, self._pinned_lane
        elif len(live.system.repaired):
            title, other, lane = "Before repair", live.without_repair(), session.lane
        else:
            title, other, lane = "Nothing pinned", live, session.lane
        self._cards[0].plot.title.text = title
        self._cards[0].give_reason(
            "The pinned case will stay here." if other is live and not session.pinned else ""
        )
        self._hint.say(_HINTS[title])
        self._unpin.disabled = not session.pinned
        self._viewport.cover(
            Window.around(np.vstack([(session.pinned or live).mesh.vertices, live.mesh.vertices]))
        )
        window = self._viewport.window
        self._sides = [
            (self._cards[0], Scene(other, window, 0), lane),
            (self._cards[1], Scene(live, window, 0), session.lane),
        ]
        self._current = False

    def check(self) -> None:
        for card, scene, _ in self._sides:
            card.check(scene, self.session.behind)
        mark_stale(self._table, self.session.behind or not self._current)

    async def refresh(self) -> None:
        for card, scene, lane in self._sides:
            await card.update(self.session, scene, lane)
        columns = [await self.tasks.compute(lane, _column, scene.result) for _, scene, lane in self._sides]
        await self.tasks.show(self._draw, *columns)

    def _pin(self, _: Any) -> None:
        self._pinned_lane = self.session.lane
        self.session.pinned = self.session.result

    def _draw(self, other: Figures, live: Figures) -> None:
        changed = [name for name in SPECS if other[name] != live[name]]
        keys = changed + [key for key in _KEYS if (other[key], live[key]) != (None, None)]
        rows = [
            [
                tag("strong", heading(key)) if key in changed else heading(key, in_words=True),
                written(key, other[key]),
                written(key, live[key]),
            ]
            for key in keys
        ]
        failures = (tag("p", column["error"], classes="alert") for column in (other, live) if column["error"])
        self._table.say(
            table(["", self._cards[0].plot.title.text.lower(), "live"], rows, classes="named dense"),
            *failures,
        )
        self._current = True
        self.check()


def _column(result: Result) -> Figures:
    return DEFAULTS | portable_settings(result.case) | evaluate(vars(result.case))

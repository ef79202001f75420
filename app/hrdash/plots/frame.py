"""What surrounds every plot."""

from typing import Any

import panel as pn
from bokeh import models

from hrdash.parts.markup import Text, prose, tag
from hrdash.parts.staleness import STALE_STYLE

_CORNER = {"position": "absolute", "top": "0", "right": "10px", "z-index": "2"}
_CENTRE = {
    "position": "absolute",
    "top": "28%",
    "left": "66px",
    "width": "calc(100% - 144px)",
    "z-index": "1",
    "pointer-events": "none",
}
_COMPACT = """
.bk-input { min-height: 0 !important; height: 24px !important }
.bk-input { padding: 0 18px 0 6px !important; font-size: 12px }
.bk-input-group { flex-direction: row !important; align-items: center !important; gap: 6px; font-size: 12px }
.bk-slider-title { position: absolute; top: 3px; font-size: 12px }
.noUi-target { margin: 8px 0 0 42px !important; width: 84px !important }
"""
# A list's options explain themselves, so its label is left to screen readers.
_UNLABELLED = "label { position: absolute; clip-path: inset(50%) }"


class Frame:
    """A plot, a control in its corner, and room for a reason why there is nothing to see."""

    def __init__(self, plot: Any, control: pn.widgets.Widget | None = None) -> None:
        self._reason = Text(styles=_CENTRE, sizing_mode=None)
        # In a Pane a plot lays itself out alone. Otherwise any change anywhere repaints every plot.
        alone = models.Pane(elements=[plot], styles={"width": "100%"})
        pane = pn.pane.Bokeh(models.Column(children=[alone], sizing_mode="stretch_width"), margin=0)
        self.layout = pn.Column(
            pane,
            self._reason,
            css_classes=["card"],
            stylesheets=[STALE_STYLE],
            styles={"position": "relative"},
            sizing_mode="stretch_width",
            min_width=0,
        )
        if control is not None:
            sheet = _COMPACT + _UNLABELLED * isinstance(control, pn.widgets.Select)
            control.param.update(
                width=132, margin=0, styles=_CORNER, stylesheets=[*control.stylesheets, sheet]
            )
            self.layout.append(control)

    def give_reason(self, reason: str) -> None:
        self._reason.say(tag("p", prose(reason), classes="reason") if reason else "")

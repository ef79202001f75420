"""Rows of buttons and grids of plots, which wrap on a narrow window."""

from typing import Any

import panel as pn

from hrdash.parts.markup import STYLES

# Makes a button of Panel's look like those in our own HTML.
BUTTON: dict[str, Any] = {"margin": (4, 0), "stylesheets": [STYLES]}
# In the presenting mode, one or two plots share the width.
_PRESENTED = """
:host(.presented) { --columns: none; grid-auto-flow: column; grid-auto-columns: minmax(0, 1fr) }
:host(.presented) .scroll-button { display: none }
"""


def toolbar(*items: Any) -> pn.FlexBox:
    return pn.FlexBox(*items, align_items="center", gap="0 10px", sizing_mode="stretch_width")


def grid(*items: Any, rows: float = 0, beside: int = 0) -> pn.Column:
    """As many columns as fit, up to three. `rows` of cards fill the window, but for `beside` pixels."""
    columns = "var(--columns, repeat(auto-fill, minmax(max(min(300px, 100%), 26%), 1fr)))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": "0 12px", "align-items": "start"}
    height = f":host {{ --card-height: calc((var(--tab-height, 700px) - {beside}px) / {rows}) }}"
    return pn.Column(
        *items, styles=styles, stylesheets=[height + _PRESENTED] if rows else [], sizing_mode="stretch_width"
    )

"""Rows and grids that wrap on a narrow window."""

from typing import Any

import panel as pn


def toolbar(*items: Any) -> pn.FlexBox:
    return pn.FlexBox(*items, align_items="center", gap="0 10px", sizing_mode="stretch_width")


def grid(*items: Any) -> pn.Column:
    """As many columns as fit, up to three."""
    columns = "repeat(auto-fill, minmax(max(min(320px, 100%), 26%), 1fr))"
    styles = {"display": "grid", "grid-template-columns": columns, "gap": "4px 6px", "align-items": "start"}
    return pn.Column(*items, styles=styles, sizing_mode="stretch_width")

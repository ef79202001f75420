"""The HTML around the page's parts."""

from pathlib import Path
from typing import Any

import panel as pn
from panel.io.resources import LOCAL_DIST

_HTML = (Path(__file__).parent / "data" / "page.html").read_text(encoding="utf-8")


class PageTemplate(pn.Template):
    """Its `__repr__` and the freeze spare the event loop a third of the cost of opening a page."""

    def __init__(self, roots: dict[str, Any], tabs: list[str]) -> None:
        super().__init__(_HTML, items=roots)
        self.add_variable("tabs", tabs)

    def __repr__(self, *_: Any) -> str:
        # Param asks for this as each root is added, and Panel's answer describes every widget.
        return "PageTemplate"

    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        document: Any = doc or pn.state.curdoc
        # Panel sets this only for a page that this process sent, and otherwise takes its styles from a CDN.
        document.template_variables["dist_url"] = LOCAL_DIST
        with document.models.freeze():  # Bokeh then walks the page once, not once for each root.
            return super().server_doc(document, *arguments, **options)

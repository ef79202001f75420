"""The HTML around the page's parts."""

import re
from typing import Any

import bokeh
import panel as pn
from panel.io.resources import LOCAL_DIST, parse_template

from hrdash.live.query import LONG, LONGEST_QUERY
from hrdash.parts.assets import asset

# A comment that names a script or a style stands for it. `panel serve` would not serve them as files.
_TEMPLATE = parse_template(
    re.sub(r"/\* (\w+\.(?:js|css)) \*/", lambda name: asset(name[1]), asset("page.html"))
)


class PageTemplate(pn.Template):
    """Its `__repr__` and the freeze spare the event loop a third of the cost of opening a page."""

    def __init__(self, roots: dict[str, Any], tabs: list[str]) -> None:
        super().__init__(_TEMPLATE, items=roots)
        variables = {"long": LONG, "longest_query": LONGEST_QUERY, "bokeh_version": bokeh.__version__}
        for name, value in (variables | {"tabs": tabs}).items():
            self.add_variable(name, value)

    def __repr__(self, *_: Any) -> str:
        # Param asks for this as each root is added, and Panel's answer describes every widget.
        return "PageTemplate"

    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        document: Any = doc or pn.state.curdoc
        # Panel sets this only for a page that this process sent, and otherwise takes its styles from a CDN.
        document.template_variables["dist_url"] = LOCAL_DIST
        with document.models.freeze():  # Bokeh then walks the page once, not once for each root.
            return super().server_doc(document, *arguments, **options)

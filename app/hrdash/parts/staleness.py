"""How a view shows that it is out of date."""

from panel.viewable import Viewable

STALE_STYLE = ":host(.stale) { opacity: .35; transition: opacity .15s .1s }"


def mark_stale(view: Viewable, stale: bool) -> None:
    view.css_classes = [name for name in view.css_classes if name != "stale"] + ["stale"] * stale

"""How a view shows that it is out of date."""

from panel.viewable import Viewable

# The delay keeps a quick update from flickering.
STALE_STYLE = ":host(.stale) { opacity: .35; transition: opacity .15s .25s }"


def mark_stale(view: Viewable, stale: bool) -> None:
    view.css_classes = [name for name in view.css_classes if name != "stale"] + ["stale"] * stale

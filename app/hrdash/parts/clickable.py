"""HTML with buttons and rows that report a click to Python."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import param
from markupsafe import Markup
from panel.custom import JSComponent

from hrdash.parts.markup import STYLES, joined, prose, tag


class Clickable(JSComponent):
    """An element with `data-pick` calls `on_pick` with that text; one with `data-copy` copies it."""

    html = param.String()

    _esm = (Path(__file__).parent / "data" / "clickable.js").read_text(encoding="utf-8")

    def __init__(self, on_pick: Callable[[str], object] | None = None, **options: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, "stylesheets": [STYLES]} | options)
        self._on_pick = on_pick

    def say(self, *content: object) -> None:
        self.html = str(joined(content))

    def _handle_msg(self, data: object) -> None:
        if self._on_pick:
            self._on_pick(str(data))


def buttons(
    labels: Mapping[Any, str] | Iterable[str], pressed: object = None, classes: str = "choices"
) -> Markup:
    """A row of buttons. Each reports its key, or its label if there are no keys."""
    options = labels if isinstance(labels, Mapping) else {text: text for text in labels}
    return tag(
        "div",
        *(
            tag("button", prose(text), type="button", data_pick=key, aria_pressed=str(key == pressed).lower())
            for key, text in options.items()
        ),
        classes=classes,
    )

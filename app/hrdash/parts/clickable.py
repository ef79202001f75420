"""HTML with buttons and rows that report a click to Python."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import param
from markupsafe import Markup
from panel.custom import JSComponent

from hrdash.parts.assets import asset
from hrdash.parts.markup import STYLES, joined, prose, tag


class Clickable(JSComponent):
    """An element with `data-pick` calls `on_pick` with that text, and a `<select>` with its value.

    An element with `data-copy` copies that text. What `markup.mathematics` makes is typeset here.
    """

    html = param.String()

    _esm = asset("clickable.js")

    def __init__(self, on_pick: Callable[[str], object] | None = None, **options: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, "stylesheets": [STYLES]} | options)
        if on_pick:
            self.on_msg(lambda event: on_pick(str(event.data)))

    def say(self, *content: object) -> None:
        self.html = str(joined(content))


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

"""HTML that is safe by construction: any string that is not `Markup` is escaped."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import panel as pn
from markupsafe import Markup, escape

from hrcore.report.figures import definition, label, name_in_words

STYLES = (Path(__file__).parent / "data" / "parts.css").read_text(encoding="utf-8")


def tag(name: str, *content: object, classes: str = "", **attributes: object) -> Markup:
    pairs = {"class": classes, **{key.replace("_", "-"): value for key, value in attributes.items()}}
    spelled = Markup("").join(
        Markup(' {}="{}"').format(key, value) for key, value in pairs.items() if value != ""
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, spelled, joined(content))


def joined(parts: Iterable[Any]) -> Markup:
    return Markup("").join(parts)


def prose(text: str) -> Markup:
    """Our own sentences, with their subscripts set."""
    return Markup(
        re.sub(r"(?<![a-z])([A-Zuσλρδ])_(h|min|bad|int|[GS]{2})", r"\1<sub>\2</sub>", str(escape(text)))
    )


def heading(key: str, in_words: bool = False) -> Markup:
    """A figure's name, with its definition on hover."""
    return tag("span", prose(name_in_words(key) if in_words else label(key)), title=definition(key))


def table(header: Sequence[object], rows: Iterable[Sequence[object] | Markup], classes: str = "") -> Markup:
    """A row is its cells' contents, or a ready `<tr>`."""
    head = tag("tr", *(tag("th", cell, scope="col") for cell in header))
    body = (row if isinstance(row, Markup) else tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    whole = tag("table", tag("thead", head), tag("tbody", *body), classes=classes)
    return tag("div", whole, classes="scrolls", tabindex=0)


class TextOnlyUpdates:
    """Panel's panes resend their stylesheets with each text, which makes Bokeh walk the whole page."""

    def _update(self: Any, ref: str, model: Any) -> None:
        model.text = self._get_properties(model.document)["text"]


class Equation(TextOnlyUpdates, pn.pane.LaTeX):
    """MathJax, since Panel's KaTeX falls back on whatever maths font the visitor has."""

    def __init__(self) -> None:
        super().__init__(
            renderer="mathjax",
            sizing_mode="stretch_width",
            margin=0,
            css_classes=["equation"],
            stylesheets=[STYLES],
        )

    def say(self, lines: Iterable[str]) -> None:
        self.object = r"$$\begin{array}{l}" + r" \\[2pt] ".join(lines) + r"\end{array}$$"


class Text(TextOnlyUpdates, pn.pane.HTML):
    """A pane that takes only `Markup`."""

    def __init__(self, content: Markup | None = None, **options: Any) -> None:
        defaults = {
            "sizing_mode": "stretch_width",
            "margin": 0,
            "stylesheets": [STYLES],
            "disable_math": True,
        }
        super().__init__(str(content or ""), **defaults | options)

    def say(self, *content: object) -> None:
        self.object = str(joined(content))


def paragraph(text: str) -> Text:
    return Text(tag("p", prose(text)))

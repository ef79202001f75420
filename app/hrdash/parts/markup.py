"""HTML that is safe by construction: any string that is not `Markup` is escaped."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import panel as pn
from markupsafe import Markup, escape

from hrcore.report.figures import definition, label, name_in_words
from hrdash.parts.assets import asset
from hrdash.parts.glossary import TERMS, meaning

STYLES = asset("parts.css")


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


def explained(text: str) -> Markup:
    """`prose`, in which each term of the glossary explains itself where it first appears."""
    parts, told = [], set()
    for number, part in enumerate(TERMS.split(text)):
        tip = meaning(part) if number % 2 else ""
        parts.append(_term(part, "" if tip in told else tip))
        told.add(tip)
    return joined(parts)


def paragraphs(text: str, classes: str = "") -> list[Markup]:
    """`explained` text with blank lines between its paragraphs, and $…$ for a `Clickable` to typeset."""

    def pieces(paragraph: str) -> Iterator[Markup]:
        # As in Pandoc, no space stands just inside the dollars, so that prices stay text.
        for number, piece in enumerate(re.split(r"\$(?=\S)([^$]+)(?<=\S)\$(?!\d)", paragraph)):
            yield tag("span", piece, data_tex=piece) if number % 2 else explained(piece)

    return [tag("p", *pieces(each), classes=classes) for each in re.split(r"\n\s*\n", text.strip())]


def heading(key: str, in_words: bool = False) -> Markup:
    """A figure's name, which explains itself."""
    name = name_in_words(key) if in_words else label(key)
    return _term(name, meaning(name) or definition(key))


def mathematics(*lines: str) -> Markup:
    """Lines of LaTeX, one under the other, for a `Clickable` to typeset."""
    tex = r"\begin{array}{l}" + r" \\[2pt] ".join(lines) + r"\end{array}"
    return tag("div", classes="equation", data_tex=tex)


def _term(text: str, tip: str) -> Markup:
    return tag("span", prose(text), data_tip=tip, aria_description=tip, tabindex=0) if tip else prose(text)


def table(header: Sequence[object], rows: Iterable[Sequence[object] | Markup], classes: str = "") -> Markup:
    """A row is its cells' contents, or a ready `<tr>`."""
    head = tag("tr", *(tag("th", cell, scope="col") for cell in header))
    body = (row if isinstance(row, Markup) else tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    whole = tag("table", tag("thead", head), tag("tbody", *body), classes=classes)
    return tag("div", whole, classes="scrolls", tabindex=0)


class Text(pn.pane.HTML):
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
    return Text(tag("p", explained(text)))

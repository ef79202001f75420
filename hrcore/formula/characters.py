"""Spell typographic characters, such as −, ², ₁, ½ and ∛, as they are typed."""

import re
import unicodedata
from itertools import groupby

from hrcore.formula.source import Replacement, Source

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−‐‒–—―", "-")
    | dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("“”‘’", '"')
    | {"∣": "|", "⩽": "≤", "⩾": "≥"}
)
_SCRIPTS = {"<super>": ("^(", ")"), "<sub>": ("_{", "}")}
_FRACTION = "[¼-¾⅐-⅞]"


def plain_characters(source: Source) -> Source:
    if source.text.isascii():
        return source
    placed: list[tuple[str, int]] = []
    for script, group in groupby(
        zip(source.text, source.positions, strict=True), lambda pair: _script(pair[0])
    ):
        run = [(_plain(character), position) for character, position in group]
        opening, closing = _SCRIPTS.get(script, ("", ""))
        placed += [(mark, run[0][1]) for mark in opening] + run + [(mark, run[-1][1]) for mark in closing]
    characters, positions = zip(*placed, strict=True)
    source = Source("".join(characters), positions)
    source.refuse(_AMBIGUOUS)
    return source.rewritten(_SIGNS)


def _script(character: str) -> str:
    return unicodedata.decomposition(character).partition(" ")[0]


def _plain(character: str) -> str:
    if unicodedata.category(character) == "Cf":  # invisible marks that come along with pasted text
        return " "
    plain = unicodedata.normalize("NFKC", character)
    return plain.translate(_LOOKALIKES) if len(plain) == 1 else character


def _mixed_number(match: re.Match[str]) -> str:
    above, below = map(int, unicodedata.normalize("NFKC", match[2]).split("⁄"))
    return rf"\frac{{{int(match[1] or 0) * below + above}}}{{{below}}}"


_AMBIGUOUS = {
    rf"[xyrXYR)]{_FRACTION}": "may be a product or a power; put * or ^ before the fraction",
    r"[\w)] \^\(\d+\)√": "may be a power or the index of a root; put * before or after the raised number",
}
_SIGNS: dict[str, Replacement] = {
    rf"((?<![0-9.])[0-9]+)?({_FRACTION})": _mixed_number,
    r"(^|[-+*/(\[{,=<>?:])\s*\^\((\d+)\)√": lambda match: f"{match[1]}√_ {match[2]} ",
    "∛": "√_ 3 ",
    "∜": "√_ 4 ",
    "⌊": " floor(",
    "⌈": " ceil(",
    "[⌋⌉]": ")",
}

"""Cut a user's text at the signs that stand outside all brackets and quotation marks."""

import re

# A single quote after a name is a prime.
QUOTED = r""""[^"\n]*"|“[^”\n]*”|(?<![\w)'])'[^'\n]*'"""


def masked(text: str) -> str:
    """The text with ¤ for each character between brackets or quotation marks."""
    pieces, depth = [], 0
    for piece in re.split(rf"({QUOTED}|\\?[()\[\]{{}}])", text):
        depth -= piece in tuple(")]}")
        is_hidden = depth > 0 or re.fullmatch(QUOTED, piece)
        pieces.append("¤" * len(piece) if is_hidden else piece)
        depth += piece in tuple("([{")
    return "".join(pieces)


def split_outside(text: str, separator: str) -> list[str]:
    """The pieces between the matches of a pattern.

    >>> split_outside('max(x, y), "a, b"', ", ")
    ['max(x, y)', '"a, b"']
    """
    cuts = [0, *(end for match in re.finditer(separator, masked(text)) for end in match.span()), len(text)]
    return [text[start:end] for start, end in zip(cuts[::2], cuts[1::2], strict=True)]

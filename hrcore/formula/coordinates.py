"""Read numbered coordinates, such as x[0], x(1) and x₁, which side by side would pass for products."""

import re

from hrcore.formula.source import Source
from hrcore.formula.tokens import tokenize

_X = "(?<!ma)x"
_ALL = r"(?::|\.\.\.)"  # the points of x[:, 0] and x(1, :)
_INDEX = rf" ?(?:{_ALL} ?, ?)?(?P<index>\d+)(?: ?, ?{_ALL})? ?"
_SMALL_INDEX = _INDEX.replace(r"\d+", "[0-3]")

# Each notation, with the indices that may occur together, the index of x among them, and what to write.
_NOTATIONS: tuple[tuple[str, dict[tuple[int, ...], int], str], ...] = (
    (rf"{_X} ?\[{_INDEX}\]", {(0,): 0, (1,): 0, (0, 1): 0}, "x[0] is x and x[1] is y"),
    (
        rf"{_X} ?\({_SMALL_INDEX}\)",
        {(1,): 1, (1, 2): 1, (0, 1): 0},
        "x(1) and x(2) are x and y if both occur",
    ),
    (rf"{_X} ?_ ?(\{{)? ?(?P<index>\d+)(?(1) ?\}})", {(1,): 1, (2,): 1, (1, 2): 1}, "x_1 is x and x_2 is y"),
)
_OTHER_INDICES = (
    r"(?:[xyrθαβ)\]]|eta|alpha)(?<!max)(?<!floor) ?\[\[? ?-?\d+ ?\]"
    r"|(?<!frac )[xy] ?\{ ?[0-3] ?\}"
    r"|(?<![a-z])(?:[yrθαβ]|theta|alpha|beta) ?\( ?[0-3] ?\)"
)


def plain_coordinates(source: Source) -> Source:
    """The text with x and y for numbered coordinates."""
    if re.search(rf"{_X}1(?![\d.])", source.text):  # alone, x2 may as well be a square
        source = source.rewritten({rf"{_X}([12])(?![\d.])": lambda match: f"x_{match[1]} "})
    for notation in _NOTATIONS:
        if re.search(notation[0], source.text):
            source = _renamed(source, *notation)
    source.refuse({_OTHER_INDICES: "may be an index or a product; write x and y, or put in *"})
    return source


def _renamed(source: Source, pattern: str, firsts: dict[tuple[int, ...], int], rule: str) -> Source:
    matches = list(re.finditer(pattern, source.text))
    first = firsts.get(tuple(sorted({int(match["index"]) for match in matches})))
    if first is None:
        raise source.refusal(matches[-1], f"is an unclear index, since {rule}; write x and y, or put in *")
    # Beside x_1, a plain x is the whole point, or else x_1 is a constant.
    rest = source.rewritten({pattern: " e "}).rewritten({other: " x " for other, *_ in _NOTATIONS})
    if any(token.kind == "symbol" and token.text in ("x", "y") for token in tokenize(rest)):
        raise source.refusal(matches[0], "is an index beside a plain x or y; use one notation throughout")
    return source.rewritten({pattern: lambda match: " x " if int(match["index"]) == first else " y "})

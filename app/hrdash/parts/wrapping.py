"""Long lines of LaTeX, broken to fit the sidebar. MathJax 3 does not break them itself."""

import re
from collections.abc import Iterator

_WIDEST = 33  # in visible characters
_TOKEN = re.compile(r"\\(?:left|right)(?![a-z])(?:\\[a-zA-Z]+|\\?.)|\\[a-zA-Z]+|\\.| [-+=] |, |.", re.DOTALL)
_OPENS, _CLOSES = (re.compile(rf"{marks}(?![a-z])") for marks in (r"\\(left|begin)", r"\\(right|end)"))
_INVISIBLE = re.compile(r"\\(left|right|big[lr]|math[a-z]+|text|frac|(begin|end)\{\w+\}|[,;])|[{}^_]")


def wrapped(latex: str) -> list[str]:
    r"""Its lines, which break before a sign or after a comma.

    >>> print(*wrapped(r"\min\left(0.125 a + 0.375 b + 0.625 c, 0.25 d + 0.5 e\right) = 0"), sep="|")
    \min\bigl(0.125 a + 0.375 b + 0.625 c, |\quad {}0.25 d + 0.5 e\bigr) = 0
    """
    if any(token == r"\\" and not depth for token, depth in _tokens(latex)):  # It has its own lines.
        return [latex]
    lines: list[str] = []
    for piece in _pieces(latex):
        if lines and _stays(piece, lines[-1]):
            lines[-1] += piece
        else:
            lines.append(r"\quad {}" * bool(lines) + piece)
    return lines


def _stays(piece: str, line: str) -> bool:
    """No line is a stub, and a long argument has its line to itself."""
    if _width(line) <= 4 or (_width(piece) <= 2 and not line.endswith(", ")):
        return True
    ends_argument = line.endswith(", ") and _width(line) > _WIDEST / 3 and not piece.endswith(r"\bigr)")
    return _width(line + piece) <= _WIDEST and not ends_argument


def _pieces(latex: str) -> Iterator[str]:
    """Its terms. The brackets of one that is too wide are opened up, since `\\left` must end on its line."""
    terms = [""]
    for token, depth in _tokens(latex):
        if not depth and token in (" + ", " - ", " = "):
            terms.append("")
        terms[-1] += token
        if not depth and (token == ", " or (token == "(" and _width(terms[-1]) > _WIDEST)):
            terms.append("")
    for term in terms:
        opened = _opened(term) if _width(term) > _WIDEST else term
        yield from [term] if opened == term else _pieces(opened)


def _opened(latex: str) -> str:
    """With its outermost brackets of a fixed size."""
    return "".join(
        token if depth else re.sub(r"\\(l|r)(?:eft|ight)(?![a-z])", r"\\big\1", token)
        for token, depth in _tokens(latex)
    )


def _tokens(latex: str) -> Iterator[tuple[str, int]]:
    """Each with the number of groups around it."""
    depth = 0
    for token in _TOKEN.findall(latex):
        depth -= token == "}" or bool(_CLOSES.match(token))
        yield token, depth
        depth += token == "{" or bool(_OPENS.match(token))


def _width(latex: str) -> int:
    """A function's name counts by its letters, and any other command as one."""
    visible = re.sub(r"\\(max|min|sup|inf|exp|sin|cos|tan|det|log)", r"\1 ", _INVISIBLE.sub(" ", latex))
    return len(re.sub(r"\\[a-zA-Z]+|\\.", "x", visible).replace(" ", ""))

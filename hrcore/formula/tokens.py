"""Cut text into tokens, with one spelling for each operator and name."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from hrcore.exceptions import InputError, nearest, quoted
from hrcore.formula.tree import ARGUMENT_COUNTS, SUMS, SYMBOLS

KEYWORDS = ("if", "else", "and", "or", "not")
BRACKETS = {"(": ")", "[": "]", "{": "}"}
OPENING_BAR, CLOSING_BAR = "opening bar", "closing bar"
OPERAND_STARTS = ("number", "symbol", "function", "√", OPENING_BAR, *BRACKETS)
OPERAND_ENDS = ("number", "symbol", CLOSING_BAR, *BRACKETS.values())

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−‐‒–—―", "-")
    | dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | {"∣": "|", "⩽": "≤", "⩾": "≥"}
)
_SYNONYMS = (
    {"**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "&&": "and", "&": "and", "∧": "and", "∨": "or", "¬": "not"}
    | {"α": "alpha", "β": "beta"}
    | {"π": "pi", "θ": "theta", "sign": "sgn", "log": "ln", "where": "if", "arctan2": "atan2"}
    | {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
    | {f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")}
)
_NAMES = (*SYMBOLS, *ARGUMENT_COUNTS, *KEYWORDS, *filter(str.isalnum, _SYNONYMS))
_JOINABLE = [name for name in _NAMES if _SYNONYMS.get(name, name) not in KEYWORDS]
_JOINED_NAME = re.compile("|".join(sorted(_JOINABLE, key=len, reverse=True)))
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)"
    r"|(?P<word>[^\W\d]\w*)"
    r"|(?P<operator>\*\*|[<>=!]=|&&|[-+*/^<>≤≥≠&∧∨¬√?:,|()\[\]{}])"
    r"|\S"
)


@dataclass(frozen=True)
class Token:
    kind: str  # "number", "symbol", "function", "end", or else the operator or keyword itself
    text: str
    position: int  # counted from 1

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else f"{quoted(self.text, 30)} at position {self.position}"


def tokenize(text: str) -> list[Token]:
    """The tokens of the text, then one of kind "end"."""
    plain = "".join(map(_plain, text))
    tokens: list[Token] = []
    start = 0
    for raised, run in groupby(text, _is_superscript):
        stop = start + len(list(run))
        found = list(_scan(plain, start, stop))
        if raised:
            found = [Token("^", "^", start + 1), Token("(", "(", start + 1), *found, Token(")", ")", stop)]
        tokens += found
        start = stop
    return _orient_bars([*tokens, Token("end", "", len(text) + 1)])


def _is_superscript(character: str) -> bool:
    return unicodedata.decomposition(character).startswith("<super>")


def _plain(character: str) -> str:
    """The ordinary lower-case form of a character. It is one character too, so positions hold."""
    if unicodedata.category(character) == "Cf":  # invisible marks that come along with pasted text
        return " "
    plain = unicodedata.normalize("NFKC", character).lower()
    return plain.translate(_LOOKALIKES) if len(plain) == 1 else character


def _scan(text: str, start: int, stop: int) -> Iterator[Token]:
    for match in _TOKEN.finditer(text, start, stop):
        piece, position = match.group(), match.start() + 1
        if match.lastgroup == "number":
            yield Token("number", piece, position)
        elif match.lastgroup == "operator" or piece in _NAMES:
            yield _classify(piece, position)
        elif match.lastgroup == "word":
            yield from _split_word(piece, position, is_called=text[match.end() :].lstrip().startswith("("))
        elif piece == "=":
            raise InputError(
                f"unexpected '=' at position {position}; give only the right-hand side, or compare with =="
            )
        else:
            raise InputError(
                f"{quoted(piece)} at position {position} has no meaning here; "
                "use numbers, names, brackets and + - * / ^, as in 2x^2 + sin(pi y)"
            )


def _classify(piece: str, position: int) -> Token:
    name = _SYNONYMS.get(piece, piece)
    if name in SYMBOLS:
        return Token("symbol", name, position)
    if name in ARGUMENT_COUNTS and name not in KEYWORDS:
        return Token("function", name, position)
    return Token(name, piece, position)


def _split_word(word: str, position: int, is_called: bool) -> list[Token]:
    """Names that were run together, as in xy, πx or xsin(y)."""
    parts = list(_JOINED_NAME.finditer(word))
    tokens = [_classify(part.group(), position + part.start()) for part in parts]
    if "".join(part.group() for part in parts) == word:
        # sine(x) and re(x) are mistaken names, not sin(e)·x and r·e·x.
        is_mistaken = tokens[-1].text == "e" or any(token.kind == "function" for token in tokens[:-1])
        if not (is_called and is_mistaken):
            return tokens
    candidates = SYMBOLS if len(word) == 1 else _NAMES
    raise InputError(
        f"unknown name {quoted(word, 30)} at position {position}; "
        f"did you mean '{nearest(word, candidates)}'? The variables are x, y, r and theta"
    )


def _orient_bars(tokens: list[Token]) -> list[Token]:
    """Mark each | as opening or closing. After an operand it closes, unless later bars need it to open."""
    oriented = list(tokens)
    needed = _bars_closed_later(tokens)
    open_bars = [0]  # a count for each bracket that is open
    for index, token in enumerate(tokens):
        if token.kind in BRACKETS:
            open_bars.append(0)
        elif token.kind in BRACKETS.values() and len(open_bars) > 1:
            open_bars.pop()
        elif token.kind == "|":
            may_close = open_bars[-1] > 0 and oriented[index - 1].kind in OPERAND_ENDS
            closes = may_close and open_bars[-1] > needed.get(index, 0)
            open_bars[-1] += -1 if closes else 1
            oriented[index] = replace(token, kind=CLOSING_BAR if closes else OPENING_BAR)
    return oriented


def _bars_closed_later(tokens: list[Token]) -> dict[int, int]:
    """For each bar before an operand, how many later bars in its bracket close something opened by then."""
    needed = {}
    closers = [0]
    operand_follows = False
    for index, token in reversed(list(enumerate(tokens))):
        if token.kind == "|":
            if operand_follows:
                needed[index] = closers[-1]
            elif tokens[index + 1].kind in SUMS:  # the bar before the sign closes in |x|-1, opens in 1+|-x|
                operand_follows = tokens[index - 1].kind not in OPERAND_ENDS
            closers[-1] = max(closers[-1] + (-1 if operand_follows else 1), 0)
            continue
        operand_follows = token.kind in OPERAND_STARTS
        if token.kind in BRACKETS.values():
            closers.append(0)
        elif token.kind in BRACKETS and len(closers) > 1:
            closers.pop()
    return needed

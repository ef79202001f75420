"""Cut text into tokens, with one spelling for each operator and name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from hrcore.exceptions import InputError, quoted
from hrcore.formula.names import KEYWORDS, SYNONYMS, split_word
from hrcore.formula.source import STAND_INS, Source
from hrcore.formula.tree import NORMAL, OPERATORS, SYMBOLS

BRACKETS = {"(": ")", "[": "]", "{": "}"}
OPENING_BAR, CLOSING_BAR = "opening bar", "closing bar"
FRACTION = r"\frac"
# Characters that nobody types, for the operators before an operand, those after it, and the normal.
SIGNS = {name: chr(0xE000 + n) for n, name in enumerate((*OPERATORS, "_x", "_y", "_t", "_n", NORMAL))}
_SIGNED = {sign: name for name, sign in SIGNS.items()}
OPERAND_STARTS = (
    "number",
    "symbol",
    "function",
    "operator",
    "sup",
    "inf",
    "√",
    FRACTION,
    OPENING_BAR,
    *BRACKETS,
)
OPERAND_ENDS = ("number", "symbol", "subscript", CLOSING_BAR, *BRACKETS.values())

_OPERATORS = {"**": "^", ".^": "^", "≤": "<=", "≥": ">=", "≠": "!=", "~": "!"} | {
    "&&": "and",
    "&": "and",
    "∧": "and",
    "∨": "or",
    "¬": "not",
    "⋁": "sup",
    "⋀": "inf",
    "∈": "in",
    "‥": "..",
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?!\^)[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?)"
    r"|(?P<operator>\*\*|\.\^|[<>=!]=|&&|[-+*/%^<>≤≥≠&∧∨¬√⋁⋀∈‥=?:,|()\[\]{}]"
    r"|[!~](?= ?[\w(!~])|_ |\\frac(?![a-z]))"
    r"|(?P<word>[^\W\d]\w*)"
    r"|(?P<command>\\[a-z]+)"
    r"|\S"
)
_AS_FUNCTIONS = {"if": "if", "mod": "mod", "and": "logical_and", "or": "logical_or"}


@dataclass(frozen=True)
class Token:
    kind: str  # "number", "symbol", "function", "operator", "subscript", "end", or else the sign itself
    text: str
    position: int  # counted from 1

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else f"{quoted(self.text, 30)} at position {self.position}"


def tokenize(source: Source) -> list[Token]:
    """The tokens of the text, then one of kind "end"."""
    tokens = [*_scan(source), Token("end", "", 0)]
    # A keyword before a list of arguments is a function: 2 if(x < 0, 1, 2), but 2 if (x < 0) else 1.
    openings: list[int] = []
    for index, token in enumerate(tokens):
        if token.kind in BRACKETS:
            openings.append(index)
        elif token.kind in BRACKETS.values() and openings:
            openings.pop()
        elif token.kind == "," and openings and (keyword := tokens[openings[-1] - 1]).kind in _AS_FUNCTIONS:
            tokens[openings[-1] - 1] = replace(keyword, kind="function", text=_AS_FUNCTIONS[keyword.kind])
    return tokens


def _scan(source: Source) -> Iterator[Token]:
    for match in _TOKEN.finditer(source.text):
        piece, position = match.group().strip(), source.positions[match.start()]
        if match.lastgroup == "number":
            yield Token("number", piece, position)
        elif match.lastgroup == "operator":
            kind = _OPERATORS.get(piece, piece)
            yield Token(kind, kind if piece in "⋁⋀∈‥" else piece, position)
        elif name := _SIGNED.get(piece):
            yield Token(
                "operator" if name in OPERATORS else "symbol" if name == NORMAL else "subscript",
                name,
                position,
            )
        elif piece in STAND_INS[: len(source.names)]:
            yield Token("symbol", source.names[STAND_INS.index(piece)], position)
        elif match.lastgroup == "word" or piece == r"\lambda":
            for offset, name in split_word(
                piece.lstrip("\\"), position, source.text[match.end() :], source.names
            ):
                yield _named(name, source.positions[match.start() + offset])
        elif match.lastgroup == "command":
            raise InputError(
                f"unknown LaTeX command {piece[:30]} at position {position}; "
                "write out what it stands for, in x, y, r and theta"
            )
        else:
            raise source.refusal(
                match,
                "has no meaning here; use numbers, names, brackets and + - * / ^, as in 2x^2 + sin(pi y)",
            )


def _named(word: str, position: int) -> Token:
    name = SYNONYMS.get(word, word)
    if name in KEYWORDS:
        return Token(name, word, position)
    return Token("symbol" if name in SYMBOLS else "function", name, position)

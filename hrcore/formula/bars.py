"""Decide what each | does: it opens or closes an absolute value, or it joins two conditions."""

from dataclasses import dataclass, replace

from hrcore.formula.tokens import BRACKETS, CLOSING_BAR, OPENING_BAR, OPERAND_ENDS, OPERAND_STARTS, Token
from hrcore.formula.tree import COMPARISONS, SUMS


def orient_bars(tokens: list[Token]) -> list[Token]:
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


@dataclass
class _Clause:
    open_bars: int = 0
    compares: bool = False


def bars_as_or(tokens: list[Token]) -> list[Token]:
    """The tokens with "or" for each | or || that closes nothing and may stand between conditions."""
    read: list[Token] = []
    clauses = [_Clause()]  # one for each bracket that is open
    for index, token in enumerate(tokens):
        clause, before = clauses[-1], read[-1] if read else tokens[-1]
        if token.kind in BRACKETS:
            clauses.append(_Clause())
        elif token.kind in BRACKETS.values() and len(clauses) > 1:
            clauses.pop()
        elif token.kind in (",", "?", ":", "if", "else"):
            clauses[-1] = _Clause()
        elif token.kind in COMPARISONS:
            clause.compares = True
        elif token.kind == "|":
            if (before.kind, before.text, before.position) == ("or", "|", token.position - 1):
                read[-1] = replace(before, text="||")
                continue
            between_brackets = before.kind == ")" and tokens[index + 1].kind in ("(", "!", "|", "function")
            if before.kind in OPERAND_ENDS and clause.open_bars:
                clause.open_bars -= 1
                token = replace(token, kind=CLOSING_BAR)
            elif before.kind in OPERAND_ENDS and (clause.compares or between_brackets):
                token = replace(token, kind="or")
            else:
                clause.open_bars += 1
                token = replace(token, kind=OPENING_BAR)
        read.append(token)
    return read

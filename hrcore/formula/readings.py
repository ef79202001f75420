"""Notices that spell out how a text was read, where the grammar is clear but a reader might differ."""

import string

from hrcore.formula.spelling import spell
from hrcore.formula.tokens import Token
from hrcore.formula.tree import PRODUCTS, Call, Chain, Node, Number, is_call, is_constant, symbols_in


class Readings:
    """The parser tells it of each doubtful construct, with the tokens at which that starts and goes on."""

    def __init__(self, typed: str) -> None:
        self.typed = typed
        self.notices: list[str] = []

    def note(self, start: Token, after: Token, meaning: str) -> None:
        piece = " ".join(
            self.typed[start.position - 1 : after.position - 1 if after.position else None].split()
        )
        backslash = "\\" * self.typed.endswith("\\", 0, start.position - 1)
        piece = backslash + piece.rstrip("\\ ")
        self.notices.append(f"{piece if len(piece) < 50 else piece[:48] + '…'} is read as {meaning}")

    def is_spaced(self, token: Token) -> bool:
        return self.typed[: token.position - 1].removesuffix("\\")[-1:].isspace()

    def is_word(self, token: Token) -> bool:
        """Whether it was typed as lap, and not as Δ or \\Delta."""
        return self.typed[token.position - 1] in string.ascii_letters

    def is_in_capitals(self, token: Token) -> bool:
        return self.typed.startswith(token.text.upper(), token.position - 1)

    def side_by_side(
        self,
        start: Token,
        before: Token,
        joint: Token,
        after: Token,
        factors: list[Node],
        operators: list[str],
    ) -> None:
        """The last factor starts at `joint`, and follows the token `before` with no operator."""
        previous, last, is_spaced = factors[-2], factors[-1], self.is_spaced(joint)
        if operators[-2:-1] == ["/"]:
            # In y/2 u_xx and x/(1 + y) sin(x), the space shows where the divisor ends.
            is_clear = is_spaced and before.kind != "symbol" and not is_constant(last)
            if not is_clear:
                quotient = Chain(tuple(factors[:-1]), tuple(operators[:-1]))
                self.note(start, after, spell(Chain((quotient, last), ("*",))))
        elif isinstance(previous, Call) and is_call(previous, "pow") and joint.kind == "symbol":
            base, exponent = previous.arguments
            is_monomial = isinstance(exponent, Number) and (not is_constant(base) or is_constant(last))
            is_raised = not self.typed[before.position - 1].isascii() and before.kind == "number"
            if before.kind in ("symbol", "number") and not (is_spaced or is_monomial or is_raised):
                self.note(start, after, f"({spell(previous)})*{spell(last)}")

    def with_y_first(self, function: Token, after: Token, first: Node, second: Node) -> list[Node]:
        """ATAN2's arguments. Fortran and spreadsheets write it in capitals, but only these put x first."""
        in_first, in_second = symbols_in(first), symbols_in(second)
        suits_excel, suits_fortran = "x" in in_first or "y" in in_second, "y" in in_first or "x" in in_second
        arguments = [second, first] if suits_excel and not suits_fortran else [first, second]
        if suits_excel or not suits_fortran:
            call = spell(Call("atan2", tuple(arguments)))
            self.note(function, after, f"{call}, which has y first, where a spreadsheet has x first")
        return arguments

    def bare_argument(self, function: Token, factors: list[Node], following: list[Token]) -> None:
        """`following` are the next two tokens."""
        argument = Chain(tuple(factors), ("*",) * (len(factors) - 1)) if factors[1:] else factors[0]
        call, (sign, operand) = spell(Call(function.text, (argument,))), (following * 2)[:2]
        if sign.kind in PRODUCTS and operand.kind != "function":
            self.note(function, sign, f"{call}, and the {sign.kind} after it is outside the argument")
        elif not all(map(is_constant, factors[:-1])):
            self.note(function, sign, call)

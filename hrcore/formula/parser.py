"""Recursive descent from tokens to a tree. From the loosest binding to the tightest:

expression  = either ["?" expression ":" expression | "if" either "else" expression]
either      = both {"or" both}
both        = comparison {"and" comparison}
comparison  = "not" comparison | sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
sum         = product {("+" | "-") product}
product     = factor {["*" | "/"] factor}
factor      = ("+" | "-" | "√") factor | atom ["^" factor]
atom        = number | symbol | "(" expression ")" | "|" sum "|" | call
call        = function ["^" atom] ("(" expression {"," expression} ")" | factor {factor})
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from hrcore.exceptions import InputError
from hrcore.formula.tokens import BRACKETS, CLOSING_BAR, OPENING_BAR, OPERAND_STARTS, Token, tokenize
from hrcore.formula.tree import (
    ARGUMENT_COUNTS,
    COMPARISONS,
    PRODUCTS,
    SUMS,
    Call,
    Chain,
    Node,
    Number,
    Symbol,
    height,
    is_condition,
)

MAX_LENGTH = 2_000
MAX_NESTING = 50
# One pair of brackets can hold eight layers of operators, and later stages recurse through each layer.
MAX_HEIGHT = 160

_CONDITIONAL = "as in if(x < 0, 1, 2)"
_LOOSEST_FIRST = (("or",), ("and",), COMPARISONS, SUMS)


def parse(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text):,} characters; shorten it to {MAX_LENGTH:,}")
    parser = _Parser(tokenize(text))
    if parser.next.kind == "end":
        raise InputError("it is empty; type a number or a formula in x and y, such as 1 + x^2")
    tree = parser.expression()
    parser.expect("end", "remove it, or add the operator or bracket that it belongs to")
    if height(tree) > MAX_HEIGHT:
        raise InputError(f"it has more than {MAX_HEIGHT} operations inside each other; use less nesting")
    if is_condition(tree):
        raise InputError(f"it is a condition, not a value; say what it chooses between, {_CONDITIONAL}")
    return tree


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def expect(self, kind: str, remedy: str) -> None:
        if self.next.kind != kind:
            raise self.unexpected(remedy)
        self.take()

    def unexpected(self, remedy: str) -> InputError:
        self.refuse_decimal_comma(self.index)
        cause = "it ends too early" if self.next.kind == "end" else f"unexpected {self.next}"
        return InputError(f"{cause}; {remedy}")

    def refuse_decimal_comma(self, index: int) -> None:
        if index == 0 or self.tokens[index].kind != ",":
            return
        whole, comma, fraction = self.tokens[index - 1 : index + 2]
        if whole.kind == fraction.kind == "number" and fraction.position == comma.position + 1:
            raise InputError(f"{comma} is a comma inside a number; use a decimal point, as in 0.5")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(
                f"it has more than {MAX_NESTING} levels of nesting at position {self.next.position}; "
                "use fewer brackets, signs and powers inside each other"
            )
        yield
        self.depth -= 1

    def expression(self) -> Node:
        first = self.chain()
        if self.next.kind not in ("?", "if"):
            return first
        keyword = self.take()
        with self.nested():
            if keyword.kind == "?":
                condition, then = first, self.expression()
                self.expect(":", "give the other value after a colon, as in x < 0 ? 1 : 2")
            else:
                condition, then = self.chain(), first
                self.expect("else", "give the other value after 'else', as in 1 if x < 0 else 2")
            return Call("if", (_condition(condition, keyword), then, self.expression()))

    def chain(self, level: int = 0) -> Node:
        """The rules from `either` to `sum`, which differ only in their operators."""
        allowed = _LOOSEST_FIRST[level]
        if allowed == COMPARISONS and self.next.kind == "not":
            keyword = self.take()
            with self.nested():
                return Call("not", (_condition(self.chain(level), keyword),))
        operands: list[Node] = []
        operators: list[Token] = []
        while True:
            operands.append(self.product() if allowed == SUMS else self.chain(level + 1))
            if self.next.kind not in allowed:
                break
            operators.append(self.take())
        if operators and allowed not in (COMPARISONS, SUMS):
            operands = [_condition(operand, operators[0]) for operand in operands]
        return _chain(operands, [operator.kind for operator in operators])

    def product(self) -> Node:
        operands, operators = [self.factor()], []
        while self.next.kind in PRODUCTS + OPERAND_STARTS:
            if self.next.kind == "number":
                raise self.unexpected("put an operator such as * or ^ before it")
            operators.append(self.take().kind if self.next.kind in PRODUCTS else "*")
            operands.append(self.factor())
        return _chain(operands, operators)

    def factor(self) -> Node:
        if self.next.kind in ("+", "-", "√"):
            prefix = self.take().kind
            with self.nested():
                operand = self.factor()
            return operand if prefix == "+" else Call("neg" if prefix == "-" else "sqrt", (operand,))
        base = self.atom()
        if self.next.kind != "^":
            return base
        self.take()
        with self.nested():
            return Call("pow", (base, self.factor()))

    def atom(self) -> Node:
        if self.next.kind not in (*OPERAND_STARTS, "if") or self.next.kind == "√":
            raise self.unexpected("a number, a name or an opening bracket belongs there")
        token = self.take()
        if token.kind == "number":
            return _number(token)
        if token.kind == "symbol":
            return Symbol(token.text)
        with self.nested():
            if token.kind == OPENING_BAR:
                inner = self.chain(_LOOSEST_FIRST.index(SUMS))
                self.expect(CLOSING_BAR, f"close {token}, or write abs(…); conditions are joined by 'or'")
                return Call("abs", (inner,))
            if token.kind in BRACKETS:
                inner = self.expression()
                self.close(token)
                return inner
            return self.call(token)

    def close(self, opening: Token) -> None:
        closing = BRACKETS[opening.kind]
        self.expect(closing, f"close {opening} with '{closing}'")

    def call(self, token: Token) -> Node:
        function = "if" if token.kind == "if" else token.text
        power = self.function_power(token) if self.next.kind == "^" else None
        if self.next.kind in BRACKETS:
            arguments = self.bracketed_arguments(token, ARGUMENT_COUNTS[function])
        elif ARGUMENT_COUNTS[function] == 1 and self.next.kind in OPERAND_STARTS + SUMS:
            arguments = [self.bare_argument(token)]
        else:
            example = _CONDITIONAL if function == "if" else "as in sin(x) or max(x, y)"
            raise InputError(f"{token} lacks its arguments; put them in brackets, {example}")
        if function == "if":
            _condition(arguments[0], token)
        call = Call(function, tuple(arguments))
        return call if power is None else Call("pow", (call, power))

    def function_power(self, function: Token) -> Node:
        """The 2 of sin^2(x). Only whole positive powers are safe: sin^-1 often means the inverse."""
        self.take()
        power = self.atom() if self.next.kind in ("number", *BRACKETS) else None
        if not (isinstance(power, Number) and power.value.is_integer()):
            raise InputError(
                f"the power of {function} is ambiguous; put it after the argument, as in sin(x)^-1, "
                "or name the inverse, as in asin(x)"
            )
        return power

    def bracketed_arguments(self, function: Token, count: int | None) -> list[Node]:
        opening = self.take()
        arguments, commas = [self.expression()], []
        while self.next.kind == ",":
            commas.append(self.index)
            self.take()
            arguments.append(self.expression())
        self.close(opening)
        if count is not None and len(arguments) > count:
            for comma in commas:
                self.refuse_decimal_comma(comma)
        if len(arguments) != (count or max(len(arguments), 2)):
            raise InputError(
                f"{function} has the wrong number of arguments; "
                f"give it {count or '2 or more'}, not {len(arguments)}"
            )
        return arguments

    def bare_argument(self, function: Token) -> Node:
        """The 2πx of sin 2πx cos y: it ends at an operator or at the next function."""
        factors = [self.factor()]
        while self.next.kind == "symbol":
            factors.append(self.factor())
        if self.next.kind in (*BRACKETS, OPENING_BAR, "√"):
            raise InputError(f"it is unclear where the argument of {function} ends; put it in brackets")
        return _chain(factors, ["*"] * (len(factors) - 1))


def _chain(operands: list[Node], operators: list[str]) -> Node:
    return Chain(tuple(operands), tuple(operators)) if operators else operands[0]


def _number(token: Token) -> Number:
    value = float(token.text)
    if math.isinf(value):
        raise InputError(f"the number {token} is too large; keep it below 1e308")
    return Number(value)


def _condition(node: Node, keyword: Token) -> Node:
    if not is_condition(node):
        raise InputError(f"{keyword} needs a condition; give it a comparison such as x < 0")
    return node

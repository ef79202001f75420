"""Recursive descent from tokens to a tree. From the loosest binding to the tightest:

relation    = expression ["=" expression]
expression  = either ["?" expression ":" expression | "if" either "else" expression]
either      = both {"or" both}
both        = comparison {"and" comparison}
comparison  = "not" comparison | sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
sum         = product {("+" | "-") product} | product "mod" product
product     = factor {["*" | "/" | "%" | ":"] factor}
factor      = ("+" | "-" | "!" | "√" ["_" atom]) factor | atom {subscript} ["_+" | "^+"] ["^" factor]
atom        = number | symbol | "(" expression ["," expression] ")" | "|" sum "|" | "\\frac" atom atom
            | call | optimum | operator atom
call        = function ["_" atom] ["^" atom] ("(" expression {"," expression} ")" | factor {factor})
optimum     = ("sup" | "inf") ("(" ranges "," expression ")" | "_" "{" ranges "}" product)
ranges      = symbol "in" (sum ".." sum | "[" sum "," sum "]" | "{" sum {"," sum} "}") ["," ranges]

An operator is one of `tree.OPERATORS`, such as grad or d/dx. A subscript is a derivative, as in (k u_x)_x.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from hrcore.exceptions import InputError
from hrcore.formula.bars import bars_as_or, orient_bars
from hrcore.formula.checks import (
    USUAL_BASES,
    are_opposite,
    as_condition,
    bounded,
    check_arguments,
    checked_size,
    is_angle,
    is_cut_short,
    is_truth,
    unclear_bar,
    unclear_end,
)
from hrcore.formula.derived import DERIVED, OPTIONS, binary, logarithm, modulo, root
from hrcore.formula.dialects import Language, translate
from hrcore.formula.names import FUNCTIONS
from hrcore.formula.readings import Readings
from hrcore.formula.spelling import spell
from hrcore.formula.tokens import (
    BRACKETS,
    CLOSING_BAR,
    FRACTION,
    OPENING_BAR,
    OPERAND_STARTS,
    Token,
    tokenize,
)
from hrcore.formula.tree import (
    COMPARISONS,
    DIFFERENTIAL,
    PRODUCTS,
    SUMS,
    UNKNOWNS,
    Call,
    Chain,
    Node,
    Number,
    Optimum,
    Range,
    Symbol,
    is_call,
    is_condition,
    is_constant,
    symbols_in,
)

MAX_LENGTH = 2_000
MAX_NESTING = 50

_CONDITIONAL = "as in if(x < 0, 1, 2)"
_ROWS = "write Piecewise((1, x < 0), (2, True))"
_OPTIMUM = "as in sup(a in 0 .. 1, b in {1, 2}, a u_xx + b u_yy)"
_EXAMPLES = {
    "value": "a number or a formula in x and y, such as 1 + x^2",
    "condition": "a comparison, such as x < 0",
    "relation": "a formula in u and its derivatives, such as u_xx + u_yy",
}
_LOOSEST_FIRST = (("or",), ("and",), COMPARISONS, SUMS)


class Reading(NamedTuple):
    sides: tuple[Node, ...]  # two for an equation
    notices: tuple[str, ...]  # on what was read in a way that the user may not expect


def parse(text: str) -> Node:
    """The tree of a formula in the built-in names."""
    return read(text, Language()).sides[0]


def read(text: str, language: Language) -> Reading:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text):,} characters; shorten it to {MAX_LENGTH:,}")
    source = translate(text, language)
    tokens = tokenize(source)
    if tokens[0].kind == "end":
        raise InputError(f"it is empty; type {_EXAMPLES[language.kind]}")
    parser, sides = _read_bars_either_way(tokens, text, language.has_vectors)
    notices, enclosed = tuple(parser.readings.notices), parser.enclosed
    if language.kind == "relation" and len(sides) == 1:
        sides = _sides_of_equality(sides[0])
    for tree in sides:
        checked_size(tree)
        if is_condition(tree) and language.kind == "relation" and not any(tree is each for each in enclosed):
            raise InputError(
                "it is an inequality; write an obstacle with min or max, as in max(lap(u), -u) = 0, "
                "or put brackets around a comparison that is to count as 1 or 0"
            )
        if is_condition(tree) and language.kind == "value":
            raise InputError(f"it is a condition, not a value; say what it chooses between, {_CONDITIONAL}")
        if not is_condition(tree) and language.kind == "condition":
            raise InputError(f"it is a value, not a condition; type {_EXAMPLES['condition']}")
    return Reading(sides, tuple(dict.fromkeys(source.notices + notices)))


def _sides_of_equality(tree: Node) -> tuple[Node, ...]:
    """Code writes an equation with ==."""
    return tree.operands if isinstance(tree, Chain) and tree.operators == ("==",) else (tree,)


def _read_bars_either_way(
    tokens: list[Token], typed: str, has_vectors: bool
) -> tuple["_Parser", tuple[Node, ...]]:
    """Bars enclose absolute values if they can, and otherwise may join conditions."""
    failures = []
    for read_bars in (orient_bars, bars_as_or):
        parser = _Parser(read_bars(tokens), typed, has_vectors)
        try:
            return parser, parser.whole()
        except InputError as error:
            failures.append((parser.index, error))
    raise max(failures, key=lambda failure: failure[0])[1]  # the reading that got farther


class _Parser:
    def __init__(self, tokens: list[Token], typed: str, has_vectors: bool) -> None:
        self.tokens = tokens
        self.index = 0
        self.depth = 0
        self.readings = Readings(typed)
        # Without an operator, (0,5) is a number with a decimal comma.
        self.has_vectors = has_vectors or any(token.kind == "operator" for token in tokens)
        self.enclosed: list[Node] = []  # all that stood in brackets of its own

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

    def is_decimal_comma(self, index: int) -> bool:
        if index == 0 or self.tokens[index].kind != ",":
            return False
        whole, comma, fraction = self.tokens[index - 1 : index + 2]
        return whole.kind == fraction.kind == "number" and fraction.position == comma.position + 1

    def refuse_decimal_comma(self, index: int) -> None:
        if self.is_decimal_comma(index):
            raise InputError(
                f"{self.tokens[index]} is a comma inside a number; "
                "use a decimal point, as in 0.5, or a space after a comma between arguments"
            )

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

    def accept(self, *kinds: str) -> bool:
        found = self.next.kind in kinds
        self.index += found
        return found

    def whole(self) -> tuple[Node, ...]:
        sides = [self.expression()]
        if self.accept("="):
            sides.append(self.expression())
        if self.next.kind == "=":
            raise self.unexpected("an equation has one =, and a comparison is written ==")
        self.expect("end", "remove it, or add the operator or bracket that it belongs to")
        return tuple(sides)

    def expression(self, ruled_out: Node | None = None) -> Node:
        """`ruled_out` is the condition whose `else` this is. Its opposite needs no `else` of its own."""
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
                if self.next.kind != "else" and are_opposite(condition, ruled_out):
                    return then
                if self.next.kind == ")" and "\\end" in self.readings.typed:
                    raise InputError(
                        "the last row of its cases has a condition, so some points may have no value; "
                        "write 'otherwise' in place of that condition"
                    )
                self.expect("else", "give the other value, as in 1 if x < 0 else 2")
            return Call("if", (as_condition(condition, keyword), then, self.expression(condition)))

    def chain(self, level: int = 0) -> Node:
        """The rules from `either` to `sum`, which differ only in their operators."""
        allowed = _LOOSEST_FIRST[level]
        if allowed == COMPARISONS and self.next.kind == "not":
            keyword = self.take()
            with self.nested():
                return Call("not", (as_condition(self.chain(level), keyword),))
        operands: list[Node] = []
        operators: list[Token] = []
        while True:
            operands.append(self.product() if allowed == SUMS else self.chain(level + 1))
            if self.next.kind == "mod":
                return self.infix_modulo(operands)
            if self.next.kind not in allowed:
                break
            operators.append(self.take())
        if operators and allowed not in (COMPARISONS, SUMS):
            operands = [as_condition(operand, operators[0]) for operand in operands]
        return _chain(operands, [operator.kind for operator in operators])

    def infix_modulo(self, terms: list[Node]) -> Node:
        keyword, divisor = self.take(), self.product()
        if len(terms) > 1 or self.next.kind in (*SUMS, "mod"):
            raise InputError(f"it is unclear how far {keyword} reaches; write mod(x + 1, 2)")
        return bounded(modulo(terms[0], divisor))

    def product(self) -> Node:
        first, operands = self.next, [self.factor()]
        operators: list[str] = []
        while self.next.kind in (*PRODUCTS, "%", *OPERAND_STARTS) or self.is_contraction():
            if self.accept(":"):
                operands, operators = [Call("contract", (_chain(operands, operators), self.factor()))], []
                continue
            if self.next.kind == "number":
                raise self.unexpected("put an operator such as * or ^ before it")
            if self.next.kind == "%":
                operands, operators = [self.remainder(_chain(operands, operators))], []
                continue
            before, start = self.tokens[self.index - 1], self.next
            operators.append(self.take().kind if start.kind in PRODUCTS else "*")
            operands.append(self.factor())
            if start.kind == OPENING_BAR and is_truth(operands[-1]):
                raise unclear_bar(start)
            if start.kind not in PRODUCTS:
                self.readings.side_by_side(first, before, start, self.next, operands, operators)
        return _chain(operands, operators)

    def is_contraction(self) -> bool:
        """The colon of A:D²u."""
        return self.next.kind == ":" and self.tokens[self.index + 1].text == "hess"

    def remainder(self, dividend: Node) -> Node:
        sign = self.take()
        divisor = self.factor() if self.next.kind in OPERAND_STARTS else None
        if divisor is None or self.next.kind in OPERAND_STARTS:
            raise InputError(f"{sign} has no clear divisor; write mod(x, 2 pi), or 0.05 for 5%")
        return bounded(modulo(dividend, divisor))

    def factor(self, exponent_of: Token | None = None) -> Node:
        if self.next.kind in ("+", "-", "!", "√"):
            return self.prefixed(exponent_of)
        start, base = self.next, self.atom()
        if exponent_of and self.next.kind == "subscript":
            raise self.unexpected("write (u^2)_x for the derivative of a power, or (u_x)^2")
        base = self.positive_part(start, self.differentiated(base))
        if self.next.kind != "^":
            return base
        caret = self.take()
        if exponent_of and ".^" in (caret.text, exponent_of.text):
            raise InputError(f"{caret} is a second power, which MATLAB takes from the left; add brackets")
        with self.nested():
            exponent = self.factor(caret)
        if is_condition(base) and is_condition(exponent):
            raise InputError(f"{caret} between conditions may mean 'exclusive or'; write != for that")
        return Call("pow", (base, exponent))

    def differentiated(self, node: Node) -> Node:
        """The node with the derivatives that follow it, as in (k u_x)_x."""
        while self.next.kind == "subscript":
            node = Call(f"d/d{self.take().text[-1]}", (node,))
        return node

    def operation(self, operator: Token) -> Node:
        """An operator takes one atom. Where it might take more, the writer must say so with brackets."""
        name, opening = operator.text, self.next
        if opening.kind not in OPERAND_STARTS:
            raise self.unexpected(f"{name} needs its operand right after it, as in lap(u) or d/dx(k u_x)")
        operand = self.atom()
        if name == "dot":
            return Call(
                name,
                operand.arguments if isinstance(operand, Call) and is_call(operand, "vector") else (operand,),
            )
        if opening.kind not in BRACKETS:
            operand = self.differentiated(operand)
        holds_u = not symbols_in(operand).isdisjoint(UNKNOWNS)
        if name == "div" and self.next.text == "grad" and not holds_u:  # ∇·k∇u
            return Call(name, (binary("*", operand, self.atom()),))
        call = Call(name, (operand,))
        is_word = self.readings.is_word(operator) and not name.startswith("d/d")
        if name not in DIFFERENTIAL or (opening.kind == "(" and (is_word or isinstance(operand, Symbol))):
            return call
        if self.accept("^"):
            exponent = self.factor()
            inside: Node = Call("pow", (operand, exponent))
            outside: Node = Call("pow", (call, exponent))
        elif self.next.kind in OPERAND_STARTS and not holds_u:
            following = self.factor()
            inside, outside = binary("*", operand, following), binary("*", call, following)
        else:
            return call
        raise InputError(
            f"it is unclear how far {operator} reaches; "
            f"write {spell(Call(name, (inside,)))} or {spell(outside)}"
        )

    def bracketed(self, opening: Token) -> Node:
        """An expression in brackets, or the vector (a, b)."""
        inner = self.expression()
        if self.has_vectors and opening.kind != "{" and self.accept(","):
            inner = Call("vector", (inner, self.expression()))
        self.close(opening)
        self.enclosed.append(inner)
        return inner

    def positive_part(self, start: Token, base: Node) -> Node:
        """In 10^+3, e^+x and x^+2, the + is the exponent's sign."""
        kinds = [token.kind for token in self.tokens[self.index : self.index + 3]]
        is_raised = kinds[:2] == ["^", "+"] and kinds[2] != "number" and not is_constant(base)
        if kinds[:2] != ["_", "+"] and not is_raised:
            return base
        self.index += 2
        part = Call("max", (base, Number(0.0)))
        if is_raised and kinds[2] in OPERAND_STARTS:
            self.readings.note(start, self.next, f"the positive part {spell(part)}")
        return part

    def prefixed(self, exponent_of: Token | None) -> Node:
        prefix = self.take()
        with self.nested():
            index = self.subscript() if prefix.kind == "√" else None
            operand = self.factor(exponent_of)
        if prefix.kind == "√":
            return bounded(root(operand, index)) if index else Call("sqrt", (operand,))
        if prefix.kind == "!":
            return Call("not", (as_condition(operand, prefix),))
        return operand if prefix.kind == "+" else Call("neg", (operand,))

    def subscript(self) -> Node | None:
        if self.next.kind != "_":
            return None
        self.take()
        return self.atom()

    def atom(self) -> Node:
        if self.next.kind not in (*OPERAND_STARTS, "if", "mod") or self.next.kind == "√":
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
                return self.bracketed(token)
            if token.kind == "operator":
                return self.operation(token)
            if token.kind == FRACTION:
                return binary("/", self.atom(), self.atom())
            return self.optimum(token) if token.kind in ("sup", "inf") else self.call(token)

    def optimum(self, keyword: Token) -> Node:
        is_subscript = self.accept("_")
        if self.next.kind not in BRACKETS:
            raise self.unexpected(f"give {keyword.text} its controls and its formula in brackets, {_OPTIMUM}")
        opening, ranges = self.take(), [self.range()]
        while self.accept(",") and self.next.kind == "symbol" and self.tokens[self.index + 1].kind == "in":
            ranges.append(self.range())
        if is_subscript:
            self.close(opening)
            return Optimum(keyword.kind, tuple(ranges), self.product())
        if self.tokens[self.index - 1].kind != ",":
            raise self.unexpected(f"put a comma and the formula after the controls, {_OPTIMUM}")
        body = self.expression()
        self.close(opening)
        return Optimum(keyword.kind, tuple(ranges), body)

    def range(self) -> Range:
        control, remedy = self.next.text, f"name a control and its values, {_OPTIMUM}"
        self.expect("symbol", remedy)
        self.expect("in", remedy)
        opening = self.take() if self.next.kind in ("{", "[") else None
        values = [self.expression()]
        if opening and opening.kind == "{":
            commas = []
            while self.next.kind == ",":
                commas.append(self.is_decimal_comma(self.index))
                self.take()
                values.append(self.expression())
            if any(commas) and not all(commas):
                self.readings.note(opening, self.next, f"the values {', '.join(map(spell, values))}")
        elif self.accept("..") or (opening and self.accept(",")):
            values.append(self.expression())
        else:
            raise self.unexpected(remedy)
        if opening:
            self.close(opening)
        return Range(control, tuple(values), is_interval=not opening or opening.kind == "[")

    def close(self, opening: Token) -> None:
        closing = BRACKETS[opening.kind]
        self.expect(closing, f"close {opening} with '{closing}'")

    def call(self, token: Token) -> Node:
        function = token.text if token.kind == "function" else token.kind
        if function == "piecewise":
            self.expect("(", _ROWS)
            return self.piecewise_rows(token)
        base = self.subscript() if function == "log" else None
        power = self.function_power(token) if self.next.kind == "^" else None
        if self.next.kind in BRACKETS:
            options = 0 if base else OPTIONS.get(function, 0)
            arguments = self.bracketed_arguments(token, FUNCTIONS[function], options)
        elif FUNCTIONS[function] == 1 and self.next.kind in OPERAND_STARTS + SUMS:
            arguments = [self.bare_argument(token)]
        else:
            example = _CONDITIONAL if function == "if" else "as in sin(x) or max(x, y)"
            raise InputError(f"{token} lacks its arguments; put them in brackets, {example}")
        check_arguments(token, function, arguments)
        if function == "atan2" and self.readings.is_in_capitals(token):
            arguments = self.readings.with_y_first(token, self.next, *arguments)
        if function == "log" and self.readings.is_in_capitals(token) and not (base or arguments[1:]):
            self.readings.note(token, self.next, "the natural logarithm, where a spreadsheet has log10")
        if base:
            call = logarithm(arguments[0], base)
        elif function in DERIVED:
            call = bounded(DERIVED[function][1](*arguments))
        else:
            call = Call(function, tuple(arguments))
        return call if power is None else Call("pow", (call, power))

    def piecewise_rows(self, function: Token) -> Node:
        """SymPy's (value, condition) pairs and the closing bracket. The last pair has lost its True."""
        self.expect("(", _ROWS)
        value = self.expression()
        if self.next.kind != ",":
            for _ in range(2):
                self.expect(")", _ROWS)
            return value
        self.take()
        condition = as_condition(self.expression(), function)
        for kind in "),":
            self.expect(kind, _ROWS)
        with self.nested():
            return Call("if", (condition, value, self.piecewise_rows(function)))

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

    def bracketed_arguments(self, function: Token, count: int | None, options: int) -> list[Node]:
        opening = self.take()
        arguments, commas = [self.expression()], []
        while self.next.kind == ",":
            commas.append(self.index)
            self.take()
            arguments.append(self.expression())
        self.close(opening)
        # LaTeX shows no braces, so \sin{2\pi}x looks like sin(2πx).
        if opening.kind == "{" and self.next.kind == "symbol" and is_angle(function, arguments[0]):
            raise unclear_end(function)
        if count is not None and len(arguments) > count:
            is_base = function.text == "log" and arguments[-1] in USUAL_BASES
            if not is_base and function.text not in ("near", "isclose"):
                for comma in commas:
                    self.refuse_decimal_comma(comma)
            count = min(count + options, len(arguments))
        if count is None and len(commas) > 1 and any(map(self.is_decimal_comma, commas)):
            self.readings.note(function, self.next, spell(Call(function.text, tuple(arguments))))
        if len(arguments) != (count or max(len(arguments), 2)):
            raise InputError(
                f"{function} has the wrong number of arguments; "
                f"give it {count or '2 or more'}, not {len(arguments)}"
            )
        return arguments

    def bare_argument(self, function: Token) -> Node:
        """The 2πx of sin 2πx cos y: it ends at an operator, a function or a derivative of u."""
        factors = [self.factor()]
        while self.next.kind == "symbol" and self.next.text not in UNKNOWNS[1:]:
            factors.append(self.factor())
        argument = _chain(factors, ["*"] * (len(factors) - 1))
        if (
            self.next.kind in (*BRACKETS, OPENING_BAR, "√", FRACTION)
            or (self.next.kind in PRODUCTS and is_cut_short(function, argument))
            or (self.next.kind == "function" and is_angle(function, argument))
        ):
            raise unclear_end(function)
        self.readings.bare_argument(function, factors, self.tokens[self.index : self.index + 2])
        return argument


def _chain(operands: list[Node], operators: list[str]) -> Node:
    return Chain(tuple(operands), tuple(operators)) if operators else operands[0]


def _number(token: Token) -> Number:
    value = float(token.text)
    if math.isinf(value):
        raise InputError(f"the number {token} is too large; keep it below 1e308")
    return Number(value)

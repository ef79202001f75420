"""Typeset a tree for MathJax. Every character comes from this module or from a float or a checked name."""

import re
from itertools import pairwise

from hrcore.formula.declared import plain_name
from hrcore.formula.tree import (
    CONNECTIVES,
    GREEK,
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
    is_chain,
    is_condition,
)

_SPELLINGS = {
    **{name: f"u_{{{name[2:]}}}" for name in UNKNOWNS[1:]},
    "nx": "n_{x}",
    "ny": "n_{y}",
    "lap(u)": r"\Delta u",
    "det(D2u)": r"\det\left(D^{2}u\right)",
    "|grad u|": r"\left|\nabla u\right|",
    "lambda_min(D2u)": r"\lambda_{\min}\left(D^{2}u\right)",
    "lambda_max(D2u)": r"\lambda_{\max}\left(D^{2}u\right)",
    "<=": r"\le",
    ">=": r"\ge",
    "==": "=",
    "!=": r"\ne",
    "and": r"\text{ and }",
    "or": r"\text{ or }",
}
_FUNCTION_NAMES = {
    "asin": r"\arcsin",
    "acos": r"\arccos",
    "atan": r"\arctan",
    "log2": r"\log_{2}",
    "log10": r"\log_{10}",
} | {name: "\\" + name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "ln", "min", "max")}
_ENCLOSURES = {
    "abs": (r"\left|", r"\right|"),
    "sqrt": (r"\sqrt{", "}"),
    "cbrt": (r"\sqrt[3]{", "}"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
    "ceil": (r"\left\lceil ", r"\right\rceil "),
}


def typeset(node: Node) -> str:
    """The node as a value. A condition is then 1 or 0, and stands in Iverson's square brackets."""
    if is_condition(node):
        return rf"\left[{typeset_condition(node)}\right]"
    match node:
        case Number(value):
            return _number(value)
        case Symbol(name):
            return _SPELLINGS.get(name) or typeset_name(name)
        case Optimum(kind, ranges, body):
            return rf"\{kind}_{{{', '.join(map(_range, ranges))}}}{_bracketed(typeset(body))}"
        case Call():
            return _call(node)
        case Chain():
            return _sum(node) if is_chain(node, SUMS) else _product(node)


def with_unknown_as(latex: str, name: str) -> str:
    """A relation's LaTeX with the unknown's own name in place of u. The parameter u0 keeps its letter."""
    letter = r"(?<![A-Za-z\\])(?<!_\{)u(?![A-Za-z]|_\{(?![xytn]+\}))"
    own = typeset_name(name)
    return re.sub(letter, lambda _: f"{{{own}}}" if "_" in own else own, latex).replace(" _", "_")


def typeset_name(name: str) -> str:
    """A parameter or a control, with a Greek letter for kappa and a subscript for x0 or k_max."""
    stem, *index = (plain_name(part) for part in re.split(r"_|(?<=\D)(?=\d+$)", name) if part)
    letters = r"\varepsilon " if stem == "epsilon" else rf"\{stem} " if stem in GREEK else stem
    if len(stem) > 1 and stem not in GREEK:
        letters = rf"\mathit{{{stem}}}"
    return f"{letters.strip()}_{{{''.join(index)}}}" if index else letters


def _range(values: Range) -> str:
    listed = ", ".join(map(typeset, values.values))
    return rf"{typeset_name(values.control)} \in " + (
        f"[{listed}]" if values.is_interval else rf"\{{{listed}\}}"
    )


def _number(value: float) -> str:
    digits, _, exponent = repr(value).partition("e")
    digits = digits.removesuffix(".0")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _term(node: Node, leading: bool = False) -> str:
    """The node as part of a sum or product. Only the leading part may show a bare minus sign."""
    text = typeset(node)
    is_loose = is_chain(node, SUMS) or is_call(node, "if") or (text.startswith("-") and not leading)
    return _bracketed(text) if is_loose else text


def _sum(chain: Chain) -> str:
    first, *rest = chain.operands
    terms = (f" {sign} {_term(operand)}" for sign, operand in zip(chain.operators, rest, strict=True))
    return _term(first, leading=True) + "".join(terms)


def _product(chain: Chain) -> str:
    fractions: list[tuple[list[Node], list[Node]]] = []
    for operator, operand in zip(("*", *chain.operators), chain.operands, strict=True):
        if operator == "*" and (not fractions or fractions[-1][1]):
            fractions.append(([], []))
        fractions[-1][PRODUCTS.index(operator)].append(operand)
    parts = [
        rf"\frac{{{_fraction_part(above)}}}{{{_fraction_part(below)}}}"
        if below
        else _factors(above, leading=index == 0)
        for index, (above, below) in enumerate(fractions)
    ]
    return _side_by_side(parts)


def _fraction_part(factors: list[Node]) -> str:
    return typeset(factors[0]) if len(factors) == 1 else _factors(factors, leading=True)


def _factors(factors: list[Node], leading: bool) -> str:
    return _side_by_side([_term(factor, leading and index == 0) for index, factor in enumerate(factors)])


def _side_by_side(parts: list[str]) -> str:
    """A product. It shows a dot only where 2·3 would look like 23, or 2·½ like a mixed number."""

    def between(left: str, right: str) -> str:
        if right[0].isdigit() or right.startswith(r"\frac"):
            return r" \cdot "
        # A name of several letters would run into its neighbour.
        return r" \, " if r"\mathit" in left or right.startswith(r"\mathit") else " "

    return parts[0] + "".join(between(left, right) + right for left, right in pairwise(parts))


def _call(call: Call) -> str:
    function, arguments = call.function, call.arguments
    if function == "neg":
        return "-" + _term(arguments[0])
    if function == "pow":
        return f"{_base(arguments[0])}^{{{typeset(arguments[1])}}}"
    if function == "if":
        return _cases(call)
    inner = ", ".join(map(typeset, arguments))
    if function == "vector":
        return _bracketed(inner)
    if function in _ENCLOSURES:
        return inner.join(_ENCLOSURES[function])
    return _FUNCTION_NAMES.get(function, rf"\mathop{{\mathrm{{{function}}}}}") + _bracketed(inner)


def _base(node: Node) -> str:
    text = typeset(node)
    is_plain_number = isinstance(node, Number) and "^" not in text
    is_plain_symbol = isinstance(node, Symbol) and node.name != "lap(u)"
    return text if is_plain_number or is_plain_symbol or is_call(node, "abs") else _bracketed(text)


def _cases(node: Node) -> str:
    rows = []
    while isinstance(node, Call) and node.function == "if":
        condition, then, node = node.arguments
        rows.append(rf"{typeset(then)} & \text{{if }} {typeset_condition(condition)}")
    rows.append(rf"{typeset(node)} & \text{{otherwise}}")
    return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def typeset_condition(node: Node) -> str:
    if isinstance(node, Call):
        return r"\text{not }" + _bracketed(typeset_condition(node.arguments[0]))
    assert isinstance(node, Chain)
    show = _clause if is_chain(node, CONNECTIVES) else typeset
    first, *rest = map(show, node.operands)
    return first + "".join(
        f" {_SPELLINGS.get(operator, operator)} {part}"
        for operator, part in zip(node.operators, rest, strict=True)
    )


def _clause(node: Node) -> str:
    return _bracketed(typeset_condition(node)) if is_chain(node, CONNECTIVES) else typeset_condition(node)

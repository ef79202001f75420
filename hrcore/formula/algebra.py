"""Sums, products and powers of trees, tidied as one would by hand: no zero terms and no factors of 1."""

from collections import Counter
from collections.abc import Iterable, Iterator

from hrcore.formula.tree import PRODUCTS, SUMS, Call, Chain, Node, Number, Symbol, is_chain

ZERO, ONE, TWO = Number(0.0), Number(1.0), Number(2.0)


def number(value: float) -> Node:
    return Number(value) if value >= 0 else Call("neg", (Number(-value),))


def negative(node: Node) -> Node:
    if isinstance(node, Call) and node.function == "neg":
        return node.arguments[0]
    return node if node == ZERO else Call("neg", (node,))


def total(terms: Iterable[Node]) -> Node:
    signed = [each for term in terms for each in _terms(term, 1)]
    if not signed:
        return ZERO
    (sign, first), *rest = signed
    first = first if sign > 0 else negative(first)
    if not rest:
        return first
    return Chain((first, *(term for _, term in rest)), tuple("+" if sign > 0 else "-" for sign, _ in rest))


def _terms(node: Node, sign: int) -> Iterator[tuple[int, Node]]:
    if isinstance(node, Call) and node.function == "neg":
        yield from _terms(node.arguments[0], -sign)
    elif isinstance(node, Chain) and is_chain(node, SUMS):
        for operator, operand in zip(("+", *node.operators), node.operands, strict=True):
            yield from _terms(operand, sign if operator == "+" else -sign)
    elif node != ZERO:
        yield sign, node


def product(above: Iterable[Node], below: Iterable[Node] = ()) -> Node:
    """The product of those `above`, divided by those `below`. Whole numbers come first, as one."""
    sign, whole, others = 1, {"*": 1.0, "/": 1.0}, {"*": list[Node](), "/": list[Node]()}
    pending = [*(("*", each) for each in above), *(("/", each) for each in below)][::-1]
    while pending:
        side, node = pending.pop()
        if isinstance(node, Call) and node.function == "neg":
            sign = -sign
            pending.append((side, node.arguments[0]))
        elif isinstance(node, Chain) and is_chain(node, PRODUCTS):
            pending += [("*" if side == own else "/", each) for own, each in factors_in(node)][::-1]
        elif isinstance(node, Number) and node.value.is_integer() and node.value * whole[side] < 1e15:
            whole[side] *= node.value
        else:
            others[side].append(node)
    if whole["/"] and not whole["*"]:
        return ZERO
    if whole["/"] and whole["*"] % whole["/"] == 0:
        whole = {"*": whole["*"] / whole["/"], "/": 1.0}
    top, bottom = ([Number(whole[side])] * (whole[side] != 1) + _with_powers(others[side]) for side in "*/")
    operands, operators = (*(top or [ONE]), *bottom), ("*",) * (len(top) - 1) + ("/",) * len(bottom)
    result = Chain(operands, operators) if operators else operands[0]
    return result if sign > 0 else negative(result)


def factors_in(chain: Chain) -> list[tuple[str, Node]]:
    """Each factor of a product, with the * or / before it."""
    return list(zip(("*", *chain.operators), chain.operands, strict=True))


def _with_powers(factors: list[Node]) -> list[Node]:
    """u_x u_x is u_x²."""
    counts = Counter(factor for factor in factors if isinstance(factor, Symbol))
    return [
        power(factor, Number(float(counts.pop(factor)))) if isinstance(factor, Symbol) else factor
        for factor in factors
        if not isinstance(factor, Symbol) or factor in counts
    ]


def power(base: Node, exponent: Node) -> Node:
    return ONE if exponent == ZERO else base if exponent == ONE else Call("pow", (base, exponent))

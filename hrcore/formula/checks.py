"""What the parser asks of the parts that it has read, before it takes them to mean what they seem to."""

from itertools import islice

from hrcore.exceptions import InputError
from hrcore.formula.tokens import Token
from hrcore.formula.tree import (
    PRODUCTS,
    SUMS,
    Call,
    Chain,
    Node,
    Number,
    Symbol,
    height,
    is_call,
    is_chain,
    is_condition,
    is_constant,
    walk,
)

# Derived functions repeat their arguments, so each one inside another can double the tree.
MAX_NODES = 10_000
# One pair of brackets can hold eight layers of operators, and later stages recurse through each layer.
MAX_HEIGHT = 160
USUAL_BASES = (Number(2.0), Number(10.0))


def as_condition(node: Node, keyword: Token) -> Node:
    if not is_condition(node):
        if keyword.text in ("|", "||"):
            raise unclear_bar(keyword)
        raise InputError(f"{keyword} needs a condition; give it a comparison such as x < 0")
    return node


def unclear_bar(bar: Token) -> InputError:
    return InputError(
        f"{bar} may open an absolute value or mean 'or'; "
        "write abs(…), or bracket the conditions joined by 'or', as in 2((x > 0) or (y > 0))"
    )


def check_arguments(token: Token, function: str, arguments: list[Node]) -> None:
    if function == "if" or function.startswith("logical_"):
        for argument in arguments[: 1 if function == "if" else None]:
            as_condition(argument, token)
    if function in ("log", "root") and len(arguments) == 2:
        # Python, MATLAB and spreadsheets put the base or index last, but Julia and others put it first.
        first, last = arguments
        is_first_base = isinstance(first, Number) and (
            first in USUAL_BASES or (isinstance(last, Number) and first.value < last.value)
        )
        if (is_constant(first) and not is_constant(last)) or (function == "log" and is_first_base):
            remedy = "log_2(x) or ln(x)/ln(2)" if function == "log" else "root(x, 3) or 3^(1/x)"
            raise InputError(f"the order of the arguments of {token} is ambiguous; write {remedy}")


def too_large() -> InputError:
    return InputError(
        f"written out, it has over {MAX_NODES:,} parts; "
        "use fewer of mod, root, derivatives and parameters in each other"
    )


def bounded(node: Node) -> Node:
    if any(islice(walk(node), MAX_NODES, None)):
        raise too_large()
    return node


def checked_size(tree: Node) -> int:
    """The number of its nodes, if later stages can bear it."""
    size = sum(1 for _ in islice(walk(tree), MAX_NODES + 1))
    if size > MAX_NODES:
        raise too_large()
    if size > MAX_HEIGHT and height(tree) > MAX_HEIGHT:
        raise InputError(f"it has more than {MAX_HEIGHT} operations inside each other; use less nesting")
    return size


def is_truth(node: Node) -> bool:
    """Whether it is only conditions, as code combines them. Nobody takes the absolute value of that."""
    if isinstance(node, Call) and is_call(node, "abs", "pow"):
        return is_truth(node.arguments[0])
    if isinstance(node, Chain) and is_chain(node, SUMS + PRODUCTS):
        is_negation = node.operands[0] == Number(1.0) and node.operators == ("-",)
        parts = [operand for operand in node.operands if not isinstance(operand, Number)]
        return (is_negation or "-" not in node.operators) and bool(parts) and all(map(is_truth, parts))
    return is_condition(node)


def are_opposite(a: Node, b: Node | None) -> bool:
    if not (isinstance(a, Chain) and isinstance(b, Chain) and a.operands == b.operands):
        return False
    return {a.operators, b.operators} in ({("<",), (">=",)}, {(">",), ("<=",)}, {("==",), ("!=",)})


def is_cut_short(function: Token, argument: Node) -> bool:
    """In ln 2 * x the constant is meant as the whole argument. In sin 2*x it hardly is."""
    return function.text not in ("sqrt", "cbrt", "ln", "log", "log2", "log10") and is_constant(argument)


def is_angle(function: Token, argument: Node) -> bool:
    return is_cut_short(function, argument) and Symbol("pi") in walk(argument)


def unclear_end(function: Token) -> InputError:
    return InputError(f"it is unclear where the argument of {function} ends; put it in brackets")

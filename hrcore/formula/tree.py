"""What a formula means once it is read, and the names that it may use."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

CONTROLS = ("alpha", "beta")
SYMBOLS = ("x", "y", "r", "theta", "pi", "e", *CONTROLS)

UNKNOWNS = ("u", "u_x", "u_y", "u_xx", "u_xy", "u_yy", "u_t", "u_n")
PARAMETER = "parameter"  # the one that is declared as `lambda = ?`, whatever its name
SOUGHT = (*UNKNOWNS, PARAMETER)  # all that a relation has slopes in
SHORTHANDS = ("lap(u)", "det(D2u)", "|grad u|", "lambda_min(D2u)", "lambda_max(D2u)")
CONTROL_SLOTS = tuple(f"control {number}" for number in range(8))  # for a reading of an equation's controls
DATA = ("t", "f", "g", "nx", "ny", *CONTROL_SLOTS)  # what a relation may be given beside x and y
EQUATION_VARIABLES = (*(name for name in SOUGHT if name != "u_n"), "t", "f")
VARIABLES = ("x", "y", "r", "theta", *CONTROLS, *SOUGHT, *SHORTHANDS, *DATA)

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega Gamma Lambda Xi Sigma Phi Psi Omega"
)
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξπρστφχψωΓΛΞΣΦΨΩ", strict=True))

UNARY_FUNCTIONS = (
    *("abs", "sgn", "heaviside", "floor", "ceil", "sqrt", "cbrt", "exp", "ln", "log2", "log10", "erf"),
    *("sin", "cos", "tan", "sec", "csc", "cot", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "sech", "csch", "coth", "asinh", "acosh", "atanh"),
)
# None stands for two or more.
ARGUMENT_COUNTS: dict[str, int | None] = dict.fromkeys(UNARY_FUNCTIONS, 1) | {
    "atan2": 2,
    "hypot": 2,
    "pow": 2,
    "if": 3,
    "min": None,
    "max": None,
}

# These are in a tree only as it was written, with "vector", "contract" and the symbol NORMAL.
DIFFERENTIAL = ("d/dx", "d/dy", "d/dt", "d/dn", "grad", "div", "lap", "hess")
OPERATORS = (*DIFFERENTIAL, "det", "tr", "lambda_min", "lambda_max", "norm", "dot")
NORMAL = "the normal"

SUMS = ("+", "-")
PRODUCTS = ("*", "/")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONNECTIVES = ("and", "or")


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Symbol:
    name: str


@dataclass(frozen=True)
class Call:
    """A function of ARGUMENT_COUNTS, one of OPERATORS, or one of the prefixes "neg" and "not"."""

    function: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True)
class Chain:
    """Operands between operators of one precedence. It is flat, so a long sum is not a deep tree."""

    operands: tuple["Node", ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Range:
    """The values of one control: a list, or the two ends of an interval."""

    control: str
    values: tuple["Node", ...]
    is_interval: bool


@dataclass(frozen=True)
class Optimum:
    """The "sup" or "inf" of the body over its controls."""

    kind: str
    ranges: tuple[Range, ...]
    body: "Node"


Node = Number | Symbol | Call | Chain | Optimum
# What each declared name stands for: a number, or the tree of a formula.
Parameters = Mapping[str, float | Node]


def height(tree: Node) -> int:
    """The number of layers of the tree, found without recursion."""
    layer, count = [tree], 0
    while layer:
        layer, count = [child for node in layer for child in children(node)], count + 1
    return count


def walk(tree: Node) -> Iterator[Node]:
    """Every node of the tree, found without recursion."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        pending += children(node)


def is_constant(tree: Node) -> bool:
    return not symbols_in(tree).intersection(VARIABLES)


def symbols_in(tree: Node) -> frozenset[str]:
    return frozenset(node.name for node in walk(tree) if isinstance(node, Symbol))


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Call):
        return node.arguments
    if isinstance(node, Optimum):
        return (*(value for each in node.ranges for value in each.values), node.body)
    return node.operands if isinstance(node, Chain) else ()


def with_children(node: Node, change: Callable[[Node], Node]) -> Node:
    """The same node over changed children."""
    match node:
        case Call(function, arguments):
            return Call(function, tuple(map(change, arguments)))
        case Chain(operands, operators):
            return Chain(tuple(map(change, operands)), operators)
        case Optimum(kind, ranges, body):
            changed = (
                Range(each.control, tuple(map(change, each.values)), each.is_interval) for each in ranges
            )
            return Optimum(kind, tuple(changed), change(body))
    return node


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """The tree with other trees for some symbols."""
    if isinstance(node, Symbol):
        return values.get(node.name, node)
    return with_children(node, lambda child: substituted(child, values))


def numbers_among(parameters: Parameters) -> dict[str, float]:
    return {name: float(value) for name, value in parameters.items() if not isinstance(value, Node)}


def is_chain(node: Node, operators: tuple[str, ...]) -> bool:
    return isinstance(node, Chain) and node.operators[0] in operators


def is_call(node: Node, *functions: str) -> bool:
    return isinstance(node, Call) and node.function in functions


def is_condition(node: Node) -> bool:
    return is_chain(node, COMPARISONS + CONNECTIVES) or is_call(node, "not")

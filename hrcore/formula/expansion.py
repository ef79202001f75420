"""From a tree as it was written to one that can be evaluated.

Derivatives are carried out, vectors are multiplied out, and the parameters' formulas are put in.
"""

from collections.abc import Callable, Collection
from functools import reduce
from typing import NamedTuple

from hrcore.exceptions import InputError
from hrcore.formula.algebra import TWO, factors_in, negative, power, product, total
from hrcore.formula.checks import checked_size
from hrcore.formula.spelling import spell
from hrcore.formula.symbolic import Differentiator
from hrcore.formula.tree import (
    NORMAL,
    OPERATORS,
    PARAMETER,
    PRODUCTS,
    SUMS,
    Call,
    Chain,
    Node,
    Number,
    Optimum,
    Parameters,
    Symbol,
    children,
    is_call,
    is_chain,
    numbers_among,
    substituted,
    symbols_in,
    with_children,
)


def vector(*entries: Node) -> Node:
    """A matrix is the vector of its rows."""
    return Call("vector", entries)


def rank(node: Node) -> int:
    """0 for a number, 1 for a vector and 2 for a matrix."""
    return 1 + rank(children(node)[0]) if is_call(node, "vector") else 0


_U, _NORMAL = Symbol("u"), vector(Symbol("nx"), Symbol("ny"))
_GRADIENT = vector(Symbol("u_x"), Symbol("u_y"))
_HESSIAN = vector(vector(Symbol("u_xx"), Symbol("u_xy")), vector(Symbol("u_xy"), Symbol("u_yy")))
_KINDS = ("a number", "a vector", "a matrix")
_REMEDY = (
    "write u_x and u_y, |grad u|, div(k grad u), det(D2u), or b·grad u with b = (1, 0) among the parameters"
)


class Expansion(NamedTuple):
    shown: Node  # still with the names of the parameters' formulas
    tree: Node  # in plain variables and numeric parameters
    uses: frozenset[str]  # its variables and parameters


def expanded(
    written: Node,
    parameters: Parameters,
    variables: Collection[str],
    may_be_vector: bool = False,
    on_interval: bool = False,
) -> Expansion:
    """`variables` says whether the tree may hold t and the unknown parameter."""
    formulas = {name: each for name in symbols_in(written) if isinstance(each := parameters.get(name), Node)}
    for name, formula in formulas.items():
        forbidden = symbols_in(formula).difference(variables)
        if PARAMETER in forbidden:
            raise InputError(f"{name} is not known until u is, so only the equation can use it")
        if "t" in forbidden:
            raise InputError(f"{name} depends on t, and there is no time here")
    shown = _Expander(Differentiator(parameters, on_interval)).visit(written)
    if rank(shown) and not may_be_vector:
        raise InputError(f"{spell(written, 40)} is {_KINDS[rank(shown)]}; {_REMEDY}")
    checked_size(shown)
    checked_size(tree := substituted(shown, formulas))
    return Expansion(shown, tree, symbols_in(written).intersection(parameters) | symbols_in(tree))


class _Expander:
    def __init__(self, calculus: Differentiator) -> None:
        self.parameters, self.calculus = calculus.parameters, calculus

    def visit(self, node: Node) -> Node:
        if isinstance(node, Symbol):
            return self.symbol(node)
        outer = self.calculus.controls
        if isinstance(node, Optimum):
            listed = {each.control: () if each.is_interval else each.values for each in node.ranges}
            self.calculus.controls = outer | {
                name: tuple(map(self.visit, values)) for name, values in listed.items()
            }
        done, self.calculus.controls = with_children(node, self.visit), outer
        if is_call(done, *OPERATORS, "vector") or any(map(rank, children(done))):
            done = self.carried_out(done, node)
            self.calculus.spend(checked_size(done))
        return done

    def symbol(self, node: Symbol) -> Node:
        if not isinstance(formula := self.parameters.get(node.name), Node):
            return _NORMAL if node.name == NORMAL else node
        if self.calculus.controls and (shared := symbols_in(formula).intersection(self.calculus.controls)):
            raise InputError(f"{node.name} uses {min(shared)}, which is a control here; rename the control")
        return formula if rank(formula) else node

    def carried_out(self, node: Node, written: Node) -> Node:
        """The node's children are done, and it is an operator or has a vector among them."""
        parts = children(node)
        ranks, first = tuple(map(rank, parts)), parts[0]
        if isinstance(node, Chain) and is_chain(node, SUMS) and len(set(ranks)) == 1:
            return _entrywise(lambda *entries: total([Chain(entries, node.operators)]), *parts)
        if isinstance(node, Chain) and is_chain(node, PRODUCTS):
            above, below = ([each for side, each in factors_in(node) if side == wanted] for wanted in "*/")
            if not any(map(rank, below)):
                return _entrywise(lambda entry: product([entry], below), reduce(_times, above))
        match node.function if isinstance(node, Call) else "", ranks:
            case "vector", (0, 0) | (1, 1):
                return node
            case "neg", _:
                return _entrywise(negative, first)
            case "abs" | "norm", (1,):
                return Symbol("|grad u|") if first == _GRADIENT else Call("hypot", children(first))
            case "norm", (0,):
                return Call("abs", parts)
            case "pow", (1, 0) if parts[1] == TWO:
                return _times(first, first)
            case "dot", (1, 1) | (2, 1) | (1, 2):
                return _times(*parts)
            case "contract", (2, 2):
                return total(map(_times, *map(children, parts)))
            case "tr" | "det" | "lambda_min" | "lambda_max" as function, (2,):
                if self.calculus.on_interval and function != "tr":
                    raise InputError(f"{function} has no meaning on an interval, where D2u is just u_xx")
                return _invariant(function, first)
            case "d/dx" | "d/dy" | "d/dt" | "d/dn" as function, _:
                self.refuse_increment(written, first, ("x", "y", "t"))
                return self.derivative(first, function[-1])
            case "grad", (0,):
                return self.gradient(first)
            case "div", (1,):
                return self.divergence(first)
            case "lap", (0,):
                self.refuse_increment(written, first, ("x", "y", "t", *numbers_among(self.parameters)))
                return Symbol("lap(u)") if first == _U else self.divergence(self.gradient(first))
            case "hess", (0,):
                return vector(*map(self.gradient, children(self.gradient(first))))
        kinds = " and ".join(dict.fromkeys(_KINDS[each] for each in ranks))
        raise InputError(f"{spell(written, 40)} has no meaning for {kinds}; {_REMEDY}")

    def derivative(self, node: Node, by: str) -> Node:
        found = _entrywise(lambda entry: self.calculus.derivative(entry, by), node)
        self.calculus.spend(checked_size(found))
        return found

    def gradient(self, node: Node) -> Node:
        return vector(self.derivative(node, "x"), self.derivative(node, "y"))

    def divergence(self, node: Node) -> Node:
        return Symbol("lap(u)") if node == _GRADIENT else total(map(self.derivative, children(node), "xy"))

    def refuse_increment(self, written: Node, operand: Node, names: Collection[str]) -> None:
        """Whoever writes Δt or dt/dx means a step, and not a derivative that is 0."""
        if isinstance(operand, Symbol) and operand.name in names:
            raise InputError(
                f"{spell(written)} is a constant; if a step or a difference is meant, "
                f"declare it in parameters, as d{operand.name} = 0.1"
            )


def _entrywise(operation: Callable[..., Node], *nodes: Node) -> Node:
    if not rank(nodes[0]):
        return operation(*nodes)
    return vector(*(_entrywise(operation, *entries) for entries in zip(*map(children, nodes), strict=True)))


def _times(left: Node, right: Node) -> Node:
    """A multiple, the dot product of two vectors, or a product with a matrix."""
    if not rank(left):
        return _entrywise(lambda entry: product([left, entry]), right)
    if not rank(right) or rank(left) == 2:
        found = vector(*(_times(row, right) for row in children(left)))
    elif left == right == _GRADIENT:
        found = power(Symbol("|grad u|"), TWO)
    elif (left, right) in ((_GRADIENT, _NORMAL), (_NORMAL, _GRADIENT)):
        found = Symbol("u_n")
    else:
        found = _entrywise(lambda *terms: total(terms), *map(_times, children(left), children(right)))
    checked_size(found)
    return found


def _invariant(function: str, matrix: Node) -> Node:
    if matrix == _HESSIAN:
        return Symbol("lap(u)" if function == "tr" else f"{function}(D2u)")
    (a, b), (c, d) = map(children, children(matrix))
    if function == "tr":
        return total([a, d])
    if function == "det":
        return total([product([a, d]), negative(product([b, c]))])
    gap = total([power(total([a, negative(d)]), TWO), product([Number(4.0), b, c])])
    root = Call("sqrt", (gap,))
    return product([total([a, d, root if function == "lambda_max" else negative(root)])], [TWO])

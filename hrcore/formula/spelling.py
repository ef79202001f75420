"""Write a tree as plain text, with the brackets that show how it was read."""

from hrcore.formula.tree import PRODUCTS, Call, Chain, Node, Number, Optimum, Symbol, is_call, is_chain


def spell(node: Node, limit: int = 60) -> str:
    text = _spelled(node)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def _spelled(node: Node) -> str:
    match node:
        case Number(value):
            return f"{value:.12g}"
        case Symbol(name):
            return name
        case Optimum(kind, ranges, body):
            return f"{kind}({', '.join(each.control for each in ranges)}: {_spelled(body)})"
        case Call("neg", (operand,)):
            return f"-{_enclosed(operand)}"
        case Call("vector", entries):
            return f"({', '.join(map(_spelled, entries))})"
        case Call("pow", operands):
            return "^".join(
                f"({_spelled(each)})" if is_call(each, "pow") else _enclosed(each) for each in operands
            )
        case Call(function, arguments):
            return f"{function}({', '.join(map(_spelled, arguments))})"
        case Chain(operands, operators):
            is_product = is_chain(node, PRODUCTS)
            first, *rest = (
                _spelled(each) if is_chain(each, PRODUCTS) and not is_product else _enclosed(each)
                for each in operands
            )
            signs = (sign if is_product else f" {sign} " for sign in operators)
            return first + "".join(sign + part for sign, part in zip(signs, rest, strict=True))


def _enclosed(node: Node) -> str:
    return f"({_spelled(node)})" if isinstance(node, Chain) or is_call(node, "neg") else _spelled(node)

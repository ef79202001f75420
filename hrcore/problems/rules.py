"""The field `boundary`: rules `where: condition`, parted by semicolons or new lines."""

import re
from collections.abc import Iterator
from functools import partial

from hrcore.common.sampling import Field
from hrcore.domains.parts import select_edges
from hrcore.exceptions import InputError, quoted
from hrcore.method.equations import ExactSolution
from hrcore.method.equations.rules import Rule, TypedCondition
from hrcore.problems.reader import Reader

MAX_RULES = 100
_VARIABLES = ("u", "u_n", "u_x", "u_y", "nx", "ny", "g")
_HOW = "write rules such as left: u = 0; else: u_n = 0"


def split_rules(text: str | None) -> list[tuple[str, str]]:
    """Each rule's place, which may be empty, and its condition.

    >>> split_rules("left: u = 0; u_n = 1")
    [('left', 'u = 0'), ('', 'u_n = 1')]
    """
    rules = []
    for rule in _outside_brackets(
        re.sub(r"#.*", "", (text or "").replace("；", ";").replace("：", ":")), ";\r\n"
    ):
        where, *rest = _outside_brackets(rule, ":")
        # The colon of `a ? b : c` and of `:=` belongs to the condition.
        if not rest or "?" in where or rest[0].startswith("="):
            where, rest = "", [rule]
        if condition := ":".join(rest).strip():
            rules.append((where.strip(), condition))
        elif where.strip():
            raise InputError(f"boundary: {quoted(rule.strip())} has no condition; {_HOW}.")
    if len(rules) > MAX_RULES:
        raise InputError(
            f"boundary has over {MAX_RULES} rules; let one rule name several sides, as left, top."
        )
    return rules


def _outside_brackets(text: str, separators: str) -> list[str]:
    parts, depth = [""], 0
    for piece in re.split(r"(\\.|[()\[\]{};:\r\n])", text):
        depth += (piece in tuple("([{")) - (piece in tuple(")]}"))
        if depth <= 0 and piece in tuple(separators):
            parts.append("")
        else:
            parts[-1] += piece
    return parts


def read_rules(reader: Reader, g: Field | None, exact: ExactSolution | None) -> Iterator[tuple[Rule, str]]:
    """Each rule, and its line of LaTeX."""
    for where, text in reader.once("rules", lambda: split_rules(reader.case.boundary)):
        chooses = partial(select_edges, where=where, parameters=reader.parameters)
        place = rf"\text{{{_as_text(where)}: }}" if where else r"\partial\Omega\text{: }"
        if text.lower() == "free":
            yield Rule(where, text, chooses), place + r"\text{free}"
            continue
        if not re.search(r"[uU]", text):
            raise InputError(f"boundary: {quoted(text)} says nothing of u; {_HOW}, or free.")
        relation = reader.relation(text, "boundary", (*_VARIABLES, *["t"] * reader.is_timed))
        if not relation.uses & {"u", "u_n", "u_x", "u_y"}:
            raise InputError(f"boundary: {quoted(text)} says nothing of u; {_HOW}, or free.")
        if not (relation.is_equation or exact):
            raise InputError(f"boundary: {quoted(text)} has no =; add its value, as in u_n = 0, or give u.")
        if "g" in relation.uses and not g:
            raise InputError(f"boundary: {quoted(text)} uses g, which is not given; give g, or write it out.")
        condition = TypedCondition(relation, reader.time, g, None if relation.is_equation else exact)
        latex = place + relation.latex + r"\text{ as for } u" * (not relation.is_equation)
        if relation.uses & {"u_n", "u_x", "u_y", "nx", "ny"}:
            yield Rule(where, text, chooses, wall=condition), latex
        else:
            yield Rule(where, text, chooses, values=condition.values), latex


def _as_text(where: str) -> str:
    """Users' text stays text: what LaTeX would act on is left out."""
    return re.sub(r"[\\{}$%&#~]", " ", where).replace("_", " ")

"""Part the field `boundary` into places and conditions, however each rule names its place.

left: u = 0        u = 0 on x = -1        u(-1, y) = 0        u|_{x=-1} = 0
"""

import re
from collections.abc import Iterator

from hrcore.common.splitting import QUOTED, masked, split_outside
from hrcore.exceptions import InputError, quoted
from hrcore.formula.notation import CURLY, ROUND
from hrcore.formula.parser import MAX_LENGTH
from hrcore.formula.renaming import spellings_of

MAX_RULES = 100
HOW = "write rules such as left: u = 0; else: u_n = 0"

_EQUALS = r"(?<![<>=!~:])=(?!=)"
_COMPARES = r"[<>=≤≥∈]|\\[lg]e|\\in\b"
_PLACE_FOLLOWS = rf"(?i),?\s(?:on|at|along|for)\s|,?\s(?=(?:elsewhere|otherwise)\W*$)|,(?=.*(?:{_COMPARES}))"
_RESTRICTION = (
    rf"\s*(?:\\(?:right|[bB]igg?r?))?(?:\||\\r?vert)_\s*({CURLY}|{ROUND}|\\partial\s*\\Omega|∂?\w+)"
)
_AS_TYPED = {
    rf"({QUOTED})|#.*": r"\1",
    "；": ";",
    "：": ":",
    r"\\(?:text|mbox|textrm)\s*\{\s*((?:on|at|for|and|elsewhere)\b[^{}]*)\}": r" \1 ",
    r"\\q?quad|\\left\.|(?<!\\)\\[,; ]": " ",
    r"(?:,|\bfor(?: all)?)\s*t\s*(?:>=?|≥|\\geq?)\s*0\s*(?=$|[;\n])": "",
}
_FOREIGN = r"(?i)\b(?:DirichletCondition|NeumannValue|DirichletBC|applyBoundaryCondition)\b"
_VARIABLES = ("x", "y", "r", "theta", "θ", r"\theta", "·", r"\cdot")


def split_rules(text: str | None, unknown: str = "u", on_interval: bool = False) -> list[tuple[str, str]]:
    """Each rule's place, which may be empty, and its condition.

    >>> split_rules("left: u = 0; u_n = 1 on y = 0; u(1, y) = y; u_n = 0")
    [('left', 'u = 0'), ('y = 0', 'u_n = 1'), ('x = 1', 'u = y'), ('', 'u_n = 0')]
    """
    text = text or ""
    for pattern, replacement in _AS_TYPED.items():
        text = re.sub(pattern, replacement, text)
    if foreign := re.search(_FOREIGN, text):
        raise InputError(f"boundary: {foreign[0]} is another program's notation; {HOW}, or u = 0 on x = 0.")
    splitter, rules = _Splitter(unknown, on_interval), []
    for line in split_outside(text, r"[;\r\n]"):
        if len(line) > MAX_LENGTH:
            raise InputError(f"boundary: a rule has {len(line):,} characters; shorten it to {MAX_LENGTH:,}.")
        rules += splitter.rules_in(line.strip().strip("$"))
        if len(rules) > MAX_RULES:
            raise InputError(
                f"boundary has over {MAX_RULES} rules; let one rule name several sides, as left, top."
            )
    return rules


class _Splitter:
    def __init__(self, unknown: str, on_interval: bool) -> None:
        self.on_interval = on_interval
        self.name = rf"(?:(?<![A-Za-z\\])|(?<=\bd))(?:[uU]|{spellings_of(unknown)})(?![A-Za-z0-9])"
        derivative = rf"{self.name}(?:_\w+|_\{{\w+\}})?['′″]*|(?:/\s*|\}}\{{)(?:∂|\\partial\s*|d)[xyn]\}}?"
        self.value = re.compile(rf"(?P<of>{derivative})\s*(?:\\left)?(?P<arguments>{ROUND})")

    def rules_in(self, line: str) -> list[tuple[str, str]]:
        rules = [rule for clause in self.clauses(line) for rule in self.placed(clause)]
        places = [where for where, _ in rules]
        if len(rules) > 1 and (not all(places) or len(set(places)) < len(places)):
            raise InputError(
                f"boundary: {quoted(line)} puts two conditions on one part, which is one too many for an "
                "equation of second order; keep one, or give each its own place."
            )
        return rules

    def is_condition(self, text: str) -> bool:
        return bool(re.search(self.name, text) and re.search(_EQUALS, masked(text)))

    def clauses(self, line: str) -> Iterator[str]:
        """A comma or `and` parts two rules if a whole one stands on each side."""
        hidden, start = masked(line), 0
        joints = list(re.finditer(r",\s*and\s|,|\sand\s", hidden))
        for joint, end in zip(joints, [*(each.start() for each in joints[1:]), len(line)], strict=False):
            starts_rule = self.is_condition(line[joint.end() : end]) or re.match(
                r"[^?]*:(?!=)", hidden[joint.end() :]
            )
            if self.is_condition(line[start : joint.start()]) and starts_rule:
                yield line[start : joint.start()]
                start = joint.end()
        yield line[start:]

    def placed(self, clause: str) -> Iterator[tuple[str, str]]:
        where, *rest = split_outside(clause, ":")
        # The colon of `a ? b : c` and of `:=` belongs to the condition.
        if not rest or "?" in masked(where) or rest[0].startswith("="):
            where, rest = "", [clause]
        condition, places = ":".join(rest).strip(), [where]
        if not condition:
            if where.strip():
                raise InputError(f"boundary: {quoted(clause.strip())} has no condition; {HOW}.")
            return
        after_cases = condition.rfind("cases}") + 1
        if match := re.compile(_PLACE_FOLLOWS).search(masked(condition), after_cases):
            condition, places = condition[: match.start()], [where, condition[match.end() :]]
        *lefts, value = split_outside(condition, _EQUALS)
        is_chain = len(lefts) > 1 and all(re.search(self.name, left) for left in lefts)  # u(0) = u(1) = 0
        for each in [f"{left.strip()} = {value.strip()}" for left in lefts] if is_chain else [condition]:
            place, plain = self.without_place(each)
            yield " and ".join(filter(None, map(str.strip, [*places, place]))), plain.strip()

    def without_place(self, condition: str) -> tuple[str, str]:
        """The place that u(0, y) or u|_{x=0} names, and the condition with a plain u."""
        places = {
            re.sub(r"^[{(](.*)[})]$", r"\1", match[1]) for match in re.finditer(_RESTRICTION, condition)
        }
        plain = re.sub(_RESTRICTION, "", condition)
        values = list(self.value.finditer(plain))
        # In u_n = u(1 - a), the bracket is a factor.
        is_each_a_value = len(values) >= len(re.findall(self.name, plain))
        for match in reversed(values):
            arguments = [
                each.strip() for each in split_outside(match["arguments"][1:-1].removesuffix(r"\right"), ",")
            ]
            is_constant = not re.search(
                rf"(?<![A-Za-z])[xytr](?![A-Za-z])|{self.name}", arguments[0].rpartition("=")[2]
            )
            if arguments[1:] or re.fullmatch(r"[-−\d.]+", arguments[0]) or (is_constant and is_each_a_value):
                places.add(self.place_of(arguments, condition))
                plain = plain[: match.end("of")] + plain[match.end() :]
        if any(re.match(r"\s*t\s*=", place) for place in places):
            raise InputError(f"boundary: {quoted(condition)} is for one time; give u at t = 0 as initial.")
        if len({place.replace(" ", "") for place in places} - {""}) > 1:
            raise InputError(f"boundary: {quoted(condition)} joins two places; write left, right: periodic.")
        return max(places, default=""), plain

    def place_of(self, arguments: list[str], condition: str) -> str:
        in_space = [each for each in arguments if each != "t"]
        if len(in_space) > (1 if self.on_interval else 2):
            return "t = 0"
        is_polar = any(each in _VARIABLES[2:6] for each in in_space)
        fixed = [
            each if "=" in each else f"{name} = {each}"
            for name, each in zip(("r", "theta") if is_polar else "xy", in_space, strict=False)
            if each not in (name, *_VARIABLES[4:])
        ]
        if len(fixed) > 1:
            raise InputError(
                f"boundary: {quoted(condition)} is for one point; a rule needs a side, as u(0, y) = 1."
            )
        return "".join(fixed)

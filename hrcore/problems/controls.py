"""A control's values, as they are typed."""

import re

from hrcore.common.controls import Control
from hrcore.exceptions import InputError, quoted
from hrcore.formula import parse_formula
from hrcore.formula.tree import Parameters

MAX_VALUES = 100
_DECIMAL_COMMA = r"(?:^|;|,\s)[-−\s]*\d+,\d+\s*(?:$|;|,\s)"
_HOW = "write a list, 1, 2, 5, or an interval, 0 .. pi/3"


def read_control(name: str, text: str, parameters: Parameters | None = None) -> tuple[Control, str]:
    """The control, and its set in LaTeX."""
    bare = text[1:-1] if text[0] + text[-1] in ("{}", "[]") else text
    ends = re.split(r"\.{2,3}|…", bare)
    parts = ends if len(ends) > 1 else _outside_brackets(bare)
    if len(ends) == 1 and len(parts) == 2 and text[0] + text[-1] == "[]":
        raise InputError(f"{name}: {quoted(text)} could be two values or an interval; {_HOW}.")
    if len(parts) == 1 and re.search(r"[\d)i]\s*[-–−]", bare):
        raise InputError(f"{name}: {quoted(text)} could be a difference or an interval; {_HOW}.")
    if len(ends) > 2 or len(parts) > MAX_VALUES or not all(part.strip() for part in parts):
        raise InputError(f"{name} cannot be {quoted(text)}; {_HOW}, with up to {MAX_VALUES} values.")
    if len(ends) == 1 and len(parts) > 2 and re.search(_DECIMAL_COMMA, bare) and re.search(r";|,\s", bare):
        raise InputError(
            f"{name}: {quoted(text)} seems to have decimal commas; use decimal points, as in 0.5, 1.5."
        )
    formulas = [parse_formula(part, name, parameters=parameters) for part in parts]
    values = tuple(formula.constant for formula in formulas if formula.constant is not None)
    if len(values) < len(parts):
        raise InputError(f"The values of {name} must be numbers, and cannot depend on the place; {_HOW}.")
    listed = ", ".join(formula.latex for formula in formulas)
    if len(ends) == 1:
        return Control(name, tuple(dict.fromkeys(values))), rf"\{name} \in \{{{listed}\}}"
    if values[0] > values[1]:
        raise InputError(f"The interval of {name} is empty; put its lower end first.")
    return Control(name, values, continuous=values[0] < values[1]), rf"\{name} \in [{listed}]"


def _outside_brackets(text: str) -> list[str]:
    """Split at semicolons, and at those commas that do not belong to a function."""
    parts = [""]
    for piece in re.split("([,;])", text):
        if piece in (",", ";") and parts[-1].count("(") == parts[-1].count(")"):
            parts.append("")
        else:
            parts[-1] += piece
    return parts

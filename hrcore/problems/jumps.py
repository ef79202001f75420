"""The curves across which a case lets D²u jump."""

import re

from hrcore.case import Case
from hrcore.case.defaults import jumps_of
from hrcore.exceptions import InputError
from hrcore.formula import Formula, parse_formula
from hrcore.formula.tree import CONTROLS
from hrcore.problems.building import typed_case

MAX_CURVES = 40
_DATA = ("a11", "a12", "a22", "b1", "b2", "c", "cost", "f", "u")


def jump_curves(case: Case) -> tuple[Formula, ...]:
    """Functions that vanish on the curves: as typed, or from the switches in the problem's formulas."""
    jumps = jumps_of(case)
    if jumps == "none":
        return ()
    if jumps == "auto":
        texts = {name: getattr(typed_case(case), name) for name in _DATA}
        formulas = [
            parse_formula(text, name, CONTROLS) for name, text in texts.items() if isinstance(text, str)
        ]
        return tuple(curve for formula in formulas for curve in formula.switches())[:MAX_CURVES]
    curves = [curve for text in re.split(r"[;\n]", jumps) if text.strip() for curve in _typed(text).factors()]
    if not 0 < len(curves) <= MAX_CURVES:
        raise InputError(f"jumps must be none, auto, or 1 to {MAX_CURVES} formulas in x and y, such as x; y.")
    return tuple(curves)


def _typed(text: str) -> Formula:
    """A curve may be an equation, y = x^3, in place of a formula that vanishes on it."""
    sides = re.split(r"(?<![<>!~=])==?(?!=)", text)
    return parse_formula("({}) - ({})".format(*sides) if len(sides) == 2 else text, "jumps")

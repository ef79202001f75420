"""The curves across which a case lets D²u jump."""

import re

from hrcore.case import Case
from hrcore.case.defaults import jumps_of
from hrcore.exceptions import InputError
from hrcore.formula import Formula, parse_formula
from hrcore.formula.tree import Parameters
from hrcore.problems.building import read_problem

MAX_CURVES = 40
_DATA = ("a11", "a12", "a22", "b1", "b2", "c", "cost", "f", "u")


def jump_curves(case: Case) -> tuple[Formula, ...]:
    """Functions that vanish on the curves: as typed, or from the switches in the problem's formulas."""
    jumps = jumps_of(case)
    if jumps == "none":
        return ()
    reader = read_problem(case)[1]
    if jumps == "auto":
        # A fit cannot follow a curve that moves.
        fields = [reader.read.get(name) for name in _DATA]
        found = [
            curve
            for each in fields
            if isinstance(each, Formula) and "t" not in each.uses
            for curve in each.switches()
        ]
        found += [
            curve for curve in (reader.equation.switches if reader.equation else ()) if "t" not in curve.uses
        ]
        return tuple(found[:MAX_CURVES])
    texts = [text for text in re.split(r"[;\n]", jumps) if text.strip()]
    curves = [curve for text in texts for curve in _typed(text, reader.parameters).factors()]
    if not 0 < len(curves) <= MAX_CURVES:
        raise InputError(f"jumps must be none, auto, or 1 to {MAX_CURVES} formulas in x and y, such as x; y.")
    return tuple(curves)


def _typed(text: str, parameters: Parameters) -> Formula:
    """A curve may be an equation, y = x^3, in place of a formula that vanishes on it."""
    sides = re.split(r"(?<![<>!~=])==?(?!=)", text)
    return parse_formula(
        "({}) - ({})".format(*sides) if len(sides) == 2 else text, "jumps", parameters=parameters
    )

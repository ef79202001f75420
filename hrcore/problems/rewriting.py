"""Any problem as a typed equation."""

import re
from dataclasses import replace

from hrcore.case import DEFAULTS, Case, kinds, storable
from hrcore.case.defaults import fit_of
from hrcore.case.gallery import kind_of
from hrcore.formula.tree import CONTROLS
from hrcore.problems.building import PROBLEM_FIELDS, typed_case

_KEPT = ("equation", "u", "f", "g", "boundary", "parameters", "initial", "end_time", "steps")


def as_equation(case: Case) -> Case:
    """The same problem, mesh and method, with the problem written in the field `equation`.

    Transport stays `custom-transport`, since its unknown constant and its wall cannot be typed.

    Args:
        case: A case of any problem.

    >>> as_equation(Case(problem="custom", a12="0.5", c="1 + x^2", f="1", g="0")).equation
    'u_xx + u_xy + u_yy - (1 + x^2) u = f'
    """
    typed, kind = typed_case(case), kind_of(case.problem)
    if kind in (kinds.TYPED, kinds.TRANSPORT):
        fields = {name: getattr(typed, name) for name in PROBLEM_FIELDS}
    else:
        storable(replace(typed, mesh="uniform"))
        fields = {name: getattr(typed, name) if name in _KEPT else DEFAULTS[name] for name in PROBLEM_FIELDS}
        fields |= {"problem": kinds.TYPED.problem, "equation": f"{_left_side(typed, kind)} = f"}
    rewritten = replace(case, **fields)
    return (
        rewritten if fit_of(rewritten) == fit_of(case) else replace(rewritten, weight_power=fit_of(case)[1])
    )


def _left_side(case: Case, kind: kinds.Kind) -> str:
    if kind is kinds.MONGE_AMPERE:
        return "det(D2u)"
    mixed = "1" if case.a12 == "0.5" else "0" if case.a12 == "0" else f"2 ({case.a12})"
    factors = [case.a11, mixed, case.a22, case.b1, case.b2]
    terms = [
        ("+", str(factor), name)
        for factor, name in zip(factors, ("u_xx", "u_xy", "u_yy", "u_x", "u_y"), strict=True)
    ]
    terms += [("-", str(case.c), "u"), ("-", str(case.cost), "")]
    written = (
        f"{sign} {_product(factor, name, factor is mixed)}" for sign, factor, name in terms if factor != "0"
    )
    linear = " ".join(written).removeprefix("+ ")
    if kind is kinds.LINEAR:
        return linear
    sets = [f"{name} in {_as_set(text)}" for name in CONTROLS if (text := getattr(case, name))]
    return f"{'sup' if case.optimum == 'max' else 'inf'}({', '.join(sets)}, {linear})"


def _product(factor: str, name: str, is_bracketed: bool) -> str:
    if factor == "1" and name:
        return name
    return f"{factor if is_bracketed or re.fullmatch(r'[0-9.]+', factor) else f'({factor})'} {name}".strip()


def _as_set(text: str) -> str:
    bare = text[1:-1] if text[0] + text[-1] in ("{}", "[]") else text
    return bare if re.search(r"\.\.|…", bare) else "{" + bare.replace(";", ",") + "}"

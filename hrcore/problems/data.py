"""A case's data one by one, for those who look at the formulas themselves and not at the equation."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from hrcore.case import Case, applies
from hrcore.common.sampling import Field
from hrcore.formula import Formula, parse_formula
from hrcore.formula.tree import CONTROLS
from hrcore.method.equations import Problem
from hrcore.problems.building import typed_case
from hrcore.problems.controls import read_control
from hrcore.problems.functions import Function

_FIELDS = ("a11", "a12", "a22", "b1", "b2", "c", "cost", "f", "g", "u")
# A formula in a control is looked at for two of its values, at these shares of the way through them.
_CONTROL_SHARES = (0.2, 0.9)


@dataclass(frozen=True)
class Data:
    """What varies from place to place: formulas, which have bounds, and other functions, which have none."""

    inside: tuple[Field, ...]
    boundary: tuple[Field, ...]


def data_of(case: Case, problem: Problem) -> Data:
    case = typed_case(case)
    read = {name: tuple(_in_x_and_y(case, given)) for name, given in _read(case).items()}
    boundary = read.pop("g", ()) + read.get("u", ())
    # An f that follows from u has its features where u's text has, but can only be sampled.
    inside = [field for fields in read.values() for field in fields] + [problem.source] * ("u" in read)
    return Data(tuple(dict.fromkeys(inside)), boundary)


def reading_notices(case: Case) -> Iterator[str]:
    """On texts that were read in a way that the user may not expect, and on controls that do nothing."""
    if typed_case(case) is not case:
        return
    read = _read(case)
    for given in read.values():
        yield from given.notices
    for name in _controls(case):
        if not any(name in given.uses for given in read.values()):
            yield f"No formula uses the control {name}, so its values change nothing."
        elif re.fullmatch(r"\s*[-−]?\d+,\d+\s*", text := getattr(case, name)):
            yield f"{name} is read as the two values {text.replace(',', ' and ')}; a decimal needs a point."


def _controls(case: Case) -> list[str]:
    return [name for name in CONTROLS if getattr(case, name) and applies(name, vars(case))]


def _read(case: Case) -> dict[str, Formula | Function]:
    unused = ("f", "g") if case.u else ()
    given = {
        name: getattr(case, name) for name in _FIELDS if name not in unused and applies(name, vars(case))
    }
    return {
        name: (Function if callable(data) else parse_formula)(data, name, _controls(case))
        for name, data in given.items()
        if data
    }


def _in_x_and_y(case: Case, given: Formula | Function) -> Iterator[Field]:
    if isinstance(given, Formula) and given.uses.isdisjoint(("x", "y", "r", "theta")):
        return
    controls = [read_control(name, getattr(case, name))[0] for name in CONTROLS if name in given.uses]
    for share in _CONTROL_SHARES[: 1 + bool(controls)]:
        values = {control.name: control.at_share(share) for control in controls}
        yield given.given(**values) if isinstance(given, Formula) else partial(given, **values)

"""A case's data one by one, for those who look at the formulas themselves and not at the equation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from hrcore.case import Case
from hrcore.common.sampling import Field
from hrcore.formula import Formula
from hrcore.formula.relation import Relation
from hrcore.formula.tree import CONTROLS
from hrcore.method.equations import Problem
from hrcore.problems.building import read_problem
from hrcore.problems.controls import read_control
from hrcore.problems.functions import Function
from hrcore.problems.reader import Reader

_INSIDE = ("a11", "a12", "a22", "b1", "b2", "c", "cost", "f", "u", "equation")
# A formula in a control is looked at for two of its values, at these shares of the way through them.
_CONTROL_SHARES = (0.2, 0.9)


@dataclass(frozen=True)
class Data:
    """What varies from place to place: formulas, which have bounds, and other functions, which have none."""

    inside: tuple[Field, ...]
    boundary: tuple[Field, ...]


def data_of(case: Case, problem: Problem, time: float = 0.0) -> Data:
    reader = read_problem(case)[1]

    def fields(*names: str) -> list[Field]:
        read = [each for each in reader.read.values() if each.name in names]
        parts = [part for each in read if isinstance(each, Relation) for part in each.data_parts]
        parts += [each for each in read if isinstance(each, Formula | Function)]  # type: ignore[misc]
        return [field for part in parts for field in _in_x_and_y(reader, part.at_time(time))]

    # An f that follows from u has its features where u's text has, but can only be sampled.
    inside = fields(*_INSIDE) + [problem.source] * ("u" in reader.read)
    return Data(tuple(dict.fromkeys(inside)), () if problem.rules else tuple(fields("g", "u")))


def _in_x_and_y(reader: Reader, given: Formula | Function) -> Iterator[Field]:
    if isinstance(given, Formula) and given.uses.isdisjoint(("x", "y", "r", "theta")):
        return
    texts = {name: getattr(reader.case, name) for name in CONTROLS if name in given.uses}
    controls = [read_control(name, text, reader.parameters)[0] for name, text in texts.items() if text]
    for share in _CONTROL_SHARES[: 1 + bool(controls)]:
        values: dict[str, Any] = {control.name: control.at_share(share) for control in controls}
        yield given.given(**values) if isinstance(given, Formula) else partial(given, **values)

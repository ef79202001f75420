"""A case's data one by one, for those who look at the formulas themselves and not at the equation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from hrcore.common.sampling import Field
from hrcore.formula import Formula
from hrcore.formula.parts import part
from hrcore.formula.relation import Relation
from hrcore.formula.structure import degrees
from hrcore.formula.tree import CONTROLS, DATA, SOUGHT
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
    initial: tuple[Field, ...]
    has_derived_source: bool  # Such an f has its features where u's text has, but can only be sampled.
    in_u: tuple[Formula, ...] = ()  # the equation's and the walls' nonlinear functions of u, x, y and t

    def at_time(self, time: float) -> "Data":
        inside, boundary = (
            tuple(each.at_time(time) if isinstance(each, Formula | Function) else each for each in some)
            for some in (self.inside, self.boundary)
        )
        return replace(
            self, inside=inside, boundary=boundary, in_u=tuple(each.at_time(time) for each in self.in_u)
        )


def data_of(reader: Reader) -> Data:
    """`reader` has read a whole problem."""

    def fields(*names: str) -> tuple[Field, ...]:
        read = [each for each in reader.read.values() if each.name in names]
        parts: list[Formula | Function] = [each for each in read if isinstance(each, Formula | Function)]
        parts += [part for each in read if isinstance(each, Relation) for part in each.data_parts]
        return tuple(dict.fromkeys(field for part in parts for field in _in_x_and_y(reader, part)))

    initial = fields("initial" if "initial" in reader.read else "u") if reader.is_timed else ()
    relations = [each for each in reader.read.values() if isinstance(each, Relation) and not each.is_affine]
    in_u = tuple(found for each in relations for found in _parts_in_u(each))
    return Data(fields(*_INSIDE), fields("g", "u", "boundary"), initial, "u" in reader.read, in_u)


def _parts_in_u(relation: Relation) -> Iterator[Formula]:
    """Its largest parts that are nonlinear in u, and hold none of its derivatives."""
    program = relation.program
    others = program.depending_on({*SOUGHT, *DATA, "control"} - {"u", "t"})
    needed = others.intersection(program.needed_for(program.result))
    parts = {program.result, *(each for number in needed for each in program.steps[number].arguments)}
    for step in sorted(parts & program.depending_on(("u",)) - others):
        if degrees(own := part(program, step))[own.result] > 1:
            uses = frozenset(own.steps[number].primitive for number in own.needed_for(own.result))
            yield Formula(relation.name, "", own, uses & {"x", "y", "t"})


def _in_x_and_y(reader: Reader, given: Formula | Function) -> Iterator[Field]:
    if isinstance(given, Formula) and given.uses.isdisjoint(("x", "y", "r", "theta")):
        return
    texts = {name: getattr(reader.case, name) for name in CONTROLS if name in given.uses}
    controls = [read_control(name, text, reader.parameters)[0] for name, text in texts.items() if text]
    for share in _CONTROL_SHARES[: 1 + bool(controls)]:
        values: dict[str, Any] = {control.name: control.at_share(share) for control in controls}
        yield (
            given.given(**values)
            if isinstance(given, Formula)
            else partial(given, **values)
            if values
            else given
        )

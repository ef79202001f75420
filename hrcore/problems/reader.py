"""A case's texts as formulas, each read once, at one time."""

from collections.abc import Callable, Collection, Hashable
from copy import copy
from typing import Any, TypeVar

from hrcore.case import Case, applies
from hrcore.case.defaults import is_interval
from hrcore.exceptions import InputError
from hrcore.formula import Formula, parse_formula, parse_relation
from hrcore.formula.dialects import unknown_of
from hrcore.formula.formula import reading
from hrcore.formula.parameters import parameter_values, unknown_parameter
from hrcore.formula.parser import MAX_LENGTH
from hrcore.formula.relation import Relation
from hrcore.formula.renaming import mentions
from hrcore.formula.tree import EQUATION_VARIABLES, PARAMETER
from hrcore.problems.function_relation import FunctionRelation
from hrcore.problems.functions import Function

T = TypeVar("T")


def unknown_name(case: Case) -> str:
    """What the case's equation calls its unknown. Its rules and readings may use that name, or u."""
    if not (isinstance(case.equation, str) and applies("equation", vars(case))):
        return "u"
    parameters = parameter_values(case.parameters)
    with reading("equation"):
        return unknown_of(case.equation[:MAX_LENGTH], parameters)


def _refuse_unknown_in_data(case: Case, unknown: str) -> None:
    """There, an unknown T would be read as the time t, and an E as Euler's number."""
    for name, text in (("parameters", case.parameters), ("f", case.f)):
        if unknown != "u" and isinstance(text, str) and mentions(text[:MAX_LENGTH], unknown):
            raise InputError(
                f"{name}: {unknown} is the unknown, and only the equation and the rules may use it; "
                "write that formula into the equation."
            )


class Reader:
    """`case` is a custom one. Its formulas may use t if its equation holds u_t."""

    def __init__(self, case: Case) -> None:
        self.case, self.time = case, 0.0
        self.parameters = parameter_values(case.parameters)
        self.read: dict[Hashable, Formula | Function | Relation | FunctionRelation] = {}
        self._derived: dict[Hashable, Any] = {}
        self.equation: Relation | FunctionRelation | None = None
        self.unknown, self.on_interval = unknown_name(case), is_interval(case)
        _refuse_unknown_in_data(case, self.unknown)
        if callable(case.equation):
            self.equation = self.read["equation"] = FunctionRelation(case.equation, self.parameters)
        elif case.equation:
            self.equation = self.relation(case.equation, "equation", EQUATION_VARIABLES)
        self.is_timed = self.equation is not None and "u_t" in self.equation.uses
        self.unknown_parameter = unknown_parameter(self.parameters)  # its name
        if self.unknown_parameter and not (self.equation and PARAMETER in self.equation.uses):
            raise InputError(
                f"{self.unknown_parameter} is declared as unknown, but no typed equation uses it; "
                "put it in the equation, or give its value."
            )

    def at(self, time: float) -> "Reader":
        later = copy(self)
        later.time = time
        return later

    def field(self, name: str, controls: Collection[str] = ()) -> Formula | Function:
        data = getattr(self.case, name)
        read = Function if callable(data) else parse_formula
        found = _kept(self.read, name, lambda: read(data, name, controls, self.parameters, self.is_timed))
        return found.at_time(self.time)

    def relation(self, text: str, name: str, variables: Collection[str]) -> Relation:
        arguments = text, name, variables, self.parameters, self.unknown, self.on_interval
        return _kept(self.read, (name, text), lambda: parse_relation(*arguments))

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """For what follows from the texts, and is the same at all times."""
        return _kept(self._derived, key, make)

    def once_if_steady(self, key: Hashable, make: Callable[[], T], *names: str) -> T:
        """For what follows from the texts of these names. It is made anew at each time if they use t."""
        return make() if self.uses_time(*names) else self.once(key, make)

    def formulas(self) -> list[Formula]:
        """The data that have been read: the fields, and the parts of relations that do not hold u."""
        parts = (each.data_parts if isinstance(each, Relation) else [each] for each in self.read.values())
        return [part for some in parts for part in some if isinstance(part, Formula)]

    def uses_time(self, *names: str) -> bool:
        """Whether any of these fields, or the relations of these names, depends on t."""
        return any("t" in each.uses for each in self.read.values() if each.name in names)


def _kept(store: dict[Hashable, Any], key: Hashable, make: Callable[[], T]) -> T:
    if key not in store:
        store[key] = make()
    return store[key]

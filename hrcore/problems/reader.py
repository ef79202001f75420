"""A case's texts as formulas, each read once, at one time."""

from collections.abc import Callable, Collection, Hashable
from copy import copy
from typing import Any, TypeVar

from hrcore.case import Case
from hrcore.formula import Formula, parse_formula, parse_relation
from hrcore.formula.parameters import parameter_values
from hrcore.formula.relation import Relation
from hrcore.formula.tree import UNKNOWNS
from hrcore.problems.function_relation import FunctionRelation
from hrcore.problems.functions import Function

T = TypeVar("T")


class Reader:
    """`case` is a custom one. Its formulas may use t if its equation holds u_t."""

    def __init__(self, case: Case) -> None:
        self.case, self.time = case, 0.0
        self.parameters = parameter_values(case.parameters)
        self.read: dict[Hashable, Formula | Function | Relation | FunctionRelation] = {}
        self._derived: dict[Hashable, Any] = {}
        self.equation: Relation | FunctionRelation | None = None
        if callable(case.equation):
            self.equation = self.read["equation"] = FunctionRelation(case.equation, self.parameters)
        elif case.equation:
            known = (*(name for name in UNKNOWNS if name != "u_n"), "t", "f")
            self.equation = self.relation(case.equation, "equation", known)
        self.is_timed = self.equation is not None and "u_t" in self.equation.uses

    def at(self, time: float) -> "Reader":
        later = copy(self)
        later.time = time
        return later

    def field(self, name: str, controls: Collection[str] = ()) -> Formula | Function:
        if name not in self.read:
            data = getattr(self.case, name)
            reader = Function if callable(data) else parse_formula
            self.read[name] = reader(data, name, controls, self.parameters, self.is_timed)
        found = self.read[name]
        assert isinstance(found, Formula | Function)
        return found.at_time(self.time)

    def relation(self, text: str, name: str, variables: Collection[str]) -> Relation:
        if (name, text) not in self.read:
            self.read[name, text] = parse_relation(text, name, variables, self.parameters)
        found = self.read[name, text]
        assert isinstance(found, Relation)
        return found

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """For what follows from the texts, and is the same at all times."""
        if key not in self._derived:
            self._derived[key] = make()
        return self._derived[key]

    def formulas(self) -> list[Formula]:
        """The data that have been read: the fields, and the parts of relations that do not hold u."""
        parts = (each.data_parts if isinstance(each, Relation) else [each] for each in self.read.values())
        return [part for some in parts for part in some if isinstance(part, Formula)]

    def uses_time(self, *names: str) -> bool:
        """Whether any of these fields, or the relations of these names, depends on t."""
        return any("t" in each.uses for each in self.read.values() if each.name in names)

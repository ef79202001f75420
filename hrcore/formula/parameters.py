"""Declared names: constants, formulas and one unknown, as in `eps = 0.01; k = 1 + x^2; lambda = ?`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from hrcore.exceptions import InputError, nearest, quoted
from hrcore.formula.declared import plain_name
from hrcore.formula.dialects import Language
from hrcore.formula.expansion import expanded, rank
from hrcore.formula.formula import parse_formula, reading, sentences
from hrcore.formula.latex import typeset, typeset_name
from hrcore.formula.names import check_new_name
from hrcore.formula.parser import MAX_LENGTH, read
from hrcore.formula.tree import PARAMETER, VARIABLES, Node, Parameters, Symbol, symbols_in

MAX_PARAMETERS = 40
_HOW = "write eps = 0.01; k = 3 in 1 .. 10"

# A comma parts two declarations only before a name and its =. Elsewhere it is a function's or a mistake.
_DECLARATION = re.compile(r"#.*|(?P<text>(?:(?!,\s*[^\s,;=()]+\s*=(?!=))[^;\n#])+)|,")
_PARTS = re.compile(
    r"\s*(?P<name>[^=]*?)(?P<variables>\([xytr, ]+\))?\s*:?="
    r"\s*(?P<value>.*?)(?:\s*(?:\bin\b|\\in\b|∈)\s*(?P<range>.*?))?[\s,]*"
)


@dataclass(frozen=True)
class Parameter:
    """A constant, and the range of its slider."""

    name: str
    value: float
    low: float
    high: float
    has_range: bool  # whether the range was typed; the default one follows the value
    notices: tuple[str, ...] = field(default=(), repr=False)  # on how the value was read

    @property
    def latex(self) -> str:
        return typeset_name(self.name)


@dataclass(frozen=True)
class Definition:
    """A name for a formula in x, y and t, or for the unknown parameter."""

    name: str
    value: Node  # with the formulas of earlier names put in
    latex: str  # of the whole declaration
    notices: tuple[str, ...] = ()

    @property
    def is_unknown(self) -> bool:
        return self.value == Symbol(PARAMETER)


def parse_parameters(text: str) -> dict[str, Parameter]:
    """Read declarations parted by semicolons or new lines, and give those that are numbers.

    >>> parse_parameters("eps = 1/100; k = 3 in 1 .. 10")["k"]
    Parameter(name='k', value=3.0, low=1.0, high=10.0, has_range=True)
    """
    return {name: each for name, each in read_declarations(text).items() if isinstance(each, Parameter)}


def read_declarations(text: str | None) -> dict[str, Parameter | Definition]:
    """Everything that the text declares. A value may use the names before it."""
    return dict(_read_declarations(text or ""))


@lru_cache(maxsize=32)  # The equation, the rules, the domain and each reading all ask for them.
def _read_declarations(text: str) -> dict[str, Parameter | Definition]:
    found: dict[str, Parameter | Definition] = {}
    unknown = None
    with reading("parameters"):
        for name, parts in _declarations(text):
            check_new_name(name, plain_name(name), "parameter")
            if plain_name(name) in map(plain_name, found):
                raise InputError(f"{name} is declared twice; remove one")
            if len(found) == MAX_PARAMETERS:
                raise InputError(f"there are more than {MAX_PARAMETERS}; write some values out")
            if parts["value"] != "?":
                found[name] = _parameter(name, parts, {each.name: each.value for each in found.values()})
                continue
            if unknown:
                raise InputError(f"{unknown} and {name} are both unknown, and only one can be found with u")
            if parts["range"] is not None:
                raise InputError(f"{name} is unknown, and so takes no range; write {name} = ?")
            unknown, found[name] = name, Definition(name, Symbol(PARAMETER), f"{typeset_name(name)} = ?")
    return found


def parameter_values(text: str | None) -> Parameters:
    """What each declared name stands for, as `parse_formula` and the other readers take it."""
    return {name: each.value for name, each in read_declarations(text).items()}


def unknown_parameter(parameters: Parameters) -> str | None:
    """The name that is declared as `?`, if any."""
    return next((name for name, value in parameters.items() if value == Symbol(PARAMETER)), None)


def with_parameter(text: str, name: str, value: float) -> str:
    """The declarations with one value changed. A typed range is widened if it must be.

    >>> with_parameter("eps = 0.01; k = 3 in 1 .. 10", "k", 4.5)
    'eps = 0.01; k = 4.5 in 1 .. 10'
    """
    declared = parse_parameters(text)
    if name not in declared:
        if name in read_declarations(text):
            raise InputError(f"The parameter {name} is not a given number, so it cannot be varied.")
        hint = f"did you mean {nearest(name, declared)}?" if declared else f"declare it first: {_HOW}."
        raise InputError(f"There is no parameter {quoted(name)}; {hint}")
    old, parts = declared[name], dict(_declarations(text))[name]
    new, end = _written(value), parts.end("value")
    if old.has_range and not old.low <= value <= old.high:
        new += f" in {_written(min(old.low, value))} .. {_written(max(old.high, value))}"
        end = parts.end("range")
    return text[: parts.start("value")] + new + text[end:]


def _written(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _declarations(text: str) -> Iterator[tuple[str, re.Match[str]]]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text):,} characters; shorten it to {MAX_LENGTH:,}")
    for declaration in _DECLARATION.finditer(text):
        if (declaration["text"] or "").strip():
            if not (parts := _PARTS.fullmatch(text, *declaration.span())):
                raise InputError(f"{quoted(declaration[0].strip())} gives no value; {_HOW}")
            yield re.sub(r"[\\{}\ufeff\u200b]", "", parts["name"]), parts


def _parameter(name: str, parts: re.Match[str], earlier: Parameters) -> Parameter | Definition:
    def number(text: str) -> float:
        value = parse_formula(text, name, parameters=earlier).constant
        if value is None:
            raise InputError(f"the range of {name} must be two numbers; {_HOW}")
        return value

    if re.search(r"(?<![<>=!~])=(?!=)", parts["value"] + (parts["range"] or "")):
        raise InputError(f"{name} has a second =; part the declarations with semicolons")
    with reading(name):
        (written,), read_as = read(parts["value"], Language("value", earlier, timed=True, has_vectors=True))
        shown, tree, _ = expanded(written, earlier, ("t", PARAMETER), may_be_vector=True)
    notices = sentences(name, read_as)
    if parts["variables"] or rank(tree) or symbols_in(tree).intersection(VARIABLES).difference(earlier):
        if parts["range"] is not None:
            raise InputError(f"{name} is a formula, and only a number can have a range")
        return Definition(name, tree, f"{typeset_name(name)} = {typeset(shown)}", notices)
    value = number(parts["value"])
    if parts["range"] is None:
        # The default keeps the sign, since at 0 a parameter often changes the kind of the equation.
        low, high = sorted((value / 10, 2 * value)) if value else (-1.0, 1.0)
        return Parameter(name, value, low, high, has_range=False, notices=notices)
    bracketed = re.fullmatch(r"\[(.*)\]", parts["range"])
    ends = re.split(
        r"\.{2,3}|…|," if bracketed else r"\.{2,3}|…", bracketed[1] if bracketed else parts["range"]
    )
    if len(ends) != 2:
        raise InputError(f"the range of {name} needs two ends; {_HOW}")
    low, high = map(number, ends)
    if low >= high:
        raise InputError(f"the range of {name} is empty; put its lower end first")
    if not low <= value <= high:
        raise InputError(f"{name} = {value:g} is outside its range {low:g} .. {high:g}; widen the range")
    return Parameter(name, value, low, high, has_range=True, notices=notices)

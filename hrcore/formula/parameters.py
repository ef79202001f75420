"""Named constants, as in `eps = 0.01; k = 3 in 1 .. 10`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from hrcore.exceptions import InputError, nearest, quoted
from hrcore.formula.declared import plain_name
from hrcore.formula.formula import parse_formula, reading
from hrcore.formula.latex import typeset_name
from hrcore.formula.names import check_new_name
from hrcore.formula.parser import MAX_LENGTH

MAX_PARAMETERS = 40
_HOW = "write eps = 0.01; k = 3 in 1 .. 10"

# A comma parts two declarations only before a name and its =. Elsewhere it is a function's or a mistake.
_DECLARATION = re.compile(r"#.*|(?P<text>(?:(?!,\s*[^\s,;=()]+\s*=(?!=))[^;\n#])+)|,")
_PARTS = re.compile(
    r"\s*(?P<name>[^=]*?)\s*:?=\s*(?P<value>.*?)(?:\s*(?:\bin\b|\\in\b|∈)\s*(?P<range>.*?))?[\s,]*"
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


def parse_parameters(text: str) -> dict[str, Parameter]:
    """Read declarations parted by semicolons or new lines. A value may use the names before it.

    >>> parse_parameters("eps = 1/100; k = 3 in 1 .. 10")["k"]
    Parameter(name='k', value=3.0, low=1.0, high=10.0, has_range=True)
    """
    found: dict[str, Parameter] = {}
    with reading("parameters"):
        for name, parts in _declarations(text):
            check_new_name(name, plain_name(name), "parameter")
            if plain_name(name) in map(plain_name, found):
                raise InputError(f"{name} is declared twice; remove one")
            if len(found) == MAX_PARAMETERS:
                raise InputError(f"there are more than {MAX_PARAMETERS}; write some values out")
            found[name] = _parameter(name, parts, {each.name: each.value for each in found.values()})
    return found


def parameter_values(text: str | None) -> dict[str, float]:
    return {name: each.value for name, each in parse_parameters(text or "").items()}


def with_parameter(text: str, name: str, value: float) -> str:
    """The declarations with one value changed. A typed range is widened if it must be.

    >>> with_parameter("eps = 0.01; k = 3 in 1 .. 10", "k", 4.5)
    'eps = 0.01; k = 4.5 in 1 .. 10'
    """
    declared = parse_parameters(text)
    if name not in declared:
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


def _parameter(name: str, parts: re.Match[str], earlier: dict[str, float]) -> Parameter:
    def number(text: str) -> float:
        if "=" in text:
            raise InputError(f"{name} has a second =; part the declarations with semicolons")
        value = parse_formula(text, name, parameters=earlier).constant
        if value is None:
            raise InputError(f"{name} must be a number, and cannot depend on the place; {_HOW}")
        return value

    value, notices = number(parts["value"]), parse_formula(parts["value"], name, parameters=earlier).notices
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

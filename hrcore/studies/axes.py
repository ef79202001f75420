"""What a sweep varies: fields of the case, and the parameters that it declares."""

from collections.abc import Iterable, Mapping
from typing import Any

from hrcore.case import DEFAULTS, SPECS, applies, field_names
from hrcore.common.spec import Spec
from hrcore.exceptions import InputError
from hrcore.formula import with_parameter
from hrcore.formula.parameters import parameter_values
from hrcore.pipeline.figures import SUMMARY_KEYS
from hrcore.studies.points import FAILURE_KEYS

PREFIX = "parameters."
_NUMBER = Spec(None, float, "A parameter's value.")
_TAKEN = {name.lower() for name in (*SPECS, *SUMMARY_KEYS, *FAILURE_KEYS)}


def axis_names(keys: Iterable[str], fields: Mapping[str, Any]) -> list[str]:
    """Each key as a row's column. A parameter that shares its name with another column gets a prefix."""
    declared, names = parameter_values(fields["parameters"]), []
    for key in map(str.strip, keys):
        if (name := key.removeprefix(PREFIX)) in declared:
            if key in SPECS and applies(key, fields):
                raise InputError(
                    f"{key} is both a field and a parameter; write {PREFIX}{key} for the parameter."
                )
            names.append(PREFIX + name if name.lower() in _TAKEN else name)
            continue
        try:
            names += field_names([key])
        except InputError as error:
            raise InputError(
                f"{error} The parameters are {', '.join(declared)}." if declared else error
            ) from None
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The field {twice[0]!r} is given twice; keep one.")
    return names


def spec_of(name: str) -> Spec:
    return SPECS.get(name, _NUMBER)


def axis_values(name: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (values := list(values)):
        raise InputError(f"There are no values of {name} to go through; give a list of them.")
    read = [spec_of(name).read(name, value) for value in values]
    if name not in SPECS and None in read:
        raise InputError(f"A value of {name} is blank; give a number.")
    return list(dict.fromkeys(DEFAULTS[name] if value is None else value for value in read))


def point_with(fields: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """All fields of one combination. A parameter's value goes into the text, and has a column too."""
    point = {**fields, **values}
    for name in values.keys() - SPECS.keys():
        point["parameters"] = with_parameter(
            point["parameters"] or "", name.removeprefix(PREFIX), values[name]
        )
    return point

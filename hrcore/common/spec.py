"""How a setting is declared, and how a user's value is read against that declaration."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from hrcore.exceptions import InputError, nearest, quoted

TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True)
class Spec:
    """A setting's default, type, range and help text, for Python, flags, files, URLs and widgets alike."""

    default: Any
    kind: type
    help: str
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] | None = None
    applies_to: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    objects: tuple[Any, ...] = ()  # types that Python may give in place of text
    listed: bool = False  # whether the text may be given as a list
    between: str = ""  # if the text may be given as a mapping: what stands between a key and its value

    def read(self, name: str, value: object) -> Any:
        """The value in the field's own type, or None where it is blank. Text is read as it is typed."""
        if isinstance(value, self.objects):
            return value
        if self.listed and isinstance(value, list | tuple | range | np.ndarray):
            value = ", ".join(map(str, value))
        if self.between and isinstance(value, Mapping):
            value = [f"{key}{self.between}{each}" for key, each in value.items()]
        if self.between and isinstance(value, list | tuple):
            value = "; ".join(map(str, value))
        if isinstance(value, str):
            value = value.strip()
        if value is None or (isinstance(value, str) and not value):
            return None
        if self.kind is bool:
            return _read_truth(name, value)
        if self.kind is not str:
            return _read_number(name, value, whole=self.kind is int)
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, bool) or not isinstance(value, str | Real):
            raise InputError(f"{name} must be text, not {quoted(value)}.")
        return str(value).lower().replace("_", "-") if self.choices else str(value)

    def checked(self, name: str, value: object) -> Any:
        """The value in its own type and range, or the default where it is blank."""
        value = self.read(name, value)
        value = self.default if value is None else value
        self.check(name, value)
        return value

    def check(self, name: str, value: Any) -> None:
        if self.choices and not isinstance(value, self.objects) and value not in self.choices:
            raise InputError(
                f"{name} cannot be {quoted(value)}; did you mean {nearest(value, self.choices)!r}? "
                f"The choices are {', '.join(self.choices)}."
            )
        if self.bounds and value is not None and not self.bounds[0] <= value <= self.bounds[1]:
            low, high = self.bounds
            raise InputError(f"{name} is {quoted(value)}; choose a value from {low:,} to {high:,}.")


def _read_truth(name: str, value: object) -> bool:
    try:
        return TRUTH[str(value).lower()]
    except KeyError:
        raise InputError(f"{name} must be true or false, not {quoted(value)}.") from None


def _read_number(name: str, value: Any, whole: bool) -> float:
    try:
        number = float(value.replace("−", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number) or (whole and not number.is_integer()):
        hint = " Use a decimal point, and no comma." if isinstance(value, str) and "," in value else ""
        raise InputError(
            f"{name} must be a {'whole' if whole else 'finite'} number, not {quoted(value)}.{hint}"
        )
    return int(number) if whole else number + 0.0  # + 0.0 turns -0.0 into 0.0

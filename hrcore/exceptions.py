"""The two ways in which a run fails. Each message is one line: the cause, then what to change."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The case, a formula or a file cannot be used as it is.

    >>> import hrcore
    >>> hrcore.Case(degree=4)
    Traceback (most recent call last):
    hrcore.exceptions.InputError: ...
    """


class SolveError(RuntimeError):
    """The input is valid, but its linear system is singular or its Newton iteration fails.

    >>> import hrcore
    >>> try:
    ...     hrcore.Result(hrcore.Case(equation="lap(u) + 7 exp(u) = 0", g="0", n=4)).values
    ... except SolveError as error:
    ...     print("there may be no solution" in str(error))
    True
    """


class Breakdown(SolveError):
    """A failure that the equation itself seems to cause, such as a blow-up, so no finer mesh is tried."""


def quoted(value: object, limit: int = 60) -> str:
    """A user's value, cut to fit a one-line message."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def nearest(word: str, valid: Iterable[str]) -> str:
    """The valid word that the user most likely meant."""
    return get_close_matches(word.lower()[:100], list(valid), n=1, cutoff=0)[0]

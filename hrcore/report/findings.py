"""The numbers that a problem is solved for, with their estimated errors, in sentences."""

import math

from hrcore.common.arrays import Floats
from hrcore.report.figures import written


def with_error(value: float, error: float | None) -> str:
    """A number, to the digits that its estimated error leaves it, and one more.

    >>> with_error(-1.2328861, 3.4e-5), with_error(2.0, None)
    ('−1.232886 ± 3.4e-5', '2, with no estimate of its error')
    """
    if error is None or not math.isfinite(error):
        return f"{_to_digits(value, None)}, with no estimate of its error"
    return f"{_to_digits(value, error)} ± {written('error_estimate', error, 2)}"


def constant_sentence(name: str, value: float, error: float | None) -> str:
    return f"{name} = {with_error(value, error)}."


def homogenised_sentence(matrix: Floats, error: float) -> str:
    """`error` is the largest of an entry."""
    known = error if math.isfinite(error) else None
    a11, a12, a22 = (_to_digits(float(entry), known) for entry in matrix[[0, 0, 1], [0, 1, 1]])
    trust = (
        "with no estimate of the error" if known is None else f"each ± {written('error_estimate', error, 2)}"
    )
    return f"The homogenised matrix has a11 = {a11}, a12 = {a12} and a22 = {a22}, {trust}."


def _to_digits(value: float, error: float | None) -> str:
    if not error:
        return written("", value, 6)
    decimals = 1 - math.floor(math.log10(error))
    value = round(value, decimals) + 0.0
    digits = math.floor(math.log10(abs(value) or 1)) + decimals + 1
    return written("", value, min(max(digits, 2), 10))


def with_findings(verdict: str, findings: list[str], accuracy: str) -> str:
    """What was found comes before the verdict on the answer, unless that is a warning not to trust it."""
    return " ".join([verdict, *findings] if accuracy == "unreliable" else [*findings, verdict])

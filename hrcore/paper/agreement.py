"""When a computed figure counts as reproducing a printed one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from hrcore.report.figures import Figures


class Mark(NamedTuple):
    status: str  # "agrees", "better" or "different"
    explanation: str | None = None
    criterion: str | None = None  # what was asked of the computed figure, such as "within 0.2%"


UNEXPLAINED = Mark("different")


@dataclass(frozen=True)
class TableEntry:
    key: str
    printed: float
    computed: float
    figures: Figures  # the computed row, with its case's fields


Rule = Callable[[TableEntry], Mark]


def _judged(agrees: bool, criterion: str) -> Mark:
    return Mark("agrees" if agrees else "different", criterion=criterion)


def within(share: float, or_absolute: float = 0.0) -> Rule:
    def rule(entry: TableEntry) -> Mark:
        allowed = max(share * entry.printed, or_absolute)
        criterion = f"within {100 * share:g}%" if share else "exactly"
        return _judged(
            abs(entry.computed - entry.printed) <= allowed,
            "to the printed digits" if or_absolute > share * entry.printed else criterion,
        )

    return rule


def round_off(entry: TableEntry) -> Mark:
    """Rounding errors agree in size only."""
    return _judged(entry.computed <= 10 * entry.printed, "at most tenfold")


def unless(rule: Rule, known: Callable[[TableEntry], bool], explanation: str) -> Rule:
    """A known difference. `known` says what to find in place of the printed value, so it still can fail."""

    def excused(entry: TableEntry) -> Mark:
        mark = rule(entry)
        return (
            mark._replace(explanation=explanation) if mark[:2] == UNEXPLAINED[:2] and known(entry) else mark
        )

    return excused


_WEIGHTED_FIT = (
    "The weighted quartic fit is more stable than the unweighted one that the printed values suggest."
)


def better(least: float, most: float, orders: tuple[float, float], otherwise: Rule | None = None) -> Rule:
    """An error between two shares of the printed one, which falls at the method's order.

    One that is smaller still, or falls at another rate, is more likely a fault in measuring it.
    """

    def rule(entry: TableEntry) -> Mark:
        order = entry.figures.get(f"{entry.key}_order")  # None on the coarsest mesh
        falls_rightly = order is None or orders[0] <= order <= orders[1]
        if falls_rightly and least <= entry.computed / entry.printed < most:
            return Mark("better", _WEIGHTED_FIT, f"{least:g} to {most:g} times")
        return otherwise(entry) if otherwise else UNEXPLAINED

    return rule


EXACTLY = within(0)
PRINTED_DIGITS = within(0, or_absolute=0.5e-4)

_OTHER_PROBLEM = (
    "The stated u has λ_min(D²u) = 1 − 0.02π² = 0.803, not the printed 0.64, so the authors ran another "
    "problem. Here the errors are checked by their orders, and the last iterate's λ_min against 0.803 "
    "(the Poisson start's, which is the worst, is lower)."
)


def other_problem(known: Callable[[TableEntry], bool]) -> Rule:
    """Tables 9 and 10 are of a different problem, so a match of digits would be chance."""
    return lambda entry: Mark("different", _OTHER_PROBLEM) if known(entry) else UNEXPLAINED


def order_between(low: float, high: float) -> Rule:
    return other_problem(lambda entry: low <= entry.figures[f"{entry.key}_order"] <= high)


STATED_EIGENVALUE = other_problem(
    lambda entry: math.isclose(entry.figures["last_eigenvalue"], 1 - 0.02 * math.pi**2, rel_tol=0.02)
)
THREE_OR_FOUR_STEPS = unless(
    EXACTLY,
    lambda entry: entry.computed in (3, 4),
    "The paper states no stopping rule; either way Newton takes 3 or 4 steps.",
)

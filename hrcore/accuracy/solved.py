"""What the further checks know of an answer, and what they may find."""

from collections.abc import Callable
from typing import Any, NamedTuple

from hrcore.method.solution import Step
from hrcore.method.solve import Solution
from hrcore.method.system import DiscreteProblem


class Solved(NamedTuple):
    """How an answer was reached."""

    discrete: DiscreteProblem
    solution: Solution  # with all its iterates, or its frames
    iterate: Step  # the answer itself, with the problem linearised about it
    nearest_zero: Callable[[], tuple[Any, Any]]  # that problem's eigenvalue (1,) and mode (1, N)


class Fault(NamedTuple):
    """A way in which an answer and its witnesses may be wrong alike, so that their distance says nothing."""

    reason: str  # completes the sentence "Do not trust this answer: …"
    size: float  # by how much u may be off, anywhere; infinite if that cannot be told
    is_decisive: bool = False  # whether the answer is not good, however small that size is

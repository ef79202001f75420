"""The kinds of equation: all that the case, the pipeline and the page need to know of each."""

from dataclasses import dataclass

_COEFFICIENTS = ("a11", "a12", "a22", "b1", "b2", "c")
_DATA = ("u", "f", "g")


@dataclass(frozen=True)
class Kind:
    problem: str  # the value of the field `problem` for a user's own equation of this kind
    fields: tuple[str, ...]  # that pose such an equation
    options: tuple[str, ...]  # which of the fields `scheme` and `repair` it takes
    solves: int  # about what it costs, in linear solves
    needs_weights: bool = False  # whether the paper's unweighted P1 fit is unsafe for it


LINEAR = Kind("custom", (*_COEFFICIENTS, *_DATA), ("scheme", "repair"), solves=1)
MONGE_AMPERE = Kind("custom-monge-ampere", _DATA, (), solves=2)
BELLMAN = Kind(
    "custom-bellman",
    (*_COEFFICIENTS, "optimum", "alpha", "beta", "cost", *_DATA),
    ("repair",),
    solves=8,
    needs_weights=True,
)
KINDS = {kind.problem: kind for kind in (LINEAR, MONGE_AMPERE, BELLMAN)}

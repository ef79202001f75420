"""The kinds of equation: all that the case, the pipeline and the page need to know of each."""

from dataclasses import dataclass

_COEFFICIENTS = ("a11", "a12", "a22", "b1", "b2", "c")
_DATA = ("u", "f", "g")


@dataclass(frozen=True)
class Kind:
    problem: str  # the value of the field `problem` for a user's own equation of this kind
    fields: tuple[str, ...]  # that pose such an equation
    options: tuple[str, ...]  # which of the fields `scheme`, `repair` and `boundary` it takes
    solves: int  # about what it costs, in linear solves
    needs_weights: bool = False  # whether the paper's unweighted P1 fit is unsafe for it
    on_convex_hull: bool = False  # whether it is solved on the domain's hull, with f = 0 outside the domain


TYPED = Kind(
    "custom-equation",
    ("equation", *_DATA, "initial", "end_time", "steps"),
    ("scheme", "repair", "boundary"),
    solves=4,
    needs_weights=True,
)
LINEAR = Kind("custom", (*_COEFFICIENTS, *_DATA), ("scheme", "repair", "boundary"), solves=1)
MONGE_AMPERE = Kind("custom-monge-ampere", _DATA, ("boundary",), solves=2)
BELLMAN = Kind(
    "custom-bellman",
    (*_COEFFICIENTS, "optimum", "alpha", "beta", "cost", *_DATA),
    ("scheme", "repair", "boundary"),
    solves=8,
    needs_weights=True,
)
TRANSPORT = Kind(
    "custom-transport",
    ("f", "target", "target_density"),
    (),
    solves=6,
    needs_weights=True,
    on_convex_hull=True,
)
KINDS = {kind.problem: kind for kind in (TYPED, LINEAR, MONGE_AMPERE, BELLMAN, TRANSPORT)}

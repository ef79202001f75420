"""A, b and c as functions of the place and, in a Bellman equation, of the controls."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.method.equations.operator import Operator

# Called as (x, y, **controls). Its result need only broadcast against those, which spares copies.
Term = Callable[..., Floats]


@dataclass(frozen=True)
class Coefficients:
    a: tuple[Term, ...]  # a11, a12 and a22
    b: tuple[Term, ...] | None = None
    c: Term | None = None
    may_have_poles: bool = True

    def __call__(self, x: Floats, y: Floats, **controls: Floats) -> Operator:
        """The operator, with terms that broadcast against the arguments."""

        def stacked(terms: Sequence[Term]) -> Floats:
            return np.array(np.broadcast_arrays(*(term(x, y, **controls) for term in terms)))

        return Operator(
            stacked(self.a), stacked(self.b) if self.b else None, self.c(x, y, **controls) if self.c else None
        )

    def in_full(self, x: Floats, y: Floats, **controls: Floats) -> Operator:
        """The operator at each point."""
        b = in_full(self.b, x, y, **controls) if self.b else None
        c = in_full([self.c], x, y, **controls)[0] if self.c else None
        return Operator(in_full(self.a, x, y, **controls), b, c)

    @property
    def latex(self) -> str:
        return "A : D^2u" + r" + b \cdot \nabla u" * bool(self.b) + " - c u" * bool(self.c)


def in_full(terms: Sequence[Term], x: Floats, y: Floats, **controls: Floats) -> Floats:
    """The terms along a new first axis, each in the shape of all the arguments together."""
    values = [term(x, y, **controls) for term in terms]
    return np.array(np.broadcast_arrays(*values, x, y, *controls.values())[: len(terms)])

"""A start for Newton's method where no value of u is given, so that only a nonlinear term fixes its level.

A radiating wall loses heat like u⁴. About u = 1 that loss may be far too faint to balance the sources, and
the first matrix is then singular. The start is instead the constant at which gains and losses balance.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hrcore.method.equations import Derivatives
from hrcore.method.system import DiscreteProblem

_LEVELS = 10.0 ** np.arange(-15, 16)


def balanced_guesses(discrete: DiscreteProblem) -> Iterator[Derivatives]:
    """The least power of ten, positive and then negative, by which the net source has changed its sign."""
    if len(discrete.g):
        return
    flat = discrete.recovery.derivatives(np.zeros(len(discrete.space.nodes)))
    for levels in (_LEVELS, -_LEVELS):
        signs = set()
        for level in levels:
            guess = replace(flat, value=flat.value + level)
            linear = discrete.start(discrete.equation.from_guess[0].name, guess)
            if linear.is_finite:
                signs.add(np.sign(discrete.system(linear).residual(guess.value).sum()))
            if {-1, 1} <= signs:
                yield guess
                break

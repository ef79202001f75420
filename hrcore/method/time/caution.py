"""How short the time steps must be for a tolerance on the error at the end."""

import numpy as np

from hrcore.common.streams import outcome
from hrcore.method.system import DiscreteProblem
from hrcore.method.time.film import halved, record
from hrcore.method.time.marching import advance, march
from hrcore.method.time.stepping import Stepper

_MOST_SHORTENING = 64


def caution_for(discrete: DiscreteProblem, tolerance: float) -> float:
    """The divisor of the usual tolerance on a step's error. It rises until halving changes little."""
    order, shortening = len(Stepper(discrete).method), 1.0
    while shortening < _MOST_SHORTENING:
        film = outcome(record(march(discrete, shortening ** (order + 1))))
        finer = advance(discrete, film.frames[0], halved(film.times)[1:])
        error = np.abs(finer.values - film.last.values).max() / (1 - 2.0**-order)
        if error <= (wanted := tolerance * finer.span):
            break
        shortening = min(1.3 * shortening * (error / wanted) ** (1 / order), _MOST_SHORTENING)
    return float(shortening ** (order + 1))

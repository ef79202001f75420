"""How short the time steps must be for a tolerance. That depends little on the mesh, so the first decides."""

from dataclasses import dataclass, replace

import numpy as np

from hrcore.method.time import advance
from hrcore.method.time.film import halved
from hrcore.pipeline.stage import Stages, stage
from hrcore.pipeline.stages import Solving

_SHARE = 1 / 4  # of the tolerance; the rest is for the error in space
_MOST_SHORTENING = 64


@dataclass(frozen=True, eq=False)
class Pacing(Stages):
    given: Solving
    tolerance: float

    @stage
    def caution(self) -> float:
        """By what the default tolerance on a step's error is divided. Halved steps show what is needed."""
        solving, order, shortening = replace(self.given), 1 if self.given.repair else 2, 1.0
        while shortening < _MOST_SHORTENING:
            film = replace(solving, caution=float(shortening ** (order + 1))).film
            finer = advance(solving.discrete, film.frames[0], halved(film.times)[1:])
            error = np.abs(finer.values - film.frames[-1].values).max() / (1 - 2.0**-order)
            if error <= (wanted := _SHARE * self.tolerance * finer.span):
                break
            shortening = min(1.3 * shortening * (error / wanted) ** (1 / order), _MOST_SHORTENING)
        return float(shortening ** (order + 1))

"""Time steps for a study of convergence in h, whose figures must not be the error of the steps."""

from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np

from hrcore.accuracy.norms import measure_errors
from hrcore.exceptions import InputError, SolveError
from hrcore.method.time import advance, first_frame
from hrcore.method.time.film import halved
from hrcore.method.time.stepping import Stepper
from hrcore.pipeline.adaptive import Run
from hrcore.pipeline.pacing import Shortening
from hrcore.pipeline.planning import plan
from hrcore.pipeline.result import Result
from hrcore.pipeline.state import State

# If halved steps change a figure by less than this share, its order is right to about a quarter.
_HARMLESS = 0.2
_ROUNDING = 1e-11  # of the values
# Steps are shortened up to eightfold. After the first time, nodes times steps must stay below this.
_SHORTENINGS, _MOST_WORK = (2, 4, 8), 1.5e6


class StepsForAStudy:
    def __init__(self) -> None:
        self.limited: list[str] = []  # the figures of the last result that still depend on its steps

    def tightened(self, result: Result) -> Result:
        """With steps so short that halving them changes no figure much. A user's equal steps are kept."""
        if not (evolution := result.problem.evolution):
            return result
        state = plan(result.case).first
        self.limited, order = _limited_by_steps(state), len(Stepper(state.solving.discrete).method)
        with suppress(InputError, SolveError):  # A server may limit the number of steps.
            for number, shortening in enumerate(() if evolution.steps else _SHORTENINGS):
                if not self.limited or (number and 2 * len(state.times) * len(state.values) > _MOST_WORK):
                    break
                pacing = Shortening(float(shortening ** (order + 1)))
                shorter = State(replace(state.solving, pacing=pacing))
                self.limited, state = _limited_by_steps(shorter), shorter
        return Result(result.case, Run(state))


def _limited_by_steps(state: State) -> list[str]:
    discrete, exact = state.solving.discrete, state.problem.exact
    finer = advance(discrete, first_frame(discrete), halved(state.times)[1:])
    change = np.abs(finer.values - state.values).max()
    if change <= _ROUNDING * np.abs(finer.values).max():
        return []
    if not (exact and state.errors):
        return ["error_estimate"] * bool(change > _HARMLESS * (state.estimate.error or np.inf))
    hessian = discrete.derivatives(finer.values, finer.walls).hessian
    own, better = (
        asdict(state.errors),
        asdict(measure_errors(exact, state.space, finer.values, hessian, state.problem.may_have_poles)),
    )
    limited = [key for key, error in own.items() if error and abs(error - better[key]) > _HARMLESS * error]
    return limited + ["error_estimate"] * ("nodal_error" in limited)

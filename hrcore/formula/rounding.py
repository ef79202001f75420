"""Evaluate a program at points whose coordinates are rounded, so that x == 3*0.1 holds at x = 0.3."""

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.formula.jets import Jet, coordinates, jet_of
from hrcore.formula.primitives import SIGN_TESTS
from hrcore.formula.program import Program


def evaluate_with_slack(program: Program, x: Floats, y: Floats, slack: float) -> Floats:
    """The values at flat arrays of points. A point within `slack` of a jump is taken to lie on it."""
    jumps = program.jumps()
    result = np.empty(len(x))
    for batch in program.batches(len(x)):
        jets = list(coordinates(x[batch], y[batch]))
        for number, step in enumerate(program.result_steps[2:], 2):
            arguments = [jets[index] for index in step.arguments]
            if number in jumps:
                arguments = [_snapped(arguments[0], slack, step.primitive in SIGN_TESTS)]
            jets.append(jet_of(step, arguments))
        result[batch] = jets[program.result].value
    return result


def _snapped(tested: Jet, slack: float, at_zero: bool) -> Jet:
    """A sign test jumps at zero, and a floor at each whole number."""
    level = 0.0 if at_zero else np.round(tested.value)
    reach = slack * np.hypot(tested.derivative((0,)), tested.derivative((1,)))
    return Jet(
        np.where(np.isfinite(reach) & (np.abs(tested.value - level) <= reach), level, tested.value), {}
    )

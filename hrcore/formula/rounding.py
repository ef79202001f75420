"""Evaluate a program at points whose coordinates are rounded, so that x == 3*0.1 holds at x = 0.3."""

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.formula.jets import Jet, coordinates, jet_of
from hrcore.formula.primitives import SIGN_TESTS
from hrcore.formula.program import Program
from hrcore.formula.tree import Node, Number, Parameters, numbers_among, symbols_in, walk

# A mesh file may hold single precision, or six or seven digits.
_FILE_ROUNDING = 5e-7
_ARITHMETIC = 4 * np.finfo(float).eps


def slack_of(places: Floats) -> float:
    """How far rounding may have moved these coordinates. Far from the origin, a file needs more digits."""
    size, extent = (np.abs(places).max(), np.ptp(places)) if places.size else (0, 0)
    return float(max(_FILE_ROUNDING * min(size, 20 * extent or size), _ARITHMETIC * size))


def own_margin(tree: Node, parameters: Parameters) -> float:
    """The finest margin that the writer may have left for rounding, as in y > 1 − 1e-9 or y > 0.999999."""
    numbers = [node.value for node in walk(tree) if isinstance(node, Number)]
    numbers += [abs(value) for name, value in numbers_among(parameters).items() if name in symbols_in(tree)]
    margins = [*numbers, *(abs(number - float(f"{number:.4g}")) for number in numbers)]
    return min((margin for margin in margins if _ARITHMETIC < margin < 1e-3), default=np.inf)


def evaluate_with_slack(
    program: Program, x: Floats, y: Floats, slack: tuple[float, float], margin: float
) -> Floats:
    """The values at flat arrays of points. A point within `slack`, in x and y, of a jump lies on it.

    No two sides are made equal that differ by a good part of `margin`.
    """
    jumps = program.jumps()
    result = np.empty(len(x))
    for batch in program.batches(len(x)):
        jets = list(coordinates(x[batch], y[batch], slack))
        for number, step in enumerate(program.result_steps[2:], 2):
            arguments = [jets[index] for index in step.arguments]
            if number in jumps:
                arguments = [_snapped(arguments[0], margin / 4, step.primitive in SIGN_TESTS)]
            jets.append(jet_of(step, arguments))
        result[batch] = jets[program.result].value
    return result


def _snapped(tested: Jet, limit: float, at_zero: bool) -> Jet:
    """A sign test jumps at zero, and a floor at each whole number."""
    level = 0.0 if at_zero else np.round(tested.value)
    reach = np.minimum(np.hypot(tested.derivative((0,)), tested.derivative((1,))), limit)
    return Jet(
        np.where(np.isfinite(reach) & (np.abs(tested.value - level) <= reach), level, tested.value), {}
    )

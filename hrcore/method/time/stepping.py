"""One step in time, by a singly diagonally implicit Runge–Kutta method."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Mask, freeze
from hrcore.common.checkpoints import checkpoint
from hrcore.common.sampling import finite_values, require
from hrcore.method.equations import Linearisation
from hrcore.method.equations.walls import Walls
from hrcore.method.solution import Step, solve_problem
from hrcore.method.system import DiscreteProblem, Scheme
from hrcore.method.system.discrete import Stage
from hrcore.method.time.solver import StageSolver

# Each stage's time, as a share of the step. The first is also the diagonal entry γ of all.
# Alexander's method has order 2 and is L-stable. Backward Euler has order 1, and keeps an M-matrix's bounds.
ALEXANDER, BACKWARD_EULER = (1 - 0.5**0.5, 1.0), (1.0,)
# A solution that decays is measured against its own size, down to this share of its whole range.
_LEAST_SPAN = 1e-3
_MANY_STEPS = 16  # Iterations for so many cost more than one factorisation.


@dataclass(frozen=True, eq=False)
class Frame:
    """The solution at one time."""

    time: float
    values: Floats = field(repr=False)
    rate: Floats = field(repr=False)  # u_t
    walls: Walls | None = field(repr=False)  # as they were linearised, for the derivatives there
    low: float  # the least value so far
    high: float
    # True diffusion and drift never raise the peak of |u|. This is the logarithm of the factor by which the
    # discrete ones, A : H_h + b · G_h, have raised it.
    spurious_growth: float = 0.0
    scheme: Scheme | None = None  # that gave it

    @cached_property
    def span(self) -> float:
        """What an error is large or small beside: the range so far, or the present size if that is less."""
        whole, size = self.high - self.low, max(self.values.max(), 0) - min(self.values.min(), 0)
        return float(max(min(size, whole), _LEAST_SPAN * whole, 1e-9 * size))


def first_frame(discrete: DiscreteProblem) -> Frame:
    """The initial values. An equation that runs backwards from them is refused."""
    initial = discrete.problem.at_time(0.0).initial
    assert initial
    values = np.array(finite_values("initial", initial, discrete.space.nodes))
    now, about = discrete.at_stage(0.0, Stage(1.0, values)), discrete.recovery.derivatives(values)
    linear, rate = now.start(discrete.equation.from_guess[0].name, about), np.zeros(len(values))
    assert linear.inertia is not None
    inertia, points = linear.inertia, discrete.sites.points
    _require_forwards(linear, points, 0.0)
    if not linear.is_finite:
        require(
            np.isfinite(linear.source), points, "The equation has no value at t = 0", "change it, or initial"
        )
    discrete.require_no_condition_due(linear)
    about = discrete.derivatives(values, linear.walls).each(lambda nodal: nodal[..., discrete.free])
    rate[discrete.free] = linear.defect(about) / np.where(inertia > 0, inertia, np.inf)
    freeze(values, rate)
    return Frame(
        0.0, values, rate, linear.walls, float(values.min()), float(values.max()), scheme=discrete.scheme
    )


def _require_forwards(linear: Linearisation, points: Floats, time: float) -> None:
    if linear.inertia is not None and linear.inertia.min() < 0:
        fault = f"The equation runs backwards in time, which is ill-posed, for t = {time:.4g} and"
        remedy = (
            "u_t and the diffusion belong on opposite sides, as in u_t = lap(u), with t the time that is left"
        )
        require(~((linear.inertia < 0) & (symmetric.trace(linear.operator.a) > 0)), points, fault, remedy)


def _slope_bounds(linear: Linearisation) -> Mask | bool:
    """The rows that hold ∇u but neither u_t nor D²u, as where a bound |∇u| ≤ 1 is reached."""
    if linear.inertia is None or linear.operator.b is None or linear.inertia.all():
        return False
    return (linear.inertia == 0) & linear.operator.b.any(axis=0) & ~linear.operator.a.any(axis=0)


def iterate_at(discrete: DiscreteProblem, frame: Frame) -> tuple[DiscreteProblem, Step]:
    """The problem at a frame's time, and its linearisation about that frame."""
    now = discrete.at_stage(frame.time, Stage(1.0, frame.values - frame.rate))
    form = now.equation.from_guess[0].name
    linear = now.start(form, now.derivatives(frame.values, frame.walls))
    return now, Step(form, frame.values, replace(linear, walls=frame.walls), figures=linear.figures)


def _keeps_matrix(discrete: DiscreteProblem) -> bool:
    """Whether it takes many equal steps of a linear equation that does not change with time."""
    problem, evolution = discrete.problem, discrete.problem.evolution
    if not (evolution and discrete.is_linear and (evolution.steps or 0) >= _MANY_STEPS):
        return False
    return problem.at_time(evolution.end_time).equation is problem.equation


class Stepper:
    def __init__(self, discrete: DiscreteProblem) -> None:
        self.discrete, self._solver, self._rate = discrete, StageSolver(_keeps_matrix(discrete)), 0.0
        self.method = BACKWARD_EULER if discrete.scheme.is_monotone else ALEXANDER
        self.slope_bounds: Mask | bool = False  # in the last step

    def step(self, frame: Frame, time: float, slack: float, method: tuple[float, ...] | None = None) -> Frame:
        """From a frame to a later time. A stage's iteration may stop within `slack` of its solution."""
        checkpoint()
        shares, length = method or self.method, time - frame.time
        # Steps that differ by rounding alone share their factors.
        if abs(self._rate * shares[0] * length - 1) > 1e-6:
            self._rate = 1 / (shares[0] * length)
            self._solver.new_step_size()
        # The rate at t = 0 is wild where the data are rough, and predicts nothing.
        rate, walls = frame.rate * (frame.time > 0), frame.walls
        for share in shares:
            base = frame.values + (share - shares[0]) * length * rate
            now = self.discrete.at_stage(frame.time + share * length, Stage(self._rate, base, slack))
            guess = now.guess(base + rate / self._rate, walls)
            history = solve_problem(
                now, guess, solver=self._solver, good_enough=lambda step: (step.update or 0) <= slack
            )
            last = history.steps[-1]
            rate, walls = self._rate * (last.values - base), last.given_by.walls
        values, self.slope_bounds = last.values, _slope_bounds(last.given_by)
        _require_forwards(last.given_by, now.sites.points, time)
        growth = max(frame.spurious_growth + length * self._growth_at_peak(last.given_by, values, rate), 0)
        freeze(rate)
        low, high = min(frame.low, float(values.min())), max(frame.high, float(values.max()))
        return Frame(time, values, rate, walls, low, high, growth, self.discrete.scheme)

    def _growth_at_peak(self, linear: Linearisation, values: Floats, rate: Floats) -> float:
        """The relative rate at which the terms in A and b raise |u| at its maximum; 0 on the boundary."""
        node = int(np.abs(values).argmax())
        row = np.searchsorted(self.discrete.free, node)
        if (
            self.discrete.space.is_boundary[node]
            or linear.inertia is None
            or not linear.inertia[row] * values[node]
        ):
            return 0.0
        reaction = 0.0 if linear.operator.c is None else linear.operator.c[row] * values[node]
        return float((rate[node] + (linear.source[row] + reaction) / linear.inertia[row]) / values[node])

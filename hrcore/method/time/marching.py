"""The choice of time steps. Each is 1/2ᵏ of the time between two stops, so that many share one matrix."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import Breakdown, SolveError
from hrcore.method.system import DiscreteProblem
from hrcore.method.time.stepping import BACKWARD_EULER, Frame, Stepper, first_frame

# On a step's root mean square error, as a share of the span, by the method's order. With order 2 the error
# at the end is then near 1e-4 of the span. Order 1 comes with repair, whose error in space is larger.
STEP_TOLERANCE = {1: 5e-5, 2: 4e-6}
MAX_STEPS = 100_000
_FEWEST_STEPS = 32
# Rough initial data leave errors in thin layers, which diffusion soon removes, so early steps may err more.
_EARLY, _MOST_LENIENCE = 0.05, 300
# A step of this share of the whole time is accepted whatever its error, which gets past a jump in the data.
# More than a few of them in a row mean that the solution blows up.
_SHORTEST, _MOST_SHORTEST = 2.0**-30, 8
# In a run that lands, a step is at most 1/16 of the time that is left, down to 1/64 of its usual length.
_LAST_STEPS, _LANDING = 16, 1 / 64
_CRAWL, _MOST_CRAWLING = 1e-4, 8  # a share of the whole time, and a number of steps shorter than that
_SLACK = 0.1  # of the tolerance, for a stage's iteration
_SWAMPED = np.log(1e4)  # The run stops once a spurious mode has grown 10,000-fold.
_step_check: ContextVar[Callable[[int, int], None] | None] = ContextVar("step_check", default=None)


@contextmanager
def checking_steps(check: Callable[[int, int], None]) -> Iterator[None]:
    """In the block, a run that chooses its own steps gives `check` its numbers of nodes and steps so far."""
    token = _step_check.set(check)
    try:
        yield
    finally:
        _step_check.reset(token)


def march(discrete: DiscreteProblem, caution: float = 1.0, lands: bool = False) -> Iterator[Frame]:
    """Every frame from t = 0 to the end. The other arguments are for steps that are chosen."""
    evolution, first = discrete.problem.evolution, first_frame(discrete)
    assert evolution
    if not evolution.steps:
        yield from chosen_steps(discrete, first, evolution.end_time, caution, lands)
        return
    yield first
    yield from replay(discrete, first, np.linspace(0, evolution.end_time, evolution.steps + 1)[1:])


def chosen_steps(
    discrete: DiscreteProblem, first: Frame, end_time: float, caution: float = 1.0, lands: bool = False
) -> Iterator[Frame]:
    """The first frame, and one after each step, whose length is chosen by its error.

    Args:
        discrete: A problem with u_t.
        first: The frame at t = 0.
        end_time: Where to stop.
        caution: Divides the tolerance on a step's error.
        lands: Whether the last steps get ever shorter. Boundary values that change leave each step with an
            error in a thin layer, which is small in u but not in D²u, and which the next steps remove.
    """
    evolution, stepper = discrete.problem.evolution, Stepper(discrete)
    assert evolution
    yield first
    marks = evolution.marks(discrete.space.mesh.vertices)
    stops = np.append(marks[marks < end_time], end_time)
    tolerance = STEP_TOLERANCE[len(stepper.method)] / caution
    least_span = (
        1e-3 * _range_to_come(stepper, first, stops) if evolution.at or not np.ptp(first.values) else 0
    )
    yield from _Course(stepper, end_time, tolerance, least_span, lands).through(first, stops)


def replay(discrete: DiscreteProblem, frame: Frame, times: Iterable[float]) -> Iterator[Frame]:
    """Steps from a frame to each of these later times. One that fails is cut into shorter ones."""
    assert discrete.problem.evolution
    return _Course(Stepper(discrete), discrete.problem.evolution.end_time, None, 0).through(frame, times)


def advance(discrete: DiscreteProblem, frame: Frame, times: Iterable[float]) -> Frame:
    """The frame at the last of these times. None of those before it is kept."""
    return deque(chain([frame], replay(discrete, frame, times)), maxlen=1)[0]


def _range_to_come(stepper: Stepper, frame: Frame, stops: Floats) -> float:
    """The range that u will have, by a few crude steps.

    Errors are measured against it. Otherwise the faint start of a pulse would be resolved to its last digit.
    """
    with suppress(SolveError):
        for time in np.union1d(stops, np.linspace(0, stops[-1], 5)[1:]):
            frame = stepper.step(frame, time, 1e-2 * frame.span, BACKWARD_EULER)
    return frame.high - frame.low


class _Course:
    """Steps through some stops. Without a `tolerance`, a step is shortened only if it fails."""

    def __init__(
        self,
        stepper: Stepper,
        end_time: float,
        tolerance: float | None,
        least_span: float,
        lands: bool = False,
    ) -> None:
        self.stepper, self.end_time, self.lands = stepper, end_time, lands
        self.tolerance, self.least_span = tolerance, least_span
        self.order, self.shortest = len(stepper.method), _SHORTEST * end_time
        self.longest = end_time / _FEWEST_STEPS if tolerance else np.inf
        self.length = self.longest / 32  # of the next step
        self.count = self.shortest_in_a_row = self.crawled = 0

    def through(self, frame: Frame, stops: Iterable[float]) -> Iterator[Frame]:
        for start, stop in pairwise([frame.time, *stops]):
            done, whole = 0.0, stop - start  # `done` is a binary fraction, and so exact
            self.length = self.length if self.tolerance else np.inf
            while done < 1:
                share, longest = 1.0, self.length
                if self.lands:
                    longest = min(
                        longest, max((self.end_time - frame.time) / _LAST_STEPS, _LANDING * longest)
                    )
                while share * whole > longest * (1 + 1e-9) or done % share:
                    share /= 2
                if taken := self._try(frame, stop if done + share == 1 else start + (done + share) * whole):
                    done, frame = done + share, taken
                    self._watch(frame)
                    yield frame

    def _try(self, frame: Frame, time: float) -> Frame | None:
        """The frame at that time, or None if the step is too long. It also sets the next step's length."""
        length = time - frame.time
        is_shortest = length <= 1.5 * self.shortest
        slack = _SLACK * (self.tolerance or STEP_TOLERANCE[2]) * max(frame.span, self.least_span)
        self._give_up_at_a_slope_bound(frame, length)
        try:
            new = self.stepper.step(frame, time, slack)
            # The trapezoidal rule differs from the step by about the step's own error.
            change = (new.values - frame.values)[self.stepper.discrete.free]
            error = change - length / 2 * (frame.rate + new.rate)[self.stepper.discrete.free]
            if not (self.tolerance or frame.time) and np.abs(error).max() > np.abs(change).max() / 2:
                new = self._damped(frame, time, slack)
        except SolveError as failure:
            if is_shortest:
                raise self._breakdown(frame, f" {failure}") from None
            self.length = max(length / 4, self.shortest)
            return None
        self.shortest_in_a_row = (self.shortest_in_a_row + 1) * is_shortest
        if not self.tolerance:
            self.length = 2 * length
            return new
        error = np.where(self.stepper.slope_bounds, 0, error)  # Those rows follow the others at once.
        lenience = min(1 + _EARLY * self.end_time / time, _MOST_LENIENCE)
        allowed = self.tolerance * lenience * max(new.span, self.least_span, 1e-300)
        excess = max(float(np.sqrt(np.mean((error / allowed) ** 2))), 1e-30)
        fitting = length * excess ** (-1 / (self.order + 1))
        if excess > 1 and not is_shortest:
            self.length = max(fitting, length / 16, self.shortest)
            return None
        # A step grows only with room to spare, since each new length costs a factorisation.
        self.length = float(
            np.clip(0.85 * fitting, length, min(4 * max(length, self.length / 4), self.longest))
        )
        return new

    def _give_up_at_a_slope_bound(self, frame: Frame, length: float) -> None:
        """A row without u_t gets no easier as steps shrink, so a plain one may keep them short for ever."""
        if not self.tolerance or self.stepper.discrete.scheme.adds_viscosity:
            return
        self.crawled += length < _CRAWL * self.end_time and bool(np.any(self.stepper.slope_bounds))
        if self.crawled > _MOST_CRAWLING:
            raise SolveError(
                f"The time steps shrink near t = {frame.time:.4g}, where the bound on ∇u is reached. "
                "Such a bound needs upwind rows, as Scheme 4 has."
            )

    def _damped(self, frame: Frame, time: float, slack: float) -> Frame:
        """A long first step from rough data would overshoot, so it is four backward Euler steps."""
        for stop in np.linspace(frame.time, time, 5)[1:]:
            frame = self.stepper.step(frame, stop, slack, BACKWARD_EULER)
        return replace(frame, time=time)

    def _watch(self, frame: Frame) -> None:
        self.count += 1
        if frame.spurious_growth > _SWAMPED:
            raise SolveError(spurious_mode(frame, self.stepper.discrete.space.nodes))
        if self.shortest_in_a_row > _MOST_SHORTEST or not np.abs(frame.values).max() < 1e100:
            raise self._breakdown(frame)
        if self.tolerance and (check := _step_check.get()):
            check(len(frame.values), self.count)
        if self.tolerance and self.count > MAX_STEPS:
            raise Breakdown(f"{MAX_STEPS:,} steps reached only t = {frame.time:.4g}; lower end_time.")

    def _breakdown(self, frame: Frame, cause: str = "") -> Breakdown:
        node = np.abs(frame.rate).argmax()
        x, y = self.stepper.discrete.space.nodes[node] + 0.0
        place, value = f"t = {frame.time:.4g}, near ({x:.4g}, {y:.4g})", frame.values[node]
        if abs(frame.rate[node]) * frame.time > 1e4 * frame.span or abs(value) > 1e99:
            return Breakdown(f"The solution blows up at {place}, where u is {value:.3g}; end before that.")
        return Breakdown(f"No time step, however short, succeeds from t = {frame.time:.4g}.{cause}")


def spurious_mode(frame: Frame, nodes: Floats) -> str:
    (x, y), factor = nodes[np.abs(frame.values).argmax()] + 0.0, np.exp(frame.spurious_growth)
    return (
        f"The matrix has a spurious growing mode near ({x:.4g}, {y:.4g}), which the equation does not have. "
        f"By t = {frame.time:.4g} it has multiplied the solution's peak by {factor:.2g}, "
        "and shorter steps would not help."
    )

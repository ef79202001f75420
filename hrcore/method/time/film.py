"""What is kept of a run in time: the times of all its steps, and a bounded number of frames."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, field

import numpy as np

from hrcore.common.arrays import Floats, freeze
from hrcore.method.system import DiscreteProblem
from hrcore.method.time.marching import advance
from hrcore.method.time.stepping import Frame

MAX_FRAMES = 128


@dataclass(frozen=True, eq=False)
class Film:
    times: Floats = field(repr=False)
    frames: tuple[Frame, ...] = field(repr=False)  # every so many steps, with the first and the last

    @property
    def last(self) -> Frame:
        return self.frames[-1]

    def at(self, discrete: DiscreteProblem, time: float) -> Frame:
        """The steps since the nearest earlier frame are taken again, the last of them only up to `time`."""
        rounding = 1e-9 * self.times[-1]
        frame = next(frame for frame in reversed(self.frames) if frame.time <= time + rounding)
        if time - frame.time > rounding:
            between = self.times[(frame.time < self.times) & (self.times < time - rounding)]
            frame = advance(discrete, frame, [*between, time])
        return frame


def record(frames: Iterable[Frame]) -> Generator[Frame, None, Film]:
    """Passes each frame on, and at the end returns the film. Whenever it is full, every other frame goes."""
    times, kept, stride = [], list[Frame](), 1
    for number, frame in enumerate(frames):
        times.append(frame.time)
        if number % stride == 0:
            kept.append(frame)
        if len(kept) >= MAX_FRAMES:
            kept, stride = kept[::2], 2 * stride
        yield frame
    film = Film(np.array(times), tuple(kept if kept[-1] is frame else [*kept, frame]))
    freeze(film.times)
    return film


def halved(times: Floats) -> Floats:
    return np.interp(np.arange(2 * len(times) - 1) / 2, np.arange(len(times)), times)

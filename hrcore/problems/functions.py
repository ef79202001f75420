"""A user's Python function, in the place of a formula."""

import inspect
from collections.abc import Callable, Collection
from contextlib import suppress
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError
from hrcore.formula.tree import Parameters, numbers_among

_TIME_SAMPLES = 4096


class Function:
    """It is called with flat arrays x and y, and with those controls, parameters and t that it names."""

    latex, constant, may_have_poles, notices = r"\text{a Python function}", None, True, ()

    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        controls: Collection[str] = (),
        parameters: Parameters | None = None,
        timed: bool = False,
    ) -> None:
        self._function, self.name, constants = (
            function,
            name,
            {**numbers_among(parameters or {}), **({"t": 0.0} if timed else {})},
        )
        self._first: tuple[Callable[[], Floats], Floats] | None = None
        self.uses = frozenset("xy")
        with suppress(ValueError, TypeError):  # A ufunc has no signature.
            self.uses |= frozenset(inspect.signature(function).parameters).intersection(
                [*controls, *constants]
            )
        self._controls = [each for each in controls if each in self.uses]
        self._constants = {each: value for each, value in constants.items() if each in self.uses}

    def at_time(self, t: float) -> "Function":
        if "t" not in self._constants:
            return self
        later = copy(self)
        later._constants, later._first = self._constants | {"t": t}, None
        return later

    def time_marks(self, end_time: float, vertices: Floats) -> Floats:
        """Times around its quick changes. It has no bounds, so a pulse between two samples is missed."""
        if "t" not in self._constants:
            return np.empty(0)
        times, (x, y) = np.linspace(0, end_time, _TIME_SAMPLES + 1), vertices[:: len(vertices) // 200 + 1].T
        values = np.nan_to_num([self.at_time(time)._values(x, y) for time in times], posinf=0, neginf=0)
        # As for a formula: a change of half its size, in far less than the steps' own control would miss.
        travelled = np.cumsum(np.abs(np.diff(values, axis=0)).max(axis=1)) / (np.abs(values).max() or 1)
        quick = np.flatnonzero(np.diff(np.floor(2 * travelled), prepend=0))
        is_sudden = travelled[quick] - travelled[np.maximum(quick - _TIME_SAMPLES // 64, 0)] > 0.4
        return np.setdiff1d(times[np.union1d(quick[is_sudden], quick[is_sudden] + 1)], [0, end_time])

    def __call__(self, x: Floats, y: Floats, **controls: Floats) -> Floats:
        """A result computes on demand, perhaps after a variable that the function reads has changed."""
        if self._first is None:
            few = [
                array.ravel()[:: array.size // 16 + 1]
                for array in np.broadcast_arrays(x, y, *controls.values())
            ]
            ask = partial(self._values, *few[:2], **dict(zip(controls, few[2:], strict=True)))
            self._first = ask, ask()
        elif not np.allclose(self._first[0](), self._first[1], rtol=1e-9, atol=0, equal_nan=True):
            raise InputError(
                f"The function {self.name} no longer gives the values that it first gave; "
                "bind the variables that it reads, as in lambda x, y, a=a: a * x."
            )
        return self._values(x, y, **controls)

    def _values(self, x: Floats, y: Floats, **controls: Floats) -> Floats:
        arrays = np.broadcast_arrays(x, y, *(controls[name] for name in self._controls))
        # Copies, so that a function that works in place cannot move the nodes.
        x, y, *rest = (array.flatten() for array in arrays)
        named = dict(zip(self._controls, rest, strict=True)) | self._constants
        return real_values(
            partial(self._function, x, y, **named), self.name, x.shape, "the arrays x and y"
        ).reshape(arrays[0].shape)

    compactly = __call__


def real_values(call: Callable[[], Any], name: str, shape: tuple[int, ...], takes: str) -> Floats:
    """What a user's function gives, which must be one real number, or one for each point."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(call())
    except Exception as error:
        raise InputError(
            f"The function {name} raised {type(error).__name__}: {error}. "
            f"It must take {takes}; use NumPy's functions, and np.where in place of if."
        ) from error
    if values.dtype.kind not in "biuf" or values.shape not in ((), shape):
        raise InputError(
            f"The function {name} gave {values.dtype} values of shape {values.shape}; "
            f"return one real number for each of the {np.prod(shape, dtype=int):,} points."
        )
    return np.broadcast_to(values, shape).astype(float)

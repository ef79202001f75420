"""A user's Python function, in the place of a formula."""

import inspect
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError


class Function:
    """It is called with flat arrays x and y, and with those controls that it has parameters for."""

    latex, constant, may_have_poles = r"\text{a Python function}", None, True
    notices: tuple[str, ...] = ()

    def __init__(self, function: Callable[..., Any], name: str, controls: Collection[str]) -> None:
        self._function, self.name, self._controls = function, name, []
        self._first: tuple[Callable[[], Floats], Floats] | None = None
        with suppress(ValueError, TypeError):  # A ufunc has no signature.
            self._controls = [each for each in controls if each in inspect.signature(function).parameters]

    @property
    def uses(self) -> frozenset[str]:
        return frozenset(("x", "y", *self._controls))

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
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self._function(x, y, **dict(zip(self._controls, rest, strict=True))))
        except Exception as error:
            raise InputError(
                f"The function {self.name} raised {type(error).__name__}: {error}. "
                "It must take the arrays x and y; use NumPy's functions, and np.where in place of if."
            ) from error
        if values.dtype.kind not in "biuf" or values.shape not in ((), x.shape):
            raise InputError(
                f"The function {self.name} gave {values.dtype} values of shape {values.shape}; "
                f"return one real number for each of the {len(x):,} points."
            )
        return np.broadcast_to(values, x.shape).astype(float).reshape(arrays[0].shape)

    compactly = __call__

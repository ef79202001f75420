"""A user's Python function, in the place of a typed equation."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, nearest, quoted

_UNKNOWNS = ("u", "u_x", "u_y", "u_xx", "u_xy", "u_yy", "u_t")
# As a share of a value: it balances a central difference's truncation against its rounding.
_STEP = 1e-6


class FunctionRelation:
    """F, from a function whose arguments have the names of what it needs. Its slopes are differences."""

    name, latex, notices = "equation", r"F(x, u, \nabla u, D^2u) = 0", ()
    is_equation, is_affine, is_piecewise_affine, has_determinant, is_game = True, False, False, False, False
    sense, branch_labels, data_parts, switches = 0, (), (), ()

    def __init__(self, function: Callable[..., Any], parameters: Mapping[str, float]) -> None:
        self._function, self._parameters = function, parameters
        known, signature = (
            ("x", "y", "t", "f", *_UNKNOWNS, *parameters),
            inspect.signature(function).parameters,
        )
        self.uses = frozenset(signature).intersection(known)
        for name, argument in signature.items():
            if name not in known and argument.default is argument.empty:
                raise InputError(
                    f"The function equation takes {quoted(name)}; did you mean {nearest(name, known)}? "
                    f"Name its arguments from {', '.join(known)}, and return the left side less the right."
                )

    def at(self, data: Mapping[str, Any]) -> Any:
        return SimpleNamespace(value=partial(self._value, data), linearise=partial(self._linearise, data))

    def _value(self, data: Mapping[str, Any], unknowns: Mapping[str, Any]) -> Floats:
        given, shape = {**data, **unknowns}, np.shape(data["x"])
        arrays = {
            name: np.broadcast_to(given[name], shape).astype(float) for name in self.uses if name in given
        }
        constants = {name: value for name, value in self._parameters.items() if name in self.uses}
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self._function(**arrays, **constants))
            return np.broadcast_to(values.astype(float, casting="same_kind"), shape)
        except Exception as error:
            raise InputError(
                f"The function equation raised {type(error).__name__}: {error}. It must take arrays and "
                "return one real number for each point; use NumPy's functions, and np.where in place of if."
            ) from error

    def _linearise(self, data: Mapping[str, Any], unknowns: Mapping[str, Any], hold: None = None) -> Any:
        slopes = {}
        for name in self.uses.intersection(_UNKNOWNS):
            size = np.abs(unknowns[name])
            step = _STEP * (size + (np.mean(size) or 1) + 1e-2)
            above, below = (
                self._value(data, {**unknowns, name: unknowns[name] + each}) for each in (step, -step)
            )
            with np.errstate(all="ignore"):
                slopes[name] = (above - below) / (2 * step)
        return SimpleNamespace(value=self._value(data, unknowns), slopes=slopes, branch=None, choices=None)

"""A user's Python function, in the place of a typed equation."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.exceptions import InputError, nearest, quoted
from hrcore.formula.parameters import unknown_parameter
from hrcore.formula.tree import EQUATION_VARIABLES, PARAMETER, SOUGHT, Parameters, numbers_among
from hrcore.problems.functions import real_values

# As a share of a value: it balances a central difference's truncation against its rounding.
_STEP = 1e-6


class FunctionRelation:
    """F, from a function whose arguments have the names of what it needs. Its slopes are differences."""

    name, latex, notices = "equation", r"F(x, u, \nabla u, D^2u) = 0", ()
    is_equation, is_affine, is_piecewise_affine, has_determinant, is_game = True, False, False, False, False
    control_names = ()
    sense, branch_labels, data_parts, switches = 0, (), (), ()

    def __init__(self, function: Callable[..., Any], parameters: Parameters) -> None:
        self._function, self._constants = function, numbers_among(parameters)
        # The variable that each argument stands for.
        known = {
            name: name for name in ("x", "y", *EQUATION_VARIABLES, *self._constants) if name != PARAMETER
        }
        if unknown := unknown_parameter(parameters):
            known[unknown] = PARAMETER
        signature = inspect.signature(function).parameters
        self._arguments = {name: known[name] for name in signature if name in known}
        self.uses = frozenset((*self._arguments, *self._arguments.values()))
        for name, argument in signature.items():
            if name not in known and argument.default is argument.empty:
                raise InputError(
                    f"The function equation takes {quoted(name)}; did you mean {nearest(name, known)}? "
                    f"Name its arguments from {', '.join(known)}, and return the left side less the right."
                )

    def at(self, data: Mapping[str, Any]) -> Any:
        return SimpleNamespace(
            value=partial(self._value, data), linearise=partial(self._linearise, data), moves=list
        )

    def _value(self, data: Mapping[str, Any], unknowns: Mapping[str, Any]) -> Floats:
        given, shape = {**data, **unknowns}, np.shape(data["x"])
        arguments = {
            name: self._constants[name]
            if name in self._constants
            else np.broadcast_to(given[variable], shape).astype(float)
            for name, variable in self._arguments.items()
        }
        return real_values(partial(self._function, **arguments), self.name, shape, "arrays")

    def _linearise(self, data: Mapping[str, Any], unknowns: Mapping[str, Any], hold: None = None) -> Any:
        slopes = {}
        for name in self.uses.intersection(SOUGHT):
            size = np.abs(unknowns[name])
            step = _STEP * (size + (np.mean(size) or 1) + 1e-2)
            above, below = (
                self._value(data, {**unknowns, name: unknowns[name] + each}) for each in (step, -step)
            )
            with np.errstate(all="ignore"):
                slopes[name] = (above - below) / (2 * step)
        return SimpleNamespace(value=self._value(data, unknowns), slopes=slopes, branch=None, choices=None)

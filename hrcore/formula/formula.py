"""A parsed formula: its typeset form, its values and its derivatives."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError
from hrcore.formula.curves import factors_of, switching_steps
from hrcore.formula.derivatives import differentiate
from hrcore.formula.latex import typeset
from hrcore.formula.parser import parse
from hrcore.formula.program import Program, flatten
from hrcore.formula.smoothness import find_fault


@dataclass(frozen=True)
class Formula:
    """A function of x and y. Where it is not real or not finite it gives NaN or ±inf, without a warning."""

    name: str
    latex: str
    program: Program = field(repr=False)

    @property
    def constant(self) -> float | None:
        """Its value, if it has no variable."""
        step = self.program.steps[self.program.result]
        return step.constant if step.primitive == "constant" else None

    @property
    def may_have_poles(self) -> bool:
        """False if the formula and its derivatives are sure to be bounded."""
        return self.program.may_have_poles

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The values, in the shape of x."""
        x, y = _as_points(x, y)
        with np.errstate(all="ignore"):
            return self.program.evaluate(x.ravel(), y.ravel()).reshape(x.shape)

    def compactly(self, x: Floats, y: Floats, **controls: Floats) -> Floats:
        """The values, in a shape that only broadcasts against the arguments."""
        with np.errstate(all="ignore"):
            return np.asarray(self.program.value_of(self.program.result, x, y, **controls))

    def switches(self) -> list["Formula"]:
        """Functions that vanish where this one changes from one smooth piece to another."""
        return self._parts(switching_steps(self.program))

    def factors(self) -> list["Formula"]:
        return self._parts(factors_of(self.program, self.program.result))

    def _parts(self, steps: list[int]) -> list["Formula"]:
        return [Formula(self.name, "", replace(self.program, result=step)) for step in steps]

    def gradient(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The derivatives by x and by y, along a new first axis."""
        return self._derivatives(x, y, [1])[0]

    def hessian(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The derivatives xx, xy and yy, along a new first axis. On a jump, the mean of both sides."""
        return self._derivatives(x, y, [2])[0]

    def jet(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The values, the Hessian and the gradient, for little more than the cost of the Hessian."""
        (value,), hessian, gradient = self._derivatives(x, y, [0, 2, 1])
        return value, hessian, gradient

    def check_twice_differentiable(self, vertices: Floats, edges: Indices) -> None:
        """Refuse a jump, a kink or an unbounded gradient inside the mesh. Its boundary may have them."""
        with np.errstate(all="ignore"):
            fault = find_fault(self.program, np.asarray(vertices, dtype=float), np.asarray(edges))
        if fault:
            raise InputError(
                f"{self.name} is not twice differentiable: {fault}; "
                "smooth it there, or choose a domain without that place"
            )

    def _derivatives(self, x: ArrayLike, y: ArrayLike, orders: list[int]) -> list[Floats]:
        x, y = _as_points(x, y)
        with np.errstate(all="ignore"):
            found = differentiate(self.program, x.ravel(), y.ravel(), orders)
        return [rows.reshape(len(rows), *x.shape) for rows in found]


def _as_points(x: ArrayLike, y: ArrayLike) -> tuple[Floats, ...]:
    return np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))


def parse_formula(text: str, name: str = "formula", controls: Collection[str] = ()) -> Formula:
    """Read a formula such as "2 sin(pi x) |y|". `name` starts the message of each InputError."""
    try:
        tree = parse(text)
        return Formula(name, typeset(tree), flatten(tree, controls))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

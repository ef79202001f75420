"""A parsed formula: its typeset form, its values and its derivatives."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from hrcore.common.arrays import Floats, Indices
from hrcore.exceptions import InputError
from hrcore.formula.curves import factors_of, switching_steps
from hrcore.formula.declared import plain_name
from hrcore.formula.derivatives import differentiate
from hrcore.formula.dialects import Language
from hrcore.formula.expansion import expanded
from hrcore.formula.flatten import flatten
from hrcore.formula.intervals import Interval, enclose
from hrcore.formula.jets import Jet, jet_of
from hrcore.formula.latex import typeset
from hrcore.formula.parser import read
from hrcore.formula.program import Program
from hrcore.formula.rounding import evaluate_with_slack, own_margin, slack_of
from hrcore.formula.smoothness import find_fault
from hrcore.formula.tree import Parameters


@dataclass(frozen=True)
class Formula:
    """A function of x and y. Where it is not real or not finite it gives NaN or ±inf, without a warning."""

    name: str
    latex: str
    program: Program = field(repr=False)
    uses: frozenset[str] = frozenset()  # the names of its variables, controls and parameters
    notices: tuple[str, ...] = ()  # sentences on what was read in a way that the user may not expect
    margin: float = field(default=np.inf, repr=False)  # see `own_margin`
    forgives_rounding: bool = False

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
        x, y = as_points(x, y)
        with np.errstate(all="ignore"):
            if self.forgives_rounding:
                slack = slack_of(x), slack_of(y)
                return evaluate_with_slack(self.program, x.ravel(), y.ravel(), slack, self.margin).reshape(
                    x.shape
                )
            return self.program.evaluate(x.ravel(), y.ravel()).reshape(x.shape)

    def compactly(self, x: Floats, y: Floats, **controls: Floats) -> Floats:
        """The values, in a shape that only broadcasts against the arguments."""
        with np.errstate(all="ignore"):
            return np.asarray(self.program.value_of(self.program.result, x, y, **controls))

    def bounds(self, **boxes: Interval) -> tuple[Floats, Floats]:
        """A lower and an upper bound over each box, given as x=(low, high), y=(low, high) and so on."""
        shape = np.broadcast_shapes(*(np.shape(end) for box in boxes.values() for end in box))
        low, high = enclose(
            self.program, {name: (np.asarray(low), np.asarray(high)) for name, (low, high) in boxes.items()}
        )
        return np.broadcast_to(low, shape), np.broadcast_to(high, shape)

    def on_boundary(self) -> "Formula":
        """The formula as boundary data, whose comparisons pick a side even if its coordinates are rounded."""
        return replace(self, forgives_rounding=bool(self.program.jumps()))

    def at_time(self, t: float) -> "Formula":
        """The formula at this time. Until it is given one, t is 0."""
        return self.given(t=t)

    def given(self, **values: float) -> "Formula":
        """The formula with values for t or its controls."""
        return self if self.uses.isdisjoint(values) else replace(self, program=self.program.given(values))

    def rate(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The derivative by t, at the formula's time."""
        x, y = as_points(x, y)
        jets = [Jet(x, {}), Jet(y, {})]
        with np.errstate(all="ignore"):
            for step in self.program.result_steps[2:]:
                jet = jet_of(step, [jets[index] for index in step.arguments])
                jets.append(Jet(jet.value, {(0,): np.float64(1)}) if step.primitive == "t" else jet)
        return jets[self.program.result].stack([(0,)], x.shape)[0]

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
        x, y = as_points(x, y)
        with np.errstate(all="ignore"):
            found = differentiate(self.program, x.ravel(), y.ravel(), orders)
        return [rows.reshape(len(rows), *x.shape) for rows in found]


def as_points(x: ArrayLike, y: ArrayLike) -> tuple[Floats, ...]:
    return np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Start the message of each InputError with the name of what is being read."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def sentences(name: str, notices: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"In {name}, {notice}." for notice in notices)


def parse_formula(
    text: str,
    name: str = "formula",
    controls: Collection[str] = (),
    parameters: Parameters | None = None,
    timed: bool = False,
) -> Formula:
    """Read a formula in x and y.

    Args:
        text: What the user typed, such as "2 sin(pi x) |y|".
        name: The word that starts each error's message.
        controls: Those of "alpha" and "beta" that it may use.
        parameters: The value of each declared name.
        timed: Whether it may use t.

    >>> float(parse_formula("k x t", parameters={"k": 3}, timed=True).at_time(2)(1, 0))
    6.0
    """
    parameters = parameters or {}
    with reading(name):
        if shared := set(controls).intersection(map(plain_name, parameters)):
            raise InputError(f"{shared.pop()} is both a parameter and a control; rename the parameter")
        (written,), notices = read(text, Language("value", parameters, timed))
        shown, tree, uses = expanded(written, parameters, ["t"] * timed)
        program = flatten(tree, (*controls, "t"), parameters)
    margin = own_margin(tree, parameters)
    return Formula(name, typeset(shown), program, uses, sentences(name, notices), margin)

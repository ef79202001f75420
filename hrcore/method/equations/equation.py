"""What every kind of equation F(x, u, ∇u, D²u) = f provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.sites import Sites

if TYPE_CHECKING:
    from hrcore.method.equations.problem import Problem


class Form(NamedTuple):
    """One way to linearise an equation, and for how long to try it."""

    name: str
    max_steps: int = 1
    # An update below this share of the solution's range also ends it, where a residual need not vanish.
    settles_at: float = 0.0
    # Below 1, the point to linearise about moves only this share of the way to each new iterate.
    relaxation: float = 1.0


class Iterate(NamedTuple):
    """What an equation is linearised about, at the points where it is imposed."""

    derivatives: Derivatives
    rounding: Floats | float = 0.0  # how far its Hessian may be off


@dataclass(frozen=True, eq=False, repr=False)
class Linearisation:
    """The linear problem `operator`(next iterate) = `source`, and what is found of the present iterate."""

    operator: Operator
    source: Floats
    residual: float = 0.0  # the largest, of the nonlinear equation
    solved: bool = False
    fault: str | None = None  # what the iterate is, if it is not the wanted solution even when solved
    figures: dict[str, float] = field(default_factory=dict)
    controls: dict[str, Floats] = field(default_factory=dict)  # the policy that the operator is of
    sense: int = 0  # +1 if that policy maximises, and −1 if it minimises

    def only(self, chosen: Mask, other: "Linearisation") -> "Linearisation":
        """This linear problem at the chosen points, and the other one elsewhere."""

        def pick(own: Floats, others: Floats) -> Floats:
            return np.where(chosen, own, others)

        return replace(
            self,
            operator=self.operator.each(pick, other.operator),
            source=pick(self.source, other.source),
            controls={name: pick(values, other.controls[name]) for name, values in self.controls.items()},
        )


class Pointwise(ABC):
    """An equation with its data sampled at some points."""

    # The iteration takes one step in the form `start`, and from there tries `forms` in turn.
    start = Form("linear")
    forms: tuple[Form, ...] = ()

    @property
    def from_guess(self) -> tuple[Form, ...]:
        """The forms that are robust enough to start from a guess: those that may settle, or else the last."""
        return tuple(form for form in self.forms if form.settles_at) or self.forms[-1:] or (self.start,)

    @abstractmethod
    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        """About an iterate; about nothing, it is the equation's own start."""


class Equation(ABC):
    latex: str  # of the left-hand side F
    iteration = ""  # what its iteration is called; a linear equation has none
    has_drift = False  # whether it needs the gradient

    @abstractmethod
    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        """F, from which f follows where u is given."""

    @abstractmethod
    def at(self, sites: Sites, problem: "Problem") -> Pointwise:
        """Sample the data, and refuse values that cannot be used."""

    @abstractmethod
    def check(self, points: Floats, problem: "Problem") -> None:
        """Refuse an equation that is not elliptic at some of the points, wherever its data has a value."""

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        """Data, along leading axes, whose smoothness rules out a jump of D²u. NaN where nothing does."""
        return np.full((1, *f.shape), np.nan)

    def size(self, x: Floats, y: Floats) -> Floats:
        """How large the coefficients are: what f is large or small beside."""
        return np.ones_like(x)

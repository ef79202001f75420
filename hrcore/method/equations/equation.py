"""What every kind of equation F(x, u, ∇u, D²u) = f provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from hrcore.common.arrays import Floats
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.sites import Sites

if TYPE_CHECKING:
    from hrcore.method.equations.problem import Problem


class Form(NamedTuple):
    """One way to linearise an equation, and for how long to try it."""

    name: str
    max_steps: int = 1


@dataclass(frozen=True, eq=False, repr=False)
class Linearisation:
    """The linear problem `operator`(next iterate) = `source`, and what is found of the present iterate."""

    operator: Operator
    source: Floats
    residual: float = 0.0  # the largest, of the nonlinear equation
    solved: bool = False
    fault: str | None = None  # why the iterate is not the wanted solution, even if it is solved
    figures: dict[str, float] = field(default_factory=dict)


class Pointwise(ABC):
    """An equation with its data sampled at some points."""

    # The iteration takes one step in the form `start`, and from there tries `forms` in turn.
    start = Form("linear")
    forms: tuple[Form, ...] = ()

    @abstractmethod
    def linearise(self, form: str = "linear", about: Derivatives | None = None) -> Linearisation:
        """About an iterate, or for the start about nothing."""


class Equation(ABC):
    latex: str  # of the left-hand side F
    iteration = ""  # what its iteration is called; a linear equation has none

    @abstractmethod
    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        """F, from which f follows where u is given."""

    @abstractmethod
    def at(self, sites: Sites, problem: "Problem") -> Pointwise:
        """Sample the data, and refuse values that cannot be used."""

    def check(self, points: Floats) -> None:  # noqa: B027 (not every equation has coefficients)
        """Refuse coefficients that are not elliptic at some of the points, wherever they have a value."""

    def size(self, x: Floats, y: Floats) -> Floats | float:
        """How large the coefficients are: what f is large or small beside."""
        return 1.0

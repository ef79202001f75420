"""What every kind of equation F(x, u, ∇u, D²u) = f provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.sampling import Field
from hrcore.method.equations.exact import ExactSolution
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.rules import Rule
from hrcore.method.equations.sites import Sites
from hrcore.method.equations.walls import Walls
from hrcore.method.space import Space


class RightSide(Protocol):
    """What an equation needs of the `Problem` that holds it."""

    @property
    def source(self) -> Field: ...
    @property
    def exact(self) -> ExactSolution | None: ...

    def source_at(self, sites: Sites) -> Floats: ...


class Form(NamedTuple):
    """One way to linearise an equation, such as Newton's or policy iteration, and when to stop trying it."""

    name: str
    max_steps: int = 1
    # An update below this share of the solution's range also ends it, where a residual need not vanish.
    settles_at: float = 0.0
    # Below 1, the point to linearise about moves only this share of the way to each new iterate.
    relaxation: float = 1.0
    searches: bool = False  # whether a step is shortened until it makes progress
    patience: int = 15  # if it may settle, it is given up when so many steps have brought no smaller update


NO_SOLUTION = "so there may be no solution"
NEWTON = Form("newton", 60, settles_at=1e-10, searches=True, patience=60)
# A free boundary moves by about one node a step, and a game's players take turns.
POLICY = Form("policy", 400, settles_at=1e-10, patience=40)
# Without monotone matrices the policies can cycle, which shorter steps often break.
RELAXED = Form("relaxed", 150, settles_at=1e-9, relaxation=0.4)


class Iterate(NamedTuple):
    """What an equation is linearised about, at the points where it is imposed."""

    derivatives: Derivatives
    rounding: Floats | float = 0.0  # how far its Hessian may be off
    shift: float = 0.0  # the unknown constant or, where only fluxes are given, the one added to f
    given_by: "Linearisation | None" = None
    ease: float = 1.0  # for continuation, which leads from an easy equation at 0 to the real one at 1
    rate: float = 0.0  # in a time step, how much u_t changes with u
    slack: float = 0.0  # and an error in u that does not matter
    is_bare: bool = False  # whether just the tangent plane is wanted, with nothing added to help an iteration
    hold: Any = None  # one of the equation's `moves`, which is then taken in place of the best


@dataclass(frozen=True, eq=False, repr=False)
class Linearisation:
    """The linear problem `operator`(u) − `inertia` u_t = `source` for the next iterate u.

    It also holds what was found of the present iterate.
    """

    operator: Operator
    source: Floats
    residual: float = 0.0  # the largest, of the nonlinear equation
    solved: bool = False
    fault: str | None = None  # what the iterate is, if it is not the wanted solution even when solved
    figures: dict[str, float] = field(default_factory=dict)
    controls: dict[str, Floats] = field(default_factory=dict)  # the policy that the operator is of
    sense: Floats | float = 0  # +1 where that policy maximises, and −1 where it minimises
    is_provisional: bool = False  # whether a game's outer player is still to move
    branch: Indices | None = None  # which one holds, of a typed equation's outermost min or max
    choices: Any = None  # what the next step needs of this one, as the moves of a game's outer player
    inertia: Floats | None = None
    response: Floats | float = 1.0  # how much `source` rises with that constant
    peak: tuple[int, float] | None = None  # if max |u| is to be 1: the point at which it is, and its sign
    walls: Walls | None = None
    viscosity: Floats | None = None  # an ε that was added to A
    is_judged: bool = False  # whether its policy was chosen on the scheme's own rows

    @cached_property
    def is_finite(self) -> bool:
        """False if the equation or a wall has no value, or no slope, at the iterate."""
        data = [self.source, *([self.walls.g, self.walls.gain] if self.walls else [])]
        return all((np.abs(each) < 1e150).all() for each in data)

    def defect(self, u: Derivatives) -> Floats:
        """The residual of this linear problem for a function."""
        in_time = 0 if self.inertia is None or u.rate is None else self.inertia * u.rate
        return self.operator(u) - in_time - self.source

    def has_matrix_of(self, other: "Linearisation") -> bool:
        def terms(linear: Linearisation) -> tuple[Any, ...]:
            walls = (linear.walls.beta, linear.walls.gamma) if linear.walls else (None, None)
            return *vars(linear.operator).values(), linear.inertia, *walls

        return self is other or all(
            a is b or np.array_equal(a, b) for a, b in zip(terms(self), terms(other), strict=True)
        )

    def only(self, chosen: Mask, other: "Linearisation") -> "Linearisation":
        """This linear problem at the chosen points, and the other one elsewhere."""

        def pick(own: Any, others: Any) -> Any:
            return None if own is None else np.where(chosen, own, others)

        return replace(
            self,
            operator=self.operator.each(pick, other.operator),
            source=pick(self.source, other.source),
            branch=pick(self.branch, other.branch),
            inertia=pick(self.inertia, other.inertia),
            response=pick(self.response, other.response),
            controls={name: pick(values, other.controls[name]) for name, values in self.controls.items()},
        )


class Pointwise(ABC):
    """An equation with its data sampled at some points."""

    # The iteration takes one step in the form `start`, and from there tries `forms` in turn.
    start: Form | None = Form("linear")  # None if the problem always has an `initial` guess
    forms: tuple[Form, ...] = (NEWTON, POLICY)  # A linear equation needs them for nonlinear walls.
    other_starts: tuple[Form, ...] = ()  # for when the equation has no value after the first
    dead_end = NO_SOLUTION  # what it means if continuation fails
    can_ease = False  # whether it heeds `Iterate.ease`
    is_singular = False  # whether it needs a value from nearby where ∇u = 0
    inner_sense = 0  # 1 if its moves are chosen to make F large, and −1 if small; 0 if that is not known

    def moves(self) -> list[list[Any]]:
        """For each move of a game's outer player, the inner player's. Without a game there is one list.

        Each is a value for `Iterate.hold`. None stands for the best move, where there are too many to list.
        """
        return [[None]]

    @property
    def from_guess(self) -> tuple[Form, ...]:
        """The forms to try when there is a guess: those that may stop at a small update, or else the last."""
        return tuple(form for form in self.forms if form.settles_at) or self.forms[-1:]

    @abstractmethod
    def linearise(self, form: str = "linear", about: Iterate | None = None) -> Linearisation:
        """About an iterate; about nothing, it is the equation's own start."""

    def with_source(self, problem: RightSide) -> "tuple[Sites, Pointwise] | None":
        """The same left side with another source, and its sites; None if all must be sampled again."""
        return None


class Equation(ABC):
    latex: str  # of the left-hand side F
    iteration = ""  # what its iteration is called; a linear equation has none
    may_be_degenerate = True  # False if it has its own way to the right solution, as det D²u has convexity
    has_diffusion = True  # whether it holds a second derivative
    has_drift = False  # whether it needs the gradient
    uses_value = False  # whether it holds u itself
    is_typed = False  # whether the user wrote all of it, so that f and g are not its only data
    allows_negative_c = False  # whether c, and the walls' γ, may be negative
    constant_name = ""  # of a constant that is found with u, if there is one
    branch_labels: tuple[str, ...] = ()
    control_names: tuple[str, ...] = ()
    own_rules: tuple[Rule, ...] = ()  # in place of the user's rules for the boundary
    own_start: Field | None = None  # in place of the user's `initial`

    @property
    def statement(self) -> str:
        """The whole equation in LaTeX."""
        return f"{self.latex} = f"

    @abstractmethod
    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        """F, from which f follows where u is given."""

    @abstractmethod
    def at(self, sites: Sites, problem: RightSide) -> Pointwise:
        """Sample the data, and refuse values that cannot be used."""

    @abstractmethod
    def check(self, points: Floats, problem: RightSide) -> None:
        """Refuse an equation that is not elliptic at some of the points, wherever its data has a value."""

    def best_controls(self, x: Floats, y: Floats, u: Derivatives, f: Floats) -> dict[str, Floats]:
        """Each of its controls at some points (P,), for a function with these derivatives there."""
        return {}

    def source_for(self, exact: ExactSolution) -> Field:
        """The f that makes this the solution."""
        return lambda x, y: self.left_side(x, y, exact.derivatives(x, y))

    def figures(self, problem: RightSide, space: Space, u: Derivatives) -> dict[str, float]:
        """Its own entries in the summary, given the solution at all nodes."""
        return {}

    def notices(self, problem: RightSide, space: Space, u: Derivatives) -> Iterator[str]:
        """What the user should know of that solution."""
        yield from ()

    def misfit(self, x: Floats, y: Floats, u: Derivatives, f: Floats) -> tuple[Floats, Floats]:
        """The equation's residual for a function u, and the size of its terms."""
        return self.left_side(x, y, u) - f, np.abs(f) + self.size(x, y) * np.abs(u.hessian).max(axis=0)

    def smooth_with(self, x: Floats, y: Floats, f: Floats) -> Floats:
        """The data whose smoothness rules out a jump of D²u, along leading axes; NaN where nothing does."""
        return np.full((1, *f.shape), np.nan)

    def size(self, x: Floats, y: Floats) -> Floats:
        """The size of the coefficients, against which f is judged large or small."""
        return np.ones_like(x)

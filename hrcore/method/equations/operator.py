"""A linear operator and a function's derivatives, both as values at some points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats, Mask
from hrcore.common.sampling import require


@dataclass(frozen=True, eq=False, repr=False)
class Derivatives:
    value: Floats
    hessian: Floats  # (3, ...)
    gradient: Floats | None = None  # (2, ...), where the equation needs it
    rate: Floats | None = None  # u_t

    def each(self, change: Callable[[Floats], Floats]) -> "Derivatives":
        """The same change to the value and to each derivative, such as a move to other points."""
        gradient, rate = (None if part is None else change(part) for part in (self.gradient, self.rate))
        return Derivatives(change(self.value), change(self.hessian), gradient, rate)

    def together(self, change: Callable[[Floats], Floats]) -> "Derivatives":
        """As `each`, for a costly change: the value and the derivatives are stacked, and changed at once."""
        rows = change(np.vstack([part for part in vars(self).values() if part is not None]))
        gradient, rate = None if self.gradient is None else rows[4:6], None if self.rate is None else rows[-1]
        return Derivatives(rows[0], rows[1:4], gradient, rate)


@dataclass(frozen=True, eq=False, repr=False)
class Operator:
    """u ↦ A : D²u + b · ∇u − c u. A term that is None is absent."""

    a: Floats  # (3, ...)
    b: Floats | None = None  # (2, ...)
    c: Floats | None = None

    def __call__(self, u: Derivatives) -> Floats:
        total = symmetric.contract(self.a, u.hessian)
        if self.b is not None:
            assert u.gradient is not None
            total = total + self.b[0] * u.gradient[0] + self.b[1] * u.gradient[1]
        return total if self.c is None else total - self.c * u.value

    @property
    def weights(self) -> list[Floats]:
        """What multiplies each recovered derivative: xx, xy, yy and, with a drift, x and y."""
        return [self.a[0], 2 * self.a[1], self.a[2], *(() if self.b is None else self.b)]

    @property
    def size(self) -> Floats:
        """Zero only where the whole operator is."""
        drift = 0 if self.b is None else np.hypot(*self.b)
        return symmetric.trace(self.a) + drift + (0 if self.c is None else np.abs(self.c))

    def where_definite(self, source: Floats) -> Floats:
        """All terms and the source, or NaN: a semidefinite A can carry a jump in from the boundary."""
        definite = symmetric.smallest_eigenvalue(self.a) > 1e-6 * symmetric.trace(self.a)
        return np.where(definite, [*self.weights, *(() if self.c is None else [self.c]), source], np.nan)

    def each(self, change: Callable[..., Floats], *others: "Operator") -> "Operator":
        """The same change to each term, which is given the other operators' like terms too."""
        terms = zip(*(vars(operator).values() for operator in (self, *others)), strict=True)
        a, b, c = (None if like[0] is None else change(*like) for like in terms)
        assert a is not None
        return Operator(a, b, c)

    def is_elliptic(self, slack: float = 1e-10) -> Mask:
        """Where A has no negative eigenvalue, beyond this share of its size. Points without a value pass."""
        with np.errstate(all="ignore"):
            size = np.nan_to_num(np.abs(self.a).max(axis=0), posinf=0)
            return ~(symmetric.smallest_eigenvalue(self.a) < -slack * size - 1e-14 * np.median(size))

    def require_elliptic(self, points: Floats) -> None:
        """Refuse an A with a negative eigenvalue, and a negative c."""
        remedy = "it needs a11 ≥ 0, a22 ≥ 0 and a11·a22 ≥ a12²"
        require(self.is_elliptic(), points, "A is not positive definite or semidefinite", remedy)
        if self.c is not None:
            rounding = 1e-14 * np.median(np.nan_to_num(np.abs(self.a).max(axis=0), posinf=0))
            remedy = "the term is −c u with c ≥ 0, since otherwise the solution need not exist or be unique"
            require(~(self.c < -rounding), points, "c is negative", remedy)

"""A : D²u = f."""

from dataclasses import dataclass

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field, require, sample
from hrcore.method.equations.equation import Equation, Linearisation, Pointwise
from hrcore.method.equations.operator import Derivatives, Operator
from hrcore.method.equations.problem import Problem
from hrcore.method.equations.sites import Sites


@dataclass(frozen=True)
class Linear(Equation):
    a: Field
    latex = "A : D^2u"

    def left_side(self, x: Floats, y: Floats, u: Derivatives) -> Floats:
        return Operator(self.a(x, y))(u)

    def at(self, sites: Sites, problem: Problem) -> Pointwise:
        a = sites.values("A", self.a)
        with np.errstate(all="ignore"):
            definite = (a[0] > 1e-100) & (symmetric.determinant(a / np.abs(a).max(axis=0)) > 0)
        require(definite, sites.points, "A is not positive definite", "it needs a11 > 0 and a11·a22 > a12²")
        return _Fixed(Linearisation(Operator(a), sites.values("f", problem.source)))

    def check(self, points: Floats) -> None:
        Operator(sample(self.a, points)).require_elliptic(points)

    def size(self, x: Floats, y: Floats) -> Floats:
        return symmetric.trace(self.a(x, y))


@dataclass(frozen=True)
class _Fixed(Pointwise):
    """A linear equation is its own linearisation."""

    itself: Linearisation

    def linearise(self, form: str = "linear", about: Derivatives | None = None) -> Linearisation:
        return self.itself

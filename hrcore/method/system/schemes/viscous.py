"""F + ε Δu = 0, with just enough ε to rule out the wrong solutions. This is not in the paper.

It serves the degenerate equations that are neither convex nor concave, and so have no policies to iterate on.
"""

from dataclasses import dataclass, replace

import numpy as np

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.equations import Derivatives, Form, Linearisation, Operator, Problem
from hrcore.method.equations.equation import NEWTON
from hrcore.method.system.discrete import DiscreteProblem, Scheme
from hrcore.method.system.monotone.fans import Fans
from hrcore.method.system.monotone.kept import convexity, easy_start, rows_of
from hrcore.method.system.schemes.nodal import Nodal
from hrcore.method.system.system import System

# Taking the added diffusion's effect out changes u, and so that effect. It is repeated this many times.
ROUNDS_OF_GIVING_BACK = 4


@dataclass(frozen=True)
class Viscous(Scheme):
    """If it `gives_back` the added term wherever u is smooth, half the viscosity will do."""

    inner: Scheme
    gives_back: bool = False

    forms = (NEWTON,)
    is_for_nonlinear = adds_viscosity = True

    def assemble(self, discrete: DiscreteProblem, linear: Linearisation) -> System:
        return self.inner.assemble(discrete, linear)

    def adapt(self, form: Form) -> Form:
        return self.inner.adapt(form)._replace(patience=3) if self.inner.is_monotone else form

    def start(self, discrete: DiscreteProblem, form: str, guess: Derivatives | None) -> Linearisation:
        """A time step takes its viscosity from its prediction."""
        if not guess:
            return easy_start(discrete)
        viscosity = self.needed(discrete, discrete.tangent(form, guess, 0.0, None, is_bare=True).operator)
        return self.about(discrete, guess, viscosity, self.given_back(discrete, guess))

    def linearise(
        self, discrete: DiscreteProblem, form: str, values: Floats, given_by: Linearisation, shift: float
    ) -> Linearisation:
        assert given_by.viscosity is not None
        u = discrete.derivatives(values, given_by.walls)
        return self.about(discrete, u, given_by.viscosity, given_by.choices, shift)

    def about(
        self,
        discrete: DiscreteProblem,
        u: Derivatives,
        viscosity: Floats,
        bend: Floats | float,
        shift: float = 0.0,
    ) -> Linearisation:
        """The linearisation of F + ε (Δu − `bend`)."""
        linear = plus_viscosity(discrete.tangent("newton", u, shift, None, is_bare=True), viscosity, bend)
        residual = np.abs(linear.defect(discrete.at_free_nodes(u)) - shift * linear.response).max()
        return replace(linear, viscosity=viscosity, choices=bend, residual=float(residual), solved=False)

    def needed(self, discrete: DiscreteProblem, operator: Operator) -> Floats:
        """h|b|/2, less the diffusion that is there, makes a central difference monotone."""
        fans, drift = rows_of(discrete).fans, np.zeros(len(discrete.space.nodes))
        if operator.b is not None:
            drift[discrete.free] = np.hypot(*operator.b)
        strongest = np.maximum(drift[fans.members].max(axis=(0, 1)), drift[discrete.free])
        # Only a viscosity that is the same on both sides gives a shock its right speed.
        if convexity(discrete).has_shocks:
            strongest = np.full_like(strongest, 2 * strongest.max())
        wanted = fans.spacing * strongest / (4 if self.gives_back else 2)
        # A degenerate A needs a little, even with no drift, or its rows would have no hold across its lines.
        floor = 0.02 * fans.spacing / discrete.sites.extent * symmetric.trace(operator.a).mean()
        present = symmetric.smallest_eigenvalue(operator.a).clip(0)
        return (np.maximum(wanted, floor) - present).clip(0)

    def given_back(self, discrete: DiscreteProblem, u: Derivatives) -> Floats | float:
        return agreed_laplacian(u.hessian, rows_of(discrete).fans) if self.gives_back else 0.0

    def checker(self, problem: Problem) -> Scheme:
        return Viscous(Nodal())


def plus_viscosity(linear: Linearisation, viscosity: Floats, bend: Floats | float) -> Linearisation:
    """The linear problem with ε (Δu − `bend`) added."""
    operator = replace(linear.operator, a=linear.operator.a + np.outer([1, 0, 1], viscosity))
    return replace(linear, operator=operator, source=linear.source + viscosity * bend)


def agreed_laplacian(hessian: Floats, fans: Fans) -> Floats:
    """Of each node's Laplacian and its neighbours', the least in size if their signs agree; else 0."""
    laplacian = symmetric.trace(hessian)
    around = laplacian[np.vstack([fans.free, *fans.members])]
    return np.maximum(around.min(axis=0), 0) + np.minimum(around.max(axis=0), 0)

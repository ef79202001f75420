"""Tangent planes of an equation, as arrays that can be picked from and mixed.

A convex or concave F is the envelope of its tangent planes. So each plane is a control, as in a Bellman
equation, and so is a mixture of two.
"""

from dataclasses import dataclass, replace

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.method.equations import Derivatives, Linearisation, Operator
from hrcore.method.system.monotone.fans import Vectors

_MIXED = 9  # The later terms are labels, which are not mixed.


@dataclass(frozen=True, eq=False)
class Planes:
    """`terms` (terms, ..., F) are A, b, c, the factor of u_t, the source, its response, and labels."""

    terms: Floats

    @classmethod
    def of(cls, linear: Linearisation) -> "Planes":
        operator, source = linear.operator, linear.source
        drift = (0, 0) if operator.b is None else operator.b
        rest = (operator.c, linear.inertia, source, linear.response, linear.branch, *linear.controls.values())
        terms = np.empty((5 + len(rest), len(source)))
        for row, term in zip(terms, (*operator.a, *drift, *rest), strict=True):
            row[:] = 0 if term is None else term
        return cls(terms)

    def like(self, model: Linearisation) -> Linearisation:
        """As a linearisation that has the terms which the model has."""
        c, inertia, source, response, branch, *controls = self.terms[5:]
        b = None if model.operator.b is None else self.terms[3:5]
        return replace(
            model,
            operator=Operator(self.a, b, None if model.operator.c is None else c),
            source=source,
            inertia=None if model.inertia is None else inertia,
            response=response,
            branch=None if model.branch is None else branch.astype(int),
            controls=dict(zip(model.controls, controls, strict=True)),
        )

    @property
    def a(self) -> Floats:
        return self.terms[:3]

    @property
    def drift(self) -> Vectors:
        return self.terms[3] + 1j * self.terms[4]

    @property
    def operator(self) -> Operator:
        return Operator(self.a, self.terms[3:5], self.terms[5])

    def undifferentiated(self, u: Derivatives, shift: float = 0.0) -> Floats:
        """The value of the terms that hold no derivative in space."""
        c, inertia, source, response = self.terms[5:9]
        return -c * u.value - (0 if u.rate is None else inertia * u.rate) - source - shift * response

    def at(self, u: Derivatives, gradient: Vectors | None = None) -> Floats:
        """The value for u, or for u with another gradient."""
        xx, xy, yy, x, y = self.terms[:5]
        value = xx * u.hessian[0] + 2 * xy * u.hessian[1] + yy * u.hessian[2] + self.undifferentiated(u)
        if gradient is not None:
            return value + x * gradient.real + y * gradient.imag
        return value if u.gradient is None else value + x * u.gradient[0] + y * u.gradient[1]

    def where(self, chosen: Mask, other: "Planes") -> "Planes":
        """These planes at the chosen nodes, and the others elsewhere."""
        return Planes(np.where(chosen, self.terms, other.terms))

    def mixed(self, share: Floats, other: "Planes") -> "Planes":
        """With this share of the other planes."""
        terms = np.where(share > 0.5, other.terms, self.terms)
        ours, theirs = self.terms[:_MIXED], other.terms[:_MIXED]
        terms[:_MIXED] = np.where(share > 0, ours + share * (theirs - ours), ours)
        return Planes(terms)

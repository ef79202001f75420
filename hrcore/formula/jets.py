"""Carry values with their first and second derivatives through a program, by the chain rule."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement, product

import numpy as np

from hrcore.common.arrays import Floats
from hrcore.formula.primitives import Values, partial_derivative
from hrcore.formula.program import Instruction, apply

# The variables of differentiation, in ascending order: (0,) is ∂x and (0, 1) is ∂x∂y.
Key = tuple[int, ...]
GRADIENT: tuple[Key, ...] = ((0,), (1,))
HESSIAN: tuple[Key, ...] = ((0, 0), (0, 1), (1, 1))

# For each derivative, the pairs (derivative of the primitive, derivatives of its arguments) to be summed.
Terms = dict[Key, list[tuple[Values, Values]]]


@dataclass(frozen=True)
class Jet:
    value: Values
    derivatives: dict[Key, Values]  # one that is absent is zero

    def derivative(self, key: Key) -> Values:
        return self.derivatives.get(key, np.float64(0))

    def stack(self, keys: Sequence[Key], shape: tuple[int, ...]) -> Floats:
        """The chosen derivatives as one array. The empty key stands for the value."""
        return np.stack([np.broadcast_to(self.derivative(key) if key else self.value, shape) for key in keys])


def coordinates(x: Floats, y: Floats, units: Sequence[float] = (1, 1)) -> tuple[Jet, Jet]:
    """The jets of x and y, for derivatives by x/units[0] and y/units[1]."""
    return Jet(x, {(0,): np.float64(units[0])}), Jet(y, {(1,): np.float64(units[1])})


def summed(value: Values, terms: Terms) -> Jet:
    sums: dict[Key, Values] = {
        key: reduce(np.add, [outer * inner for outer, inner in pairs]) for key, pairs in terms.items()
    }
    return Jet(value, sums)


def propagate(
    steps: Sequence[Instruction],
    variables: tuple[Jet, Jet],
    order: int = 2,
    add_terms: Callable[[Values, Terms], Jet] = summed,
) -> list[Jet]:
    """The jet of every step."""
    jets = list(variables)
    for step in steps[2:]:
        jets.append(jet_of(step, [jets[index] for index in step.arguments], order, add_terms))
    return jets


def jet_of(
    step: Instruction,
    arguments: list[Jet],
    order: int = 1,
    add_terms: Callable[[Values, Terms], Jet] = summed,
) -> Jet:
    """The jet of one step, from those of its arguments."""
    value = apply(step, [argument.value for argument in arguments])
    if not any(argument.derivatives for argument in arguments):
        return Jet(value, {})
    if step.primitive == "if":
        return Jet(value, _chosen_derivatives(*arguments))
    return add_terms(value, _chain_rule(step.primitive, arguments, value, order))


def _chosen_derivatives(condition: Jet, then: Jet, otherwise: Jet) -> dict[Key, Values]:
    holds = condition.value == 1
    keys = then.derivatives | otherwise.derivatives
    return {key: np.where(holds, then.derivative(key), otherwise.derivative(key)) for key in keys}


def _chain_rule(primitive: str, arguments: list[Jet], value: Values, order: int) -> Terms:
    """For f(a₀, a₁):  ∂ₚf = Σᵢ fᵢ ∂ₚaᵢ  and  ∂ₚ∂ₛf = Σᵢ fᵢ ∂ₚ∂ₛaᵢ + Σᵢⱼ fᵢⱼ ∂ₚaᵢ ∂ₛaⱼ."""
    values = [argument.value for argument in arguments]
    varying = {slot: argument.derivatives for slot, argument in enumerate(arguments) if argument.derivatives}
    terms: Terms = defaultdict(list)
    for slot, derivatives in varying.items():
        if (outer := partial_derivative(primitive, (slot,), values, value)) is not None:
            for key, inner in derivatives.items():
                terms[key].append((outer, inner))
    if order == 1:
        return terms
    for slots in combinations_with_replacement(varying, 2):
        if (outer := partial_derivative(primitive, slots, values, value)) is not None:
            for (i, j), (p, s) in product(sorted({slots, slots[::-1]}), HESSIAN):
                if (p,) in varying[i] and (s,) in varying[j]:
                    terms[p, s].append((outer, varying[i][p,] * varying[j][s,]))
    return terms

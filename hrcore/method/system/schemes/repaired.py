"""Any scheme, with monotone stencils in place of its bad rows. This is not in the paper."""

from dataclasses import dataclass, replace

import numpy as np

from hrcore.common.arrays import Floats, Mask
from hrcore.method.equations import Form, Linearisation, Problem
from hrcore.method.system.discrete import DiscreteProblem, Scheme
from hrcore.method.system.repair import repair
from hrcore.method.system.schemes.nodal import Nodal
from hrcore.method.system.system import System


@dataclass(frozen=True)
class Repaired(Scheme):
    inner: Scheme

    degrees, is_monotone = (1,), True

    def assemble(self, discrete: DiscreteProblem, linear: Linearisation) -> System:
        is_iterated = not discrete.is_linear or linear.inertia is not None
        return repair(self.inner.assemble(discrete, linear), insist=is_iterated)

    def with_data(self, system: System, linear: Linearisation, g: Floats) -> System | None:
        return self.inner.with_data(system, linear, g)

    def linearise(
        self, discrete: DiscreteProblem, form: str, values: Floats, given_by: Linearisation, shift: float
    ) -> Linearisation:
        """Howard's rule: a node keeps its old control unless the new one's repaired row does better."""
        new = super().linearise(discrete, form, values, given_by, shift)
        if not (np.any(given_by.sense) and np.any(new.sense)):
            return replace(new, is_judged=bool(np.any(new.sense)))
        old_system, new_system = discrete.steady_system(given_by), discrete.steady_system(new)
        now = discrete.with_time_term(new_system)
        gain = new.sense * now.residual(values, shift)
        better = gain > 1e-13 * (abs(now.rows) @ np.abs(values))
        if new.is_provisional and not better.any():  # A game's inner player is done, so the outer one moves.
            discrete.keep(released := replace(given_by, choices=None), old_system)
            return self.linearise(discrete, form, values, released, shift)
        solved = not better.any() and (not new.walls or new.walls.solved)
        mixed = new.only(better, given_by)
        mixed = replace(mixed, residual=float(gain.max(initial=0)), solved=solved, is_judged=True)
        system = _rows_of(new_system, better, old_system)
        discrete.keep(mixed, replace(system, operator=mixed.operator, inertia=mixed.inertia))
        return mixed

    def adapt(self, form: Form) -> Form:
        """Repaired rows are not the slopes of any one function, so a step need not go downhill."""
        return form._replace(searches=False)

    def checker(self, problem: Problem) -> Scheme | None:
        """With a drift, the check is repaired too, since unrepaired rows would oscillate."""
        return Repaired(Nodal()) if problem.equation.has_drift else None


def _rows_of(new: System, chosen: Mask, old: System) -> System:
    """The chosen rows of one system, and the rest of the other."""
    repaired = np.union1d(new.repaired[chosen[new.repaired]], old.repaired[~chosen[old.repaired]])
    return replace(new.blended(1.0 * chosen, old, 1.0 * ~chosen), repaired=repaired)

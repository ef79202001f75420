"""Scheme 4 for one linear problem: a monotone row at every node."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.equations import Form, Linearisation, Problem
from hrcore.method.system.discrete import DiscreteProblem, Scheme
from hrcore.method.system.monotone.kept import rows_of
from hrcore.method.system.schemes.nodal import Nodal
from hrcore.method.system.system import System


@dataclass(frozen=True)
class GoodRows(Scheme):
    """On its own, it takes each linearisation of a nonlinear equation as it comes."""

    number, degrees = 4, (1,)
    is_for_nonlinear = is_monotone = adds_viscosity = True

    def assemble(self, discrete: DiscreteProblem, linear: Linearisation) -> System:
        operator, walls, free, rows = linear.operator, linear.walls, discrete.free, rows_of(discrete)
        stencil, has_arms = rows.stencil(operator, walls)
        system = Nodal().with_rows(discrete, linear, sparse.csr_array((len(free), len(discrete.space.nodes))))
        if walls:
            places = np.tile(np.searchsorted(free, walls.nodes), 2), np.arange(walls.g.size)
            reflections = stencil.reflections[:, places[0][: len(walls.nodes)]].ravel()
            multipliers = sparse.csr_array((reflections, places), shape=(len(free), walls.g.size))
            load = system.load + multipliers @ walls.g.ravel()
            sums = system.row_sums + multipliers @ walls.gamma.ravel()
            system = replace(system, load=load, row_sums=sums, walls=walls, multipliers=multipliers)
        weights = np.where(stencil.members == free, 0, stencil.weights)
        entries = np.vstack([weights.sum(axis=0) + system.row_sums, -weights]).T
        members, is_stored = np.vstack([free, stencil.members]).T.astype(np.int32), entries != 0
        is_stored[:, 0] = True
        starts = np.append(0, np.cumsum(is_stored.sum(axis=1))).astype(np.int32)
        matrix = sparse.csr_array((entries[is_stored], members[is_stored], starts), shape=system.rows.shape)
        added = rows.added_diffusion(stencil, operator.a)
        viscosity = np.maximum(symmetric.trace(added) - symmetric.smallest_eigenvalue(added), 0)
        viscosity += 0 if linear.viscosity is None else linear.viscosity
        system = replace(
            system, scheme=self.number, rows=matrix, viscosity=viscosity, with_arms=np.flatnonzero(has_arms)
        )
        return discrete.bordered(system, linear)

    def with_data(self, system: System, linear: Linearisation, g: Floats) -> System | None:
        return Nodal().with_data(system, linear, g)

    def adapt(self, form: Form) -> Form:
        """The rows are not the slopes of any one function, and a few may change their stencils for ever."""
        return form._replace(searches=False, settles_at=max(form.settles_at, 1e-7))

    def checker(self, problem: Problem) -> Scheme:
        return GoodRows()

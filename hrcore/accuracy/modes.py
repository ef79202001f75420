"""The error in an eigenvalue that comes of coefficients which the nodes miss, such as a thin ridge in c."""

from collections.abc import Callable, Iterator

import numpy as np

from hrcore.accuracy.between import Between, Sampled
from hrcore.accuracy.probes import probe_boundary, probe_domain
from hrcore.accuracy.unseen import linearised_at
from hrcore.accuracy.witness import Answer
from hrcore.common import symmetric
from hrcore.common.arrays import Floats
from hrcore.method.equations import Derivatives, Operator, Problem
from hrcore.method.space import Space
from hrcore.method.space.integration import node_weights
from hrcore.method.system.boundary import rules_on
from hrcore.problems.data import Data

# What a mode misses its equation by at the probes, given the mode and λ times it there.
_Misfit = Callable[[Derivatives, Floats], Floats]


class UnseenInModes:
    """`finer` is the answer on the refined mesh of `coarse`, with its system."""

    def __init__(self, problem: Problem, data: Data, coarse: Space, finer: Answer) -> None:
        assert finer.system is not None
        self._finer, self._weights = finer, node_weights(finer.space)
        diffusion = symmetric.trace(finer.system.operator.a)
        self._diffusion = finer.system.at_all_nodes(diffusion, diffusion.mean())
        self._places = [*self._inside(problem, data, coarse), *self._on_walls(problem, data, coarse)]

    def __bool__(self) -> bool:
        """Whether any data are rough."""
        return bool(self._places)

    @np.errstate(all="ignore")
    def change(self, mode: Derivatives, image: Floats) -> float:
        """To first order, it is ∫ v · misfit / ∫ v². `mode` is the real part of v, and `image` that of λv."""
        total = 0.0
        for between, rough, misfit in self._places:
            v = mode.together(between.interpolated)
            evidence = between.evidence(misfit(v, between.interpolated(image)), rough, True)
            total += float((v.value * evidence) @ between.probes.weights)
        return abs(total) / float(self._weights @ mode.value**2)

    def _inside(
        self, problem: Problem, data: Data, coarse: Space
    ) -> Iterator[tuple[Between, list[Sampled], _Misfit]]:
        between = Between(probe_domain(coarse.mesh, data.inside), coarse, self._finer.space)
        if rough := between.unresolved(data.inside):
            u = self._finer.derivatives.together(between.interpolated)
            operator = linearised_at(problem, between.probes.points, u, self._finer.constant).operator
            # A thin layer in A acts through the equation divided by tr A.
            own, usual = symmetric.trace(operator.a), between.interpolated(self._diffusion)
            scale = np.divide(usual, own, out=np.ones(len(own)), where=own > 0)
            yield between, rough, lambda v, image: scale * (operator(v) + image)

    def _on_walls(
        self, problem: Problem, data: Data, coarse: Space
    ) -> Iterator[tuple[Between, list[Sampled], _Misfit]]:
        for rule, edges in rules_on(coarse.mesh, problem) if data.boundary else ():
            if not rule.wall:
                continue
            probes = probe_boundary(coarse.mesh, edges, data.boundary, None)
            between = Between(probes, coarse, self._finer.space)
            if rough := between.unresolved(data.boundary):
                normals = coarse.mesh.normals(edges[probes.roots], probes.points).T
                _, gamma, beta = rule.wall.at(probes.points, normals)(
                    self._finer.derivatives.together(between.interpolated)
                )
                scale = between.interpolated(self._diffusion) / 2 / (beta * normals).sum(axis=0)
                flux = Operator(np.zeros((3, len(scale))), -scale * beta, scale * gamma)
                yield between, rough, lambda v, _, flux=flux: flux(v)  # type: ignore[misc]

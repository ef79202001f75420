"""Solve, estimate, mark and bisect, until a tolerance is met."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import count
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np

from hrcore.accuracy.estimate import MAX_NODES, Estimate
from hrcore.accuracy.marking import indicators, refine_worst
from hrcore.case import Case
from hrcore.exceptions import InputError, SolveError, quoted
from hrcore.method.mesh import Mesh
from hrcore.method.mesh.bisection import longest_edge_first
from hrcore.pipeline.cache import CACHE
from hrcore.pipeline.settings import Origin
from hrcore.pipeline.sizes import nodes_of
from hrcore.pipeline.stage import Stage
from hrcore.pipeline.stages import Stages
from hrcore.report.figures import written

T = TypeVar("T")

_BEST = -1
_MOST_TROUBLES = 3  # in a row
_NEGLIGIBLE = 3e-4  # beside the last mesh's error
# From this size on, a run is given up if eight times the nodes have not halved its error.
_PATIENT_UP_TO = 15_000


@dataclass(frozen=True)
class _Solved:
    """What is kept of a mesh: enough to give its result again without a solve."""

    origin: Origin | None
    stages: dict[str, Any]

    @property
    def estimate(self) -> Estimate:
        return self.stages["estimate"]


@dataclass(frozen=True)
class _Course:
    meshes: tuple[_Solved, ...]
    shortfall: str | None  # why it ended above the tolerance

    @property
    def best(self) -> int:
        errors = [
            np.inf if each.estimate.relative is None else each.estimate.relative for each in self.meshes
        ]
        return len(errors) - 1 - int(np.argmin(errors[::-1]))


class Adaptive(Stages):
    """With a tolerance, all that depends on the mesh is that of the best mesh of an adaptive run.

    `refinement` is the number of one mesh of such a run, and None for the run as a whole.
    """

    def __init__(self, case: Case, step: int | None = None, source: Hashable = None) -> None:
        super().__init__(case, step, source)
        self.refinement: int | None = None
        self._course: _Course | None = None
        self._best: Self | None = None
        if case.tolerance:
            run = (*(self.settings | {"step_index": -1}).values(), case.tolerance, case.max_nodes)
            self.settings["origin"] = Origin(run, _BEST)

    @property
    def _is_whole_run(self) -> bool:
        return bool(self.case.tolerance) and self.refinement is None

    def fetch(self, stage: Stage[T]) -> T:
        if self._is_whole_run and "origin" in stage.settings:
            return getattr(self._on_best_mesh(), stage.name)
        return super().fetch(stage)

    def refinements(self) -> Iterator[Self]:
        """The result on each mesh in turn, computed on demand. Without a tolerance, just this one."""
        if not self._is_whole_run:
            yield self
        elif self._course:
            yield from map(self.at_refinement, range(len(self._course.meshes)))
        else:
            yield from self._refine()
            self._course = CACHE.get(("course", self.settings["origin"]), lambda: self._course)

    def at_refinement(self, number: int) -> Self:
        """The result on one mesh of an adaptive run. Number 0 is the case's own mesh."""
        meshes = self._whole_course().meshes if self._is_whole_run else ()
        if not isinstance(number, Integral) or number not in range(len(meshes)):
            raise InputError(f"There is no refinement {quoted(number)}; the summary gives their number.")
        result = self._on_mesh(number, meshes[number].origin)
        vars(result).update(meshes[number].stages)
        return result

    @property
    def _shortfall(self) -> str | None:
        """Where the error sits, if the tolerance was not met."""
        if not self._is_whole_run or not (cause := self._whole_course().shortfall):
            return None
        sentence = f"The tolerance {written('', self.case.tolerance)} was not met: {cause}."
        if self.estimate.nodal is None:
            return sentence
        x, y = self.space.nodes[np.abs(self.estimate.nodal).argmax()]
        return f"{sentence} The error is largest near ({x + 0.0:.6g}, {y + 0.0:.6g})."

    def _meets_tolerance(self) -> bool:
        return self.estimate.relative is not None and self.estimate.relative <= (self.case.tolerance or 0)

    def _on_best_mesh(self) -> Self:
        if self._best is None:
            self._best = self.at_refinement(self._whole_course().best)
        return self._best

    def _whole_course(self) -> _Course:
        def run() -> _Course | None:
            for _ in self._refine():
                pass
            return self._course

        self._course = self._course or CACHE.get(("course", self.settings["origin"]), run)
        assert self._course
        return self._course

    def _on_mesh(self, number: int, origin: Origin | None) -> Self:
        result = type(self)(self.case, None, self._source)
        result.refinement, result._fits_in_memory = number, origin is not None
        result.settings = self.settings | {"origin": origin, "step_index": -1}
        return result

    def _refine(self) -> Iterator[Self]:
        limit, name = min(self.case.max_nodes, MAX_NODES[self.case.degree]), self.settings["origin"].run
        meshes: list[_Solved] = []
        troubles: list[str] = []
        origin, answer = None, None
        for attempt in count(1):
            last = self._on_mesh(len(meshes), origin)
            try:
                meshes.append(
                    _Solved(origin, {key: getattr(last, key) for key in ("history", "values", "estimate")})
                )
            except (SolveError, InputError) as error:
                if isinstance(error, InputError) and not meshes:
                    raise
                estimate, trouble = Estimate(), f"a solve failed. {str(error).rstrip('.')}"
            else:
                yield last
                if last._meets_tolerance():
                    self._course = _Course(tuple(meshes), None)
                    return
                estimate, answer, trouble = last.estimate, last._answer, last.estimate.reason
            # A mesh that gives no estimate is refined all over, which often cures that.
            troubles = [*troubles, trouble] if trouble else []
            if _has_stalled(meshes):
                troubles = ["the error has all but stopped falling"]
                break
            mesh = last.mesh if origin else longest_edge_first(last.mesh)
            if len(troubles) > _MOST_TROUBLES or not (finer := _within(limit, mesh, last, estimate)):
                break
            origin = Origin(
                name, attempt, finer, answer, _NEGLIGIBLE * ((meshes and meshes[-1].estimate.error) or 0)
            )
        if not meshes:
            raise SolveError(troubles[-1].partition(". ")[2] + ".")
        self._course = _Course(
            tuple(meshes), troubles[-1] if troubles else f"more nodes would pass the limit of {limit:,}"
        )


def _has_stalled(meshes: list[_Solved]) -> bool:
    errors = {len(each.stages["values"]): each.estimate.error for each in meshes if each.estimate.error}
    if (nodes := max(errors, default=0)) < _PATIENT_UP_TO:
        return False
    earlier = [error for size, error in errors.items() if 8 * size <= nodes]
    return bool(earlier) and min(list(errors.values())[-2:]) > earlier[-1] / 2


def _within(limit: int, mesh: Mesh, run: Stages, estimate: Estimate) -> Mesh | None:
    """The next mesh. Near the limit on nodes fewer triangles are cut, while that is worth a solve."""
    eta = None if estimate.hessian is None else indicators(run.space, estimate.hessian)
    for share in (1, 0.6, 0.3):
        finer = refine_worst(mesh, eta, share)
        if nodes_of(finer, run.case.degree) <= limit:
            return finer
    return None

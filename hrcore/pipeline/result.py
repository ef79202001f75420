"""What `solve` returns."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrcore.case import Case
from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.common.text import printable
from hrcore.diagnostics.rows import Stencil, green_function, stencil_of
from hrcore.exceptions import InputError, SolveError, quoted
from hrcore.pipeline.cures import Cure, advice, find_cure
from hrcore.pipeline.figures import Figured
from hrcore.problems.jumps import jumps_of
from hrcore.report.figures import Figures
from hrcore.report.summary import as_html, describe, headline, verdict


def solve(case: Case | None = None) -> "Result":
    """Solve a case. Errors and diagnostics are computed only when they are asked for.

    Raises `InputError` for a case that cannot be used, and `SolveError` for one with no unique solution.

    >>> result = solve(Case(n=64, delta=0.05))
    >>> result.regime, result.signs
    ('schur', Signs(648 of 3,969 rows bad, 649 positive entries))
    """
    if not isinstance(case, Case | None):
        raise InputError(
            f"solve takes a Case, not {quoted(case)}; make one with Case(...) or read_case(path)."
        )
    return solved(Result(case or Case()))


def solved(result: "Result") -> "Result":
    """The result, once it has its solution. A failure is raised with a cure that was seen to work."""
    try:
        result.values  # noqa: B018 (so that a failure is raised here)
    except SolveError as error:
        raise SolveError(f"{error} {advice(result.cure())}") from None
    return result


class Result(Figured):
    """A case's solution and diagnostics. Unlike `solve`, `Result(case)` computes nothing in advance."""

    @property
    def nodes(self) -> Floats:
        """(N, 2): the Lagrange nodes."""
        return self.space.nodes

    @property
    def notices(self) -> list[str]:
        """What was done on the user's behalf: to a mesh file, singular data or a failing iteration."""
        notices = [*self.mesh.notices, *self.system.notices, *(self.history.notices if self.history else ())]
        if self.history and self.history.restart:
            name, restart, form = self.history.name, self.history.restart, self.history.steps[-1].form
            notices.append(f"{name} iteration {restart}, so it restarted in the {form} form.")
        if jumps_of(self._case) != "auto" and (idle := len(self._curves) - len(self._curves_with_jumps)):
            notices.append(f"The fits ignore {idle} of the curves in jumps, since the data are smooth there.")
        return [*notices, *filter(None, [self._shortfall])]

    @property
    def controls(self) -> dict[str, Floats]:
        """Each control of a Bellman problem, at the nodes (N,). Boundary nodes have none, and get NaN."""
        policy = self._iterate.given_by.controls if self._iterate else {}
        controls = {name: np.full(len(self.nodes), np.nan) for name in policy}
        for name, values in controls.items():
            values[self.space.interior] = policy[name]
        return controls

    @property
    def jump_curves(self) -> tuple[Field, ...]:
        """Functions of x and y that vanish on the curves which the fits respect."""
        return self.recovery.curves

    def evaluate(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """u_h at any points, in the shape of x and y together; NaN outside the domain.

        >>> solve(Case(problem="custom", u="x^2 + y", degree=2, n=4)).evaluate([0.3, 2], 0.1).round(9)
        array([0.19,  nan])
        """
        try:
            points = np.stack(np.broadcast_arrays(x, y), axis=-1).astype(float, casting="same_kind")
        except (ValueError, TypeError):
            raise InputError("x and y must be real numbers, or arrays of them that have one shape.") from None
        return self._locator.evaluate(self.values, points.reshape(-1, 2)).reshape(points.shape[:-1])[()]

    def cure(self, max_nodes: int | None = None) -> Cure | None:
        return find_cure(self, max_nodes)

    def better_case(self) -> Case | None:
        """The smallest change of method that was tried and found more accurate.

        None if the answer is good, or if nothing helped. It also serves a case whose solve fails.
        """
        cure = self.cure()
        return cure.case if cure else None

    def at_step(self, step: int) -> "Result":
        """The iterate number `step`, and the matrix that gave it. Step 0 is the start."""
        if not self.history or not 0 <= step < len(self.history.steps):
            raise InputError(f"There is no Newton or policy step {step}; the summary gives their number.")
        return self._relative(self.case, None if step == len(self.history.steps) - 1 else step)

    def without_repair(self) -> "Result":
        return self._relative(replace(self.case, repair=False), None if self._case.repair else self.step)

    def stencil(self, node: int) -> Stencil:
        """An interior node's row of L, with its patch and A there."""
        return stencil_of(self.system, self.recovery, node)

    def green_function(self, node: int) -> Floats:
        """(N,): an interior node's column of L_h⁻¹."""
        return green_function(self.space, self.factors, node)

    def weakest_mode(self) -> Floats | None:
        """(N,): the singular vector of σ_min(𝔖) at the bad nodes, and 0 elsewhere."""
        if self.schur is None:
            return None
        values = np.zeros(len(self.nodes))
        values[self.space.interior[self.signs.is_bad]] = self.schur.weakest_mode
        return values

    def _relative(self, case: Case, step: int | None) -> "Result":
        """A run on this very mesh, even if its file has changed or the cache has dropped it."""
        if self._is_whole_run:
            return self._on_best_mesh()._relative(case, step)
        relative = Result(case, step, self._source)
        relative.settings |= {name: self.settings[name] for name in ("data", "jumps", "origin")}
        shared = [
            name
            for name in ("mesh", "space", "recovery", "history")
            if relative.key_of(name) == self.key_of(name)
        ]
        vars(relative).update(
            {name: getattr(self, name) for name in (*shared, "refinement", "_fits_in_memory")}
        )
        return relative

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy carries the mesh and the solution. Factors do not pickle; the rest is made again."""
        names = ("mesh", "values", "history", "settings", "refinement", "_course", "_fits_in_memory")
        carried = {name: value for name, value in vars(self).items() if name in names}
        return Result, (self.case, self.step, self._source), carried

    def __repr__(self) -> str:
        return f"Result({self.case!r})"

    def _sentences(self, figures: Figures) -> list[str]:
        reason = self.estimate.reason if self.condest else "there is no solution"
        return [headline(figures, reason), verdict(figures), *self.notices]

    def _repr_html_(self) -> str:
        figures = self.summary()
        return as_html(self._sentences(figures), repr(self.case), figures)

    def __str__(self) -> str:
        figures = self.summary()
        return printable("\n".join([*self._sentences(figures), "", repr(self.case), describe(figures)]))

"""What `solve` returns."""

from contextlib import suppress
from dataclasses import asdict, fields, replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrcore.accuracy.estimate import Estimate
from hrcore.accuracy.norms import Errors
from hrcore.case import Case
from hrcore.common.arrays import Floats
from hrcore.common.sampling import Field
from hrcore.common.text import printable
from hrcore.common.threads import in_parallel
from hrcore.diagnostics.consistency import Consistency
from hrcore.diagnostics.rows import Stencil, green_function, stencil_of
from hrcore.exceptions import InputError, SolveError, quoted
from hrcore.method.solution import History
from hrcore.method.space.integration import area
from hrcore.pipeline.adaptive import Adaptive
from hrcore.pipeline.cures import Cure, advice, find_cure
from hrcore.report.figures import Figures
from hrcore.report.summary import as_html, describe, headline, verdict

_ITERATION_KEYS = ("newton_steps", "newton_restarted", "min_eigenvalue", "policy_steps")
SUMMARY_KEYS = (
    *("n_nodes", "n_interior", "n_triangles", "area", "regime"),
    *("n_bad", "rho_bad", "n_positive", "rho_positive", "row_sum_error", "condest"),
    *("sigma_min", "kappa2", "schur_condest"),
    *("e0", "e1", "e2", "eH", "eDelta", "nodal_error"),
    *_ITERATION_KEYS,
    *("connected", "good_block_connected", "n_repaired", "matrix_sigma_min"),
    *("error_estimate", "relative_estimate", "accuracy", "tolerance_met", "refinements"),
)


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
    result = Result(case or Case())
    try:
        result.values  # noqa: B018 (so that a failure is raised here)
    except SolveError as error:
        raise SolveError(f"{error} {advice(result.cure())}") from None
    return result


class Result(Adaptive):
    """A case's solution and diagnostics. Unlike `solve`, `Result(case)` computes nothing in advance."""

    @property
    def nodes(self) -> Floats:
        """(N, 2): the Lagrange nodes."""
        return self.space.nodes

    @property
    def regime(self) -> str:
        if self.system.scheme == 2:
            return "galerkin"
        if self.signs.monotone:
            return "monotone"
        return "schur" if self.schur else "uncertified"

    @property
    def notices(self) -> list[str]:
        """What was done on the user's behalf: to a mesh file, singular data or a failing iteration."""
        notices = [*self.mesh.notices, *self.system.notices, *(self.history.notices if self.history else ())]
        if self.history and self.history.restart:
            name, restart, form = self.history.name, self.history.restart, self.history.steps[-1].form
            notices.append(f"{name} iteration {restart}, so it restarted in the {form} form.")
        return [*notices, *filter(None, [self._shortfall])]

    @property
    def newton(self) -> History | None:
        return self.history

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

    def summary(self) -> Figures:
        """Every figure, in one flat dict. A value that does not apply is None."""
        figures = self.sign_figures() | self.newton_figures() | self.refinement_figures()
        with suppress(SolveError):
            self.values  # noqa: B018 (so that any factors belong to this thread)
        parts = [[self.matrix_figures, self.error_figures], [self.accuracy_figures]]
        for found in in_parallel(lambda calls: [call() for call in calls], parts, len(self.nodes) > 2000):
            figures = reduce(or_, found, figures)
        return {key: figures[key] for key in SUMMARY_KEYS}

    def accuracy_figures(self) -> Figures:
        try:
            estimate = self.estimate
        except SolveError:  # The matrix of a singular system still has its figures.
            estimate = Estimate()
        return {
            "error_estimate": estimate.error,
            "relative_estimate": estimate.relative,
            "accuracy": estimate.accuracy,
        }

    def refinement_figures(self) -> Figures:
        if not self.case.tolerance:
            return {"tolerance_met": None, "refinements": None}
        shown = self._on_best_mesh() if self._is_whole_run else self
        return {"tolerance_met": shown._meets_tolerance(), "refinements": shown.refinement}

    def cure(self, max_nodes: int | None = None) -> Cure | None:
        return find_cure(self, max_nodes)

    def better_case(self) -> Case | None:
        """The smallest change of method that was tried and found more accurate.

        None if the answer is good, or if nothing helped. It also serves a case whose solve fails.
        """
        cure = self.cure()
        return cure and cure.case

    def sign_figures(self) -> Figures:
        """The part of the summary that needs no factorisation."""
        signs, repairing = self.signs, self._case.repair
        return {
            "n_nodes": len(self.nodes),
            "n_interior": len(self.space.interior),
            "n_triangles": len(self.mesh.triangles),
            "area": area(self.space),
            "n_bad": signs.n_bad,
            "rho_bad": signs.rho_bad,
            "n_positive": signs.n_positive,
            "rho_positive": signs.rho_positive,
            "row_sum_error": signs.row_sum_error,
            "connected": signs.connected,
            "good_block_connected": signs.good_block_connected,
            "n_repaired": len(self.system.repaired) if repairing else None,
        }

    def matrix_figures(self) -> Figures:
        schur = self.schur
        return {
            "regime": self.regime,
            "condest": self.condest,
            "sigma_min": schur and schur.sigma_min,
            "kappa2": schur and schur.kappa2,
            "schur_condest": schur and schur.condest,
            "matrix_sigma_min": self.matrix_sigma_min,
        }

    def error_figures(self) -> Figures:
        return _figures(Errors, self.errors)

    def newton_figures(self) -> Figures:
        """The figures of the iteration, whichever it is."""
        figures: Figures = dict.fromkeys(_ITERATION_KEYS)
        if self.history and self._iterate:
            name, steps = self.history.name.lower(), len(self.history.steps) - 1
            figures |= {f"{name}_steps": steps, f"{name}_restarted": self.history.restart is not None}
            figures |= self._iterate.figures
        return {key: figures[key] for key in _ITERATION_KEYS}

    def theorems(self) -> Figures:
        """The quantities in the paper's theorems, and their bounds where those hold."""
        figures = asdict(self.stability) | _figures(Consistency, self.consistency)
        barrier, residual = figures["barrier_bound"], figures["consistency"]
        return figures | {
            "nodal_error": self.errors and self.errors.nodal_error,
            "nodal_error_bound": None if barrier is None or residual is None else barrier * residual,
            "matrix_sigma_min": self.matrix_sigma_min,
        }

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


def _figures(kind: type, value: Any) -> Figures:
    return {field.name: value and getattr(value, field.name) for field in fields(kind)}

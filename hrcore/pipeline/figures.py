"""A run's figures, in groups that need about the same work."""

from contextlib import suppress
from dataclasses import asdict, fields
from functools import reduce
from operator import or_
from typing import Any

from hrcore.accuracy.estimate import Estimate
from hrcore.accuracy.norms import Errors
from hrcore.common.threads import in_parallel
from hrcore.diagnostics.consistency import Consistency
from hrcore.exceptions import SolveError
from hrcore.method.space.integration import area
from hrcore.pipeline.adaptive import Adaptive
from hrcore.report.figures import Figures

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


class Figured(Adaptive):
    @property
    def regime(self) -> str:
        if self.system.scheme == 2:
            return "galerkin"
        if self.signs.monotone:
            return "monotone"
        return "schur" if self.schur else "uncertified"

    def summary(self) -> Figures:
        """Every figure, in one flat dict. A value that does not apply is None."""
        figures = self.sign_figures() | self.newton_figures() | self.refinement_figures()
        with suppress(SolveError):
            self.values  # noqa: B018 (so that any factors belong to this thread)
        parts = [[self.matrix_figures, self.error_figures], [self.accuracy_figures]]
        for found in in_parallel(
            lambda calls: [call() for call in calls], parts, len(self.space.nodes) > 2000
        ):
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

    def sign_figures(self) -> Figures:
        """The part of the summary that needs no factorisation."""
        signs, repairing = self.signs, self._case.repair
        return {
            "n_nodes": len(self.space.nodes),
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


def _figures(kind: type, value: Any) -> Figures:
    return {field.name: value and getattr(value, field.name) for field in fields(kind)}

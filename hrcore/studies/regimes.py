"""The sweeps that show where the regimes change: along δ, and over constant coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from statistics import median
from typing import Any

from hrcore.case import Case
from hrcore.case.defaults import fit_of, without_tolerance
from hrcore.pipeline.result import Result
from hrcore.problems import PROBLEM_FIELDS, is_linear
from hrcore.report.figures import Figures
from hrcore.studies.points import evaluate
from hrcore.studies.sweeps import sweep_points

DELTAS = (0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25)
RATIOS = (1.25, 2, 3, 5, 8, 13, 20, 50, 100)
ANGLES = tuple(range(0, 180, 15))
# These cost many solves a cell, so they are found only for the map that shows them.
DEAR_FIGURES = ("rung", "accuracy")


def delta_points(case: Case, seeds: int = 1) -> list[dict[str, Any]]:
    """The case at each δ, first with its own seed and then with the following ones."""
    return sweep_points(
        without_tolerance(case),
        {"seed": [(case.seed + step) % 2**32 for step in range(seeds)], "delta": DELTAS},
    )


def anisotropy_points(case: Case) -> list[dict[str, Any]]:
    """Constant coefficients with u given on the whole boundary, on the case's mesh and with its method."""
    if not is_linear(case):
        case = replace(case, scheme=1, repair=False)
    method = {
        name: value for name, value in vars(without_tolerance(case)).items() if name not in PROBLEM_FIELDS
    }
    constant = Case(problem="anisotropic", **method)
    if fit_of(constant) != fit_of(case):  # The default depends on the problem.
        constant = replace(constant, weight_power=fit_of(case)[1])
    return sweep_points(constant, {"ratio": RATIOS, "angle": ANGLES})


def map_cell(point: Figures, figure: str, max_nodes: int | None = None) -> Figures:
    """A point with its figures. Of the `DEAR_FIGURES` it has only as many as `figure` needs."""
    row = point | evaluate(point, figure == "accuracy", max_nodes)
    return row | Result(Case(**point)).ladder_figures() if figure == "rung" and not row["error"] else row


def band(rows: Sequence[Figures], key: str) -> list[tuple[float, float, float, float]]:
    """δ, and the least, median and greatest value over the seeds, wherever there is one."""
    pairs = sorted((row["delta"], row[key]) for row in rows if row[key] is not None)
    groups = ((delta, [value for _, value in group]) for delta, group in groupby(pairs, lambda pair: pair[0]))
    return [(delta, values[0], median(values), values[-1]) for delta, values in groups]

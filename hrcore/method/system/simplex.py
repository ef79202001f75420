"""Thousands of tiny linear programs at once, by the dual simplex method."""

import numpy as np

from hrcore.common.arrays import Floats, Mask

_FEASIBLE, _SMALLEST_PIVOT = 1e-12, 1e-9
_MAX_PIVOTS = 200


def minimise(cost: Floats, matrix: Floats, target: Floats) -> tuple[Floats, Mask]:
    """For each p, the w ≥ 0 with matrix[p] · w = target[p] and the least cost[p] · w; and whether it exists.

    Shapes are (P, m), (P, equations, m) and (P, equations), with entries of order 1. Costs must not be
    negative: then w = 0 is optimal but infeasible, which is where the dual method starts.
    """
    count, equations, unknowns = matrix.shape
    solution, solved = np.zeros((count, unknowns)), np.zeros(count, dtype=bool)
    # Each tableau has the reduced costs as its last row, and the basic values as its last column.
    tableau = np.zeros((count, equations + 1, unknowns + 1))
    tableau[:, :-1, :-1], tableau[:, :-1, -1], tableau[:, -1, :-1] = matrix, target, cost
    basic = np.full((count, equations), -1)  # -1: an artificial variable, which has to reach 0
    active = np.arange(count)

    for _ in range(_MAX_PIVOTS):
        values = tableau[:, :-1, -1]
        violation = np.where(basic < 0, np.abs(values), -values)
        optimal = violation.max(axis=1) <= _FEASIBLE
        problem, row = np.nonzero(optimal[:, None] & (basic >= 0))
        solution[active[problem], basic[problem, row]] = np.maximum(values[problem, row], 0)
        solved[active[optimal]] = True

        each, leaving = np.arange(len(active)), violation.argmax(axis=1)
        # How fast each variable would bring the leaving one to zero. If none can, there is no solution.
        gain = tableau[each, leaving, :-1] * np.sign(values[each, leaving])[:, None]
        price = np.divide(
            tableau[:, -1, :-1], gain, out=np.full_like(gain, np.inf), where=gain > _SMALLEST_PIVOT
        )
        going = ~optimal & np.isfinite(price.min(axis=1))
        if not going.any():
            break
        tableau, basic, active = tableau[going], basic[going], active[going]
        each, leaving, entering = np.arange(len(active)), leaving[going], price[going].argmin(axis=1)

        pivot_row = tableau[each, leaving] / tableau[each, leaving, entering, None]
        tableau -= tableau[each, :, entering][:, :, None] * pivot_row[:, None, :]
        tableau[each, leaving] = pivot_row
        basic[each, leaving] = entering

    exact = np.abs(np.einsum("pem,pm->pe", matrix, solution) - target).max(axis=1) < 1e-10
    return solution, solved & exact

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
    # Each tableau has the reduced costs as its last row, and the basic values as its last column. The
    # programs lie along the last axis, since NumPy is slow to loop over a short one.
    tableau = np.zeros((equations + 1, unknowns + 1, count))
    tableau[:-1, :-1], tableau[:-1, -1], tableau[-1, :-1] = matrix.transpose(1, 2, 0), target.T, cost.T
    basic = np.full((equations, count), -1)  # -1: an artificial variable, which has to reach 0
    active = np.arange(count)

    for _ in range(_MAX_PIVOTS):
        values = tableau[:-1, -1]
        violation = np.where(basic < 0, np.abs(values), -values)
        optimal = violation.max(axis=0) <= _FEASIBLE
        row, problem = np.nonzero(optimal & (basic >= 0))
        solution[active[problem], basic[row, problem]] = np.maximum(values[row, problem], 0)
        solved[active[optimal]] = True

        each, leaving = np.arange(len(active)), violation.argmax(axis=0)
        # How fast each variable would bring the leaving one to zero. If none can, there is no solution.
        pivot_row = np.ascontiguousarray(tableau[leaving, :, each].T)
        gain = pivot_row[:-1] * np.sign(pivot_row[-1])
        price = np.where(gain > _SMALLEST_PIVOT, tableau[-1, :-1] / np.maximum(gain, _SMALLEST_PIVOT), np.inf)
        entering = price.argmin(axis=0)
        going = ~optimal & np.isfinite(price[entering, each])
        if not going.any():
            break
        if not going.all():
            tableau, basic, pivot_row, active, leaving, entering = (
                array.compress(going, axis=-1)
                for array in (tableau, basic, pivot_row, active, leaving, entering)
            )
            each = np.arange(len(active))

        pivot_row /= pivot_row[entering, each]
        for line in tableau:
            line -= line[entering, each] * pivot_row
        tableau[leaving, :, each] = pivot_row.T
        basic[leaving, each] = entering

    exact = np.abs(np.einsum("pem,pm->pe", matrix, solution) - target).max(axis=1) < 1e-10
    return solution, solved & exact

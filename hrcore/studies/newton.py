"""The history of a Newton or policy iteration as a table."""

from hrcore.pipeline.result import Result
from hrcore.report.figures import Figures

HISTORY_COLUMNS = ("step", "form", "update", "residual", "min_eigenvalue", "n_bad", "condest", "regime")


def newton_table(result: Result) -> list[Figures]:
    """The history of a nonlinear problem's iteration.

    Args:
        result: A solved case. A linear one has no history, and gives no rows.

    Returns:
        A row for each iterate, from the start on: its `update`, `residual` and `min_eigenvalue`, and the
        figures of its matrix.

    >>> from hrcore import Case, solve
    >>> rows = newton_table(solve(Case(problem="monge-ampere-smooth", n=8)))
    >>> rows[-1]["residual"] < 1e-6 * rows[0]["residual"]
    True
    """
    rows = []
    for number, step in enumerate(result.history.steps if result.history else ()):
        iterate = result.at_step(number)
        progress = {
            "form": step.form,
            "update": step.update,
            "residual": step.residual,
            "min_eigenvalue": None,
            **step.figures,
        }
        rows.append({"step": number, **progress, **iterate.sign_figures(), **iterate.matrix_figures()})
    return rows


def worst_of_newton(result: Result) -> Figures:
    """The worst diagnostics over the history, as in the paper's Table 9."""
    start, *steps = newton_table(result)
    worst = {
        key: max((step[key] for step in steps if step[key] is not None), default=None)
        for key in ("condest", "rho_bad", "rho_positive", "schur_condest")
    }
    return worst | {"min_eigenvalue": min(step["min_eigenvalue"] for step in (start, *steps))}

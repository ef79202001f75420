"""What a run did on the user's behalf, and where it fell short, in sentences."""

from collections.abc import Iterator

import numpy as np

from hrcore.case import Case
from hrcore.case.defaults import jumps_of
from hrcore.pipeline.adaptive import Run
from hrcore.problems.data import reading_notices
from hrcore.report.figures import written


def notices_of(case: Case, run: Run) -> Iterator[str]:
    state, fitting = run.final, run.final.solving.fitting
    yield from reading_notices(case)
    yield from (*state.space.mesh.notices, *state.system.notices)
    if (history := state.iteration) and history.restart:
        form = history.steps[-1].form
        yield f"{history.name} iteration {history.restart}, so it restarted in the {form} form."
    if jumps_of(case) != "auto" and (idle := len(fitting.curves) - len(fitting.curves_with_jumps)):
        yield f"The fits ignore {idle} of the curves in jumps, since the data are smooth there."
    if run.tolerance and (cause := run.adaptive_run.shortfall):
        place = ""
        if state.estimate.nodal is not None:
            x, y = state.space.nodes[np.abs(state.estimate.nodal).argmax()] + 0.0
            place = f" The error is largest near ({x:.6g}, {y:.6g})."
        yield f"The tolerance {written('', run.tolerance)} was not met: {cause}.{place}"
    elif run.tolerance and (between := state.estimate.relative_between) > run.tolerance:
        yield (
            "The tolerance holds at the nodes only. Between them the error is estimated at "
            f"{written('error_estimate', between, 2)} of the solution's range."
        )

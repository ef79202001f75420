"""The steps of an iteration."""

import holoviews as hv

from hrcore import Result
from hrdash.parts import colours
from hrdash.views.chart import Guide, Series, chart
from hrdash.views.elements import Axes


def history(result: Result) -> hv.Overlay:
    """Newton's or the policy iteration's, with the result's own step marked."""
    iteration = result.history
    assert iteration
    steps = iteration.steps
    step = len(steps) - 1 if result.step is None else result.step
    series = [
        Series(
            key, colour, [(number, value) for number, at in enumerate(steps) if (value := getattr(at, key))]
        )
        for key, colour in (("residual", colours.SERIES[0]), ("update", colours.SERIES[2]))
    ]
    forms, values = [at.form for at in steps], [value for each in series for _, value in each.points]
    guides = []
    if iteration.restart and values:
        restart = max(forms.index(forms[-1]), 1) - 0.5
        guides = [Guide(" restart", [(restart, min(values)), (restart, max(values))])]
    axes = Axes(f"{iteration.name} step {step} of {len(steps) - 1}", "step", "largest value", log_y=True)
    return chart(axes, series, guides, span=(0, len(steps) - 1), now=step, whole_x=True)

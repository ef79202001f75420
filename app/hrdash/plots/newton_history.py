"""Explore's chart of Newton's convergence, with the slider that picks an iterate."""

from typing import Any

import panel as pn

from hrdash.live.session import Session
from hrdash.parts import colours
from hrdash.parts.layout import SLIDER_STYLE
from hrdash.parts.staleness import mark_stale
from hrdash.plots.chart import Axes, Chart, Guide, Series


class NewtonHistory:
    def __init__(self, session: Session) -> None:
        self._session, self._following = session, False
        self._slider = pn.widgets.IntSlider(
            label="Step", start=0, end=1, value=1, show_value=False, stylesheets=[SLIDER_STYLE]
        )
        self.chart = Chart(
            "newton",
            Axes("Newton's history", "step (0 is the Poisson start)", "largest value"),
            self._slider,
        )
        self.chart.plot.xaxis.ticker.min_interval = 1
        self._slider.param.watch(self._slid, "value")

    def draw(self) -> None:
        shown = self._session.shown
        steps = shown.newton.steps
        step = len(steps) - 1 if shown.step is None else shown.step
        if shown is self._session.result:
            self._following = True
            self._slider.param.update(end=len(steps) - 1, value=step)
            self._following = False
        series = [
            Series(
                key,
                colour,
                [(number, value) for number, at in enumerate(steps) if (value := getattr(at, key))],
            )
            for key, colour in (("residual", colours.SERIES[0]), ("update", colours.SERIES[2]))
        ]
        forms, values = [at.form for at in steps], [value for line in series for _, value in line.points]
        guides = []
        if "convex" in forms:
            restart = forms.index("convex") - 0.5
            guides = [Guide(" restart", [(restart, min(values)), (restart, max(values))])]
        self.chart.draw(series, guides, span=(0, len(steps) - 1))
        self.chart.mark(step)
        self.chart.plot.title.text = f"Newton step {step} of {len(steps) - 1}"

    def check(self) -> None:
        mark_stale(self.chart.layout, self._session.behind)

    def _slid(self, event: Any) -> None:
        if not self._following and self._session.result.newton:
            self._session.show_step(event.new)

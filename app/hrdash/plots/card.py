"""A view of the live case, which is redrawn only when what it shows has changed."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import holoviews as hv

from hrcore import Case, Result
from hrcore.pipeline.cache import CACHE
from hrdash.live.session import Session
from hrdash.live.workers import Lane
from hrdash.parts.staleness import mark_stale
from hrdash.plots.controls import Control, choice
from hrdash.plots.frame import Frame
from hrdash.plots.jobs import HeldScale, Job
from hrdash.plots.viewport import Viewport
from hrdash.views.catalogue import VIEWS, declare
from hrdash.views.elements import axes_of, overlay
from hrdash.views.films import has_film
from hrdash.views.reading import Point
from hrdash.views.saving import PAPER_PIXELS
from hrdash.views.spectrum import eigenvalue_at

# What a card's list offers: for each label, a view's name and options.
Choices = Mapping[str, tuple[str, Mapping[str, Any]]]

# From its views a card's plot is built before the visitor's own case is ready.
# It is large enough for its pattern to have every layer.
SAMPLE = Case(n=32, delta=0.1)
_SAMPLES = (
    SAMPLE,
    Case(problem="monge-ampere", n=4),
    Case(equation="u_t = lap(u)", u="x t", end_time=1, steps=1, n=2),
)
_ENLARGED_PIXELS = 768


@dataclass(frozen=True)
class Scene:
    """What the cards of a tab look at. `whose` goes before their titles."""

    result: Result
    node: int | None
    whose: str = ""
    picked: bool = True  # whether the visitor chose the node
    mode: int | None = None  # the number of the picked eigenvalue
    point: Point | None = None  # at which the solution is read


class Card:
    """Its list, `choice`, shows if there is more than one of the `choices`."""

    is_linked = False  # whether its choice is in the URL

    def __init__(
        self,
        session: Session,
        name: str,
        label: str,
        choices: Choices,
        viewport: Viewport | None,
        controls: Sequence[Control] = (),
    ) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.on_mode: Callable[[int | None], None] = lambda _: None
        self.session, self.viewport, self._choices = session, viewport, choices
        self.choice = choice(
            label, self._offered(Result(SAMPLE)) or list(choices), lambda _: self.on_change()
        )
        first = _sample(choices[self.choice.value][0])
        listed = [self.choice] if len(choices) > 1 else []
        self.frame = Frame(session, name, first, [*listed, *controls], viewport, self.tapped)
        self.frame.on_resize = lambda: self.on_change()
        self.layout = self.frame.layout
        # What is drawn, and so what a click means.
        self.scene: Scene | None = None
        self.view_name = ""
        self._drawn: Hashable = None
        self._is_draft, self._scale = False, HeldScale()

    @property
    def is_running(self) -> bool:
        """Whether it shows time as it runs. It is then drawn first."""
        return False

    def prepare(self, result: Result) -> None:
        """Offer the views that this result has."""
        self.choice.offer(self._offered(result))

    def _offered(self, result: Result) -> list[str]:
        return [
            label
            for label, (name, options) in self._choices.items()
            if not VIEWS[name].lacks(result, **options)
        ]

    def job(self, scene: Scene) -> Job:
        name, options = self._choices[self.choice.value]
        window = self.viewport and self.viewport.window
        given: dict[str, Any] = {
            "window": window,
            "node": scene.node,
            "number": scene.mode,
            "point": scene.point,
        }
        given |= self.options(scene)
        arguments = {key: value for key, value in given.items() if key in VIEWS[name].parameters}
        job = Job(scene.result, name, arguments | dict(options))
        return job.finer(_ENLARGED_PIXELS) if self.frame.zoom > 1 else job

    def options(self, scene: Scene) -> dict[str, Any]:
        """From the card's other controls, for the views that take them."""
        return {}

    def for_paper(self, scene: Scene) -> Job:
        return self.job(scene).finer(PAPER_PIXELS)

    def drawn(self, scene: Scene) -> None:
        """Called once the scene is in the frame."""

    def tapped(self, x: float, y: float) -> None:
        """Called with a click's place in the plot."""
        if self.view_name == "spectrum" and self.frame.view is not None:
            self.on_mode(eigenvalue_at(self.frame.view, x, y))

    def check(self, scene: Scene, behind: bool) -> None:
        """Fade, if the view is not of this scene or the scene is `behind` the form."""
        # A film does not fade between its frames.
        keeps_up = self.is_running and self.scene is not None and self.scene.result.case == scene.result.case
        differs = (self.job(scene).key, scene.whose) != self._drawn
        mark_stale(self.layout, behind or (differs and not (keeps_up and not self.estimates(scene))))

    def show_if_at_hand(self, scene: Scene) -> None:
        """A view that another visitor has had goes out with the change that asks for it, in one message."""
        job = self.job(scene)
        if (job.key, scene.whose) != self._drawn and (view := CACHE.peek(job.key)) is not None:
            self._draw(view, job, scene)

    async def update(self, scene: Scene, lane: Lane) -> None:
        job, tasks = self.job(scene), self.session.tasks
        if (job.key, scene.whose) != self._drawn:
            lane = lane.for_estimate if self.estimates(scene) else lane
            draft = job.draft
            await tasks.show(self._draw, await tasks.compute(lane, draft.run), job, scene, draft is not job)

    async def complete(self, scene: Scene, lane: Lane) -> None:
        """Add the errors that `update` left out."""
        if self._is_draft:
            job, tasks = self.job(scene), self.session.tasks
            await tasks.show(self._draw, await tasks.compute(lane.for_estimate, job.run), job, scene)

    async def fix_scale(self, scene: Scene, lane: Lane) -> None:
        """Make the colour scale that of all times, once they are all known."""
        job, tasks = self.job(scene), self.session.tasks
        if self._scale.needs_survey and (job.key, scene.whose) == self._drawn:
            self._scale.surveyed(await tasks.compute(lane, job.limits_over_time))
            view = await tasks.compute(lane, (job.draft if self._is_draft else job).run)
            await tasks.show(self._draw, view, job, scene, self._is_draft)

    def estimates(self, scene: Scene) -> bool:
        """Whether its view waits for the costly estimate of the error."""
        return VIEWS[self.job(scene).name].estimates(scene.result)

    def _draw(self, view: hv.Overlay, job: Job, scene: Scene, is_draft: bool = False) -> None:
        self.frame.about = VIEWS[job.name].about
        paper, moves = self.for_paper(scene), not axes_of(view).ticks and has_film(scene.result, job.name)
        view = _titled(self._scale.held(view, job), scene.whose)
        self.frame.show(view, scene.result, paper.run, paper.film if moves else None)
        self.scene, self._drawn, self._is_draft = scene, (job.key, scene.whose), is_draft
        self.view_name = job.name
        self.drawn(scene)
        self.check(scene, self.session.behind)


@cache
def _sample(name: str) -> hv.Overlay:
    case = next(case for case in _SAMPLES if not VIEWS[name].lacks(Result(case)))
    options = {"errors": False} if "errors" in VIEWS[name].parameters else {}
    return declare(Result(case), name, 16, **options)


def _titled(view: hv.Overlay, whose: str) -> hv.Overlay:
    axes = axes_of(view)
    return overlay(replace(axes, title=f"{whose}: {axes.title}"), view) if whose else view

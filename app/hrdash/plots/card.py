"""A view of the live case, which is redrawn only when what it shows has changed."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import holoviews as hv

from hrcore import Case, InputError, Result
from hrcore.pipeline.cache import CACHE
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.live.workers import Lane
from hrdash.parts.downloads import from_snapshot
from hrdash.parts.staleness import mark_stale
from hrdash.plots.controls import PlotControl, choice
from hrdash.plots.drawing import Drawing, HeldScale
from hrdash.plots.frame import PlotFrame
from hrdash.plots.linking import Linked, without
from hrdash.plots.viewport import Viewport
from hrdash.views.catalogue import VIEWS, declare
from hrdash.views.elements import axes_of, overlay
from hrdash.views.films import has_film
from hrdash.views.reading import Point
from hrdash.views.saving import PAPER_PIXELS, picture_file
from hrdash.views.spectrum import eigenvalue_at

# What a card's list offers: for each label, a view's name and options.
Choices = Mapping[str, tuple[str, Mapping[str, Any]]]

# From its views a card's plot is built before the visitor's own case is ready.
# It is large enough for its pattern to have every layer.
SAMPLE = Case(n=32, delta=0.1)
_SAMPLES = (
    SAMPLE,
    Case(problem="monge-ampere", n=4),
    Case(problem="periodic-cell", n=4),
    Case(equation="u_t = lap(u)", u="x t", end_time=1, steps=1, n=2),
)
_ENLARGED_PIXELS = 768
# The plots that take turns in Explore's upper right corner.
CORNER_LABELS = ("against δ", "refinement", "iteration", "over time", "stencil", "chances", "spectrum")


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
    """Its list, `choice`, shows if there is more than one of the `choices`. The link keeps its choice.

    A tab calls `prepare` and `aim` at once, and then `update`, which draws the scene that was aimed at.
    """

    def __init__(
        self,
        session: Session,
        name: str,
        label: str,
        choices: Choices,
        viewport: Viewport | None,
        controls: Sequence[PlotControl] = (),
        prefix: str = "",
    ) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.on_mode: Callable[[int | None], None] = lambda _: None
        self.session, self.viewport, self._choices = session, viewport, choices
        # The result that a saved figure is of.
        self.subject: Callable[[Snapshot], Result] = lambda snapshot: snapshot.shown
        self.choice = choice(label, self._offered(Result(SAMPLE)) or list(choices))
        self.links = [Linked(session, self.choice, prefix)]
        first = _sample(choices[self.choice.value][0])
        listed = [self.choice] if len(choices) > 1 else []
        self.frame = PlotFrame(session, name, first, [*listed, *controls], viewport, self.tapped)
        self.frame.on_resize = lambda: self.on_change()
        self.frame.make_file = self._file
        self.layout = self.frame.layout
        self.wanted: Scene | None = None
        self.scene: Scene | None = None  # what is drawn, and so what a click means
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
        for link in self.links:
            link.follow()

    def _offered(self, result: Result) -> list[str]:
        return [
            label
            for label, (name, options) in self._choices.items()
            if not VIEWS[name].lacks(result, **options)
        ]

    def drawing(self, scene: Scene) -> Drawing:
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
        drawing = Drawing(scene.result, name, arguments | dict(options))
        return drawing.finer(_ENLARGED_PIXELS) if self.frame.zoom > 1 else drawing

    def options(self, scene: Scene) -> dict[str, Any]:
        """From the card's other controls, for the views that take them."""
        return {}

    def for_paper(self, scene: Scene) -> Drawing:
        return self.drawing(scene).finer(PAPER_PIXELS)

    def drawn(self, scene: Scene) -> None:
        """Called once the scene is in the frame."""

    def tapped(self, x: float, y: float) -> None:
        """Called with a click's place in the plot."""
        if self.view_name == "spectrum" and self.frame.view is not None:
            self.on_mode(eigenvalue_at(self.frame.view, x, y))

    def pick(self, node: int) -> None:
        """A click on a row brings up its stencil, in place of any other plot in the corner."""
        self.session.pick(node, view=without(self.session.view, set(CORNER_LABELS) - {"chances"}))

    def aim(self, scene: Scene) -> None:
        """A view that another visitor has had goes out with the change that asks for it, in one message."""
        self.wanted, drawing = scene, self.drawing(scene)
        if not self._is_current and (view := CACHE.peek(drawing.key)) is not None:
            self._draw(view, drawing, scene)

    def check(self) -> None:
        """Fade, if the view is not of the wanted scene, or that is not of the case in the form."""
        if self.wanted:
            is_same_case = self.scene is not None and self.scene.result.case == self.wanted.result.case
            is_playing = self.is_running and is_same_case and not self.estimates  # A film must not flicker.
            mark_stale(self.layout, self.session.behind or not (self._is_current or is_playing))

    async def update(self, lane: Lane) -> None:
        if self.wanted and not self._is_current:
            scene, drawing, tasks = self.wanted, self.drawing(self.wanted), self.session.tasks
            draft = drawing.draft
            view = await tasks.compute(lane.for_estimate if self.estimates else lane, draft.run)
            await tasks.show(self._draw, view, drawing, scene, draft is not drawing)

    async def complete(self, lane: Lane) -> None:
        """Add the errors that `update` left out."""
        if self.wanted and self._is_draft:
            scene, drawing, tasks = self.wanted, self.drawing(self.wanted), self.session.tasks
            await tasks.show(self._draw, await tasks.compute(lane.for_estimate, drawing.run), drawing, scene)

    async def fix_scale(self, lane: Lane) -> None:
        """Make the colour scale that of all times, once they are all known."""
        if self.wanted and self._scale.needs_survey and self._is_current:
            scene, drawing, tasks = self.wanted, self.drawing(self.wanted), self.session.tasks
            self._scale.surveyed(await tasks.compute(lane, drawing.limits_over_time))
            view = await tasks.compute(lane, (drawing.draft if self._is_draft else drawing).run)
            await tasks.show(self._draw, view, drawing, scene, self._is_draft)

    @property
    def estimates(self) -> bool:
        """Whether its view waits for the costly estimate of the error."""
        return bool(self.wanted and VIEWS[self.drawing(self.wanted).name].estimates(self.wanted.result))

    @property
    def _is_current(self) -> bool:
        return bool(self.wanted and (self.drawing(self.wanted).key, self.wanted.whose) == self._drawn)

    async def _file(self, kind: str) -> bytes:
        if not self.wanted:
            raise InputError("There is nothing in this plot yet.")
        drawing, keeps_node, subject = self.for_paper(self.wanted), self.wanted.picked, self.subject

        def contents(snapshot: Snapshot) -> bytes:
            return drawing.of(subject(snapshot), keeps_node).file(kind)

        return await from_snapshot(self.session, contents, is_slow=kind == "gif" or self.estimates)()

    def _draw(self, view: hv.Overlay, drawing: Drawing, scene: Scene, is_draft: bool = False) -> None:
        self.frame.about = VIEWS[drawing.name].about
        moves = not axes_of(view).ticks and has_film(scene.result, drawing.name)
        self.frame.show(_titled(self._scale.held(view, drawing), scene.whose), moves)
        self.scene, self._drawn, self._is_draft = scene, (drawing.key, scene.whose), is_draft
        self.view_name = drawing.name
        self.drawn(scene)
        self.check()


async def chart_file(session: Session, name: str, kind: str) -> bytes:
    """The whole of a chart that fills in point by point on the page."""

    def contents(snapshot: Snapshot) -> bytes:
        return picture_file(declare(snapshot.shown, name, PAPER_PIXELS), snapshot.shown, kind)

    return await from_snapshot(session, contents, is_slow=True)()


@cache
def _sample(name: str) -> hv.Overlay:
    case = next(case for case in _SAMPLES if not VIEWS[name].lacks(Result(case)))
    options = {"errors": False} if "errors" in VIEWS[name].parameters else {}
    return declare(Result(case), name, 16, **options)


def _titled(view: hv.Overlay, whose: str) -> hv.Overlay:
    axes = axes_of(view)
    return overlay(replace(axes, title=f"{whose}: {axes.title}"), view) if whose else view

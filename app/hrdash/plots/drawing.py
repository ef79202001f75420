"""The views that workers declare for the cards."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv

from hrcore import InputError, Result, SolveError
from hrcore.pictures.mesh import notable_node
from hrcore.pictures.raster import Window
from hrcore.pipeline.cache import CACHE
from hrdash.live.session import same_nodes
from hrdash.plots.prototypes import prototype
from hrdash.views.catalogue import VIEWS, dated, trimmed
from hrdash.views.elements import Axes, Limits, nothing
from hrdash.views.films import widest
from hrdash.views.restyling import colour_limits, on_scale
from hrdash.views.saving import film_file, picture_file

# A film's colour scale is found from so many of its frames, at so many pixels.
_SURVEYED_FRAMES, _SURVEY_PIXELS = 12, 48


@dataclass(frozen=True)
class Drawing:
    """A view to declare in a worker. Visitors whose drawings have equal keys share it."""

    result: Result
    name: str
    arguments: Mapping[str, Any]

    @property
    def key(self) -> Hashable:
        return "view", self.result.key, self.name, tuple(self.arguments.items())

    def run(self) -> hv.Overlay:
        try:
            view = CACHE.get(self.key, lambda: VIEWS[self.name].declare(self.result, **self.arguments))
        except SolveError as error:
            title, window = (
                self.name.replace("-", " ").capitalize(),
                self.arguments.get("window", Window(0, 1, 0, 1)),
            )
            view = nothing(Axes.of(window, title, reason=_why_not(self.result, error)))
        prototype(view)  # If it is a new kind, so that the event loop need not render it.
        return view

    def of(self, result: Result, keeps_node: bool) -> "Drawing":
        """The same view of another result. The zoom and the node stay only where they still mean the same."""
        view, arguments = VIEWS[self.name], dict(self.arguments)
        if lacking := view.lacks(result, **arguments):
            raise InputError(f"This view needs {lacking}.")
        if "window" in arguments and not (whole := view.whole(result)).is_near(
            view.whole(self.result), 0.015
        ):
            arguments["window"] = replace(whole, pixels=arguments["window"].pixels)
        is_same_mesh = same_nodes(self.result, result)
        if (node := arguments.get("node")) is not None and not (
            keeps_node and is_same_mesh and node in result.system.free
        ):
            arguments["node"] = notable_node(result)
        arguments |= {
            key: value for key, value in {"edge": None, "all_times": True}.items() if key in arguments
        }
        return Drawing(result, self.name, arguments)

    def file(self, kind: str) -> bytes:
        """As a picture for a paper, or as a film if `kind` is "gif"."""
        if kind != "gif":
            return picture_file(trimmed(dated(self.run(), self.result), self.result), self.result, kind)
        options = dict(self.arguments)
        if window := options.get("window"):
            options["window"] = window.left, window.right, window.bottom, window.top
        return film_file(self.result, self.name, **options)

    @property
    def draft(self) -> "Drawing":
        """The same view without its costly errors, if it has any."""
        quick = VIEWS[self.name].adds_errors(**self.arguments)
        return replace(self, arguments={**self.arguments, "errors": False}) if quick else self

    def finer(self, pixels: int) -> "Drawing":
        if "window" not in self.arguments:
            return self
        return replace(
            self, arguments={**self.arguments, "window": replace(self.arguments["window"], pixels=pixels)}
        )

    def limits_over_time(self) -> Limits | None:
        frames = list(self.result.frames())
        some = [*frames[:: len(frames) // _SURVEYED_FRAMES + 1], frames[-1]]
        return widest(
            colour_limits(replace(self.draft.finer(_SURVEY_PIXELS), result=each).run()) for each in some
        )


def _why_not(result: Result, error: SolveError) -> str:
    """A view may fail by itself, as a search for eigenvalues can."""
    try:
        _ = result.values
    except SolveError:
        return "The solve failed, so there is nothing to draw."
    return str(error)


class HeldScale:
    """One colour scale for all the times of a view. It only ever widens, as frames are seen or surveyed."""

    def __init__(self) -> None:
        self.needs_survey = False
        self._subject: object = None
        self._limits: Limits | None = None

    def held(self, view: hv.Overlay, drawing: Drawing) -> hv.Overlay:
        if drawing.result.time is None:
            self._subject, self.needs_survey = None, False
            return view
        about = VIEWS[drawing.name]
        subject = drawing.result.case, drawing.name, {**drawing.arguments, "point": None, "turn": None}
        if subject != self._subject:
            self._subject, self._limits = subject, None
            self.needs_survey = about.evolves and not about.estimates(drawing.result)
        self._limits = widest([self._limits, colour_limits(view)])
        return on_scale(view, self._limits)

    def surveyed(self, limits: Limits | None) -> None:
        self._limits, self.needs_survey = widest([self._limits, limits]), False

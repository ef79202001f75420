"""The map of a transport problem."""

from numbers import Real

import holoviews as hv

from hrcore import InputError, Result
from hrcore.exceptions import quoted
from hrcore.pictures.raster import Window
from hrcore.pictures.transport import moved_mesh, with_target
from hrdash.parts import colours
from hrdash.views.elements import Axes, Look, Scale, image, line, overlay


def transport_map(result: Result, window: Window, share: float = 1) -> hv.Overlay:
    """The mesh, moved this share of the way from the source to the target.

    A window around the whole source is widened to hold the target too, which may lie anywhere.
    """
    if not (isinstance(share, Real) and 0 <= share <= 1):
        raise InputError(f"share runs from 0 at the source to 1 at the target; it is not {quoted(share)}.")
    window = with_target(result, window)
    picture = moved_mesh(result, window, share)
    # A white 1 needs a scale that reaches equally far on both sides, in factors.
    reach = max(picture.high, 1 / max(picture.low, 1e-3), 1.01)
    growth = Look(Scale(colours.BY_GROWTH, (1 / reach, reach), log=True), tips=(("area grown by", "@image"),))
    layers = [
        image("image", picture.growth.clip(min=1 / reach), window, growth),
        line("source", picture.source, Look(colours.MESH, dashed=True), "source"),
        line("target", picture.target, Look(colours.NEGATIVE, width=2), "target"),
        line("edges", picture.lines, Look(width=0.4)),
    ]
    title = "Map ∇u" if share == 1 else f"{share:.0%} of the map ∇u"
    return overlay(Axes.of(window, title, caption="colour: growth of area", zooms=False), layers)

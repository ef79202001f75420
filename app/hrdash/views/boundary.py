"""The boundary, with each rule's part in a style of its own."""

from dataclasses import replace
from itertools import cycle

import holoviews as hv
import numpy as np

from hrcore import Result
from hrcore.pictures.boundary import boundary_parts
from hrcore.pictures.mesh import seam_arrows
from hrcore.pictures.raster import Window, raster_of
from hrdash.parts import colours
from hrdash.views.elements import Axes, Look, Scale, image, line, overlay
from hrdash.views.marks import shortened

_GROUND = Look(Scale([colours.FAINT], (0, 1), bar=False))


def boundary(result: Result, window: Window) -> hv.Overlay:
    ground = image("domain", raster_of(result, window).image(1.0).astype("float32"), window, _GROUND)
    return overlay(Axes.of(window, "Boundary rules"), [ground, *rule_lines(result, 3, 32)])


def rule_lines(result: Result, width: float, letters: int) -> list[hv.Element]:
    """Solid where u is given, dashed on a wall, and dotted where the equation itself holds.

    Periodic sides have arrowheads. The legend gives each rule at most so many `letters`.
    """
    lines = []
    for part, colour in zip(boundary_parts(result), cycle(colours.BY_RULE)):
        dashed, dotted = part.kind == "wall", part.kind in ("free", "constrained")
        look = Look(colour, width=width, tips=(("rule", "@rule"),), dashed=dashed, dotted=dotted)
        path = part.line
        if part.kind == "periodic":
            path, look = np.hstack([path, seam_arrows(result.space)]), replace(look, width=2)
        lines.append(line("rule", path, look, shortened(part.rule, letters), rule=part.rule))
    return lines
